import runpy
import sys
from dataclasses import replace

import pytest

from artfuzz import UsageError
from artfuzz.engine.run import Run
from artfuzz.engine.settings.options import make_settings
from artfuzz.triage.exporting.regression import write_regression_test
from artfuzz.triage.replay import load_findings

CODE = """
    import os
    BUG = "FIXED" not in os.environ
    class Parser:
        def parse(self, text: str): assert not (BUG and "!" in text)
    def show(text: str, *, times: int): return text.replace("!", "?" if BUG else "!"), times
    def finish(pair): return pair
    def trim(text: str): return text[1:] if BUG else text.lstrip("!")
    class Words:
        def __init__(self, text): self.words, self.made = text.split("!"), id(self)
    def split(text: str): return Words(text * (1 + BUG))
    def reference(text: str): return Words(text)
    def words(result): return result.words
    seen = set()
    def remembers(text: str):
        assert not (BUG and "!" in text and "first" in seen)
        seen.add(text)
    class Counter:
        def __init__(self): self.count = 0
        def add(self): self.count += 1 + BUG; return self.count
        def refuse(self): raise ValueError("no")
    def counts(steps, results):
        return [each for each in results if type(each) is int] == list(range(1, str(steps).count("add") + 1))
"""


def export(project, target, recipe=(), **options):
    settings = make_settings(target, **{"runs": 0, "examples": ["!"], "out": "out", "first": True, **options})
    assert Run(replace(settings, **dict(recipe))).execute().findings
    for finding, host, space in load_findings(project.path / "out"):
        write_regression_test(finding, host, space, project.path / "test_it.py")


def run_exported(project):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", sys.path[:])
        try:
            runpy.run_path(str(project.path / "test_it.py"), run_name="__main__")
        finally:
            del sys.modules["code_"]


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("Parser.parse", {}),
        ("show", {"inverse": "code_.py:finish", "examples": ['{"text": "!", "times": 2}']}),
        ("trim", {"idempotent": True, "examples": ["!!"]}),
        ("split", {"oracle": "code_.py:reference", "key": "code_.py:words"}),
        ("remembers", {"examples": ["first", "!"]}),
        ("Counter", {"check": "code_.py:counts", "allow": "ValueError", "examples": [], "runs": 50}),
        ("trim", {"oracle": "code_:trim", "examples": ["x"], "recipe": {"oracle_path": ("old",)}}),
    ],
)
def test_it_fails_until_the_fix(project, monkeypatch, target, options):
    monkeypatch.chdir(project.path)
    project.write("code_.py", CODE)
    project.write("old/code_.py", "def trim(text): return text.lstrip('!')")
    export(project, f"code_.py:{target}", **options)
    assert "artfuzz" not in (project.path / "test_it.py").read_text()
    with pytest.raises(AssertionError):
        run_exported(project)
    monkeypatch.setenv("FIXED", "1")
    run_exported(project)


def test_what_one_process_cannot_import_is_refused(project, monkeypatch):
    monkeypatch.chdir(project.path)
    for name in ("code_.py", "old/code_.py"):
        project.write(name, CODE + "    def words(result): return len(getattr(result, 'words', 'a'))")
    with pytest.raises(UsageError, match="cannot import both"):
        export(project, "code_.py:split", inverse="old/code_.py:words")
    assert not (project.path / "test_it.py").exists()
