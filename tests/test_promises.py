"""What commit 99d578a offered keeps working, and what it wrote still opens. That commit itself is run, from git."""

import compileall
import json
import re
import subprocess
import sys

import pytest
from support import ROOT, Project

import artfuzz
from artfuzz.cli.flags import parse

RELEASE = "99d578a"
CODE = """
from __future__ import annotations
import dataclasses, enum

class Unit(enum.Enum):
    A = 1

@dataclasses.dataclass
class Box:
    size: float
    unit: Unit

def text(s: str): return s.replace("a", "") if len(s) < 9 else s
def same(s: str): return s
def data(b: bytes): assert b"\\xff" not in b
def typed(box: Box, pairs: dict[str, tuple[int, bytes]]): assert not pairs

class Stack:
    def __init__(self): self.items = []
    def push(self, n: int): self.items.append(n)
    def pop(self): return self.items.pop()

class Home:
    def go(self) -> Away: return Away()
class Away:
    def back(self) -> Home: raise KeyError
"""
RUNS = {
    "str": ["t.py:text", "--oracle=t.py:same"],
    "bytes": ["t.py:data"],
    "args": ["t.py:typed"],
    "calls": ["t.py:Stack"],
    "pages": ["t.py:Home"],
}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", RELEASE, "artfuzz"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs commit {RELEASE} in git's history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    compileall.compile_dir(folder, quiet=1)

    def run(project, *words, code="from artfuzz.cli.main import main; sys.exit(main())"):
        start = f"import sys; sys.path.insert(0, {str(folder)!r}); {code}"
        return project.shell(sys.executable, "-c", start, *words).stdout

    return run


def paths_in(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(paths_in(item, f"{path}.{key}") for key, item in value.items()))
    return {path}.union(*(paths_in(item, path) for item in value)) if isinstance(value, list) else {path}


@pytest.mark.parametrize("kind", RUNS)
def test_a_released_run_opens_replays_and_resumes(project, released, kind):
    project.write("t.py", CODE)
    words = [*RUNS[kind], "--runs=60" if kind == "pages" else "--runs=400", "--out=out"]
    old = json.loads(released(project, *words, "--seed=1", "--json"))
    inputs, corpus = project.inputs(old), set(project.path.glob("out/corpus/*"))
    ids = sorted(finding["id"] for finding in old["findings"])
    assert ids and old["input"] == kind
    project.run("report", "out", status=0)
    assert sorted(finding["id"] for finding in project.json("replay", "out", status=1)["findings"]) == ids
    new = project.json(*words, "--seed=2", status=1)
    assert paths_in(old) <= paths_in(new) and not new["fixed"]
    assert sorted(finding["id"] for finding in new["findings"]) == ids
    assert project.inputs(old) == inputs and corpus <= set(project.path.glob("out/corpus/*"))


def test_a_released_comparison_and_mutant_table_resume(project, released):
    project.write("t.py", CODE)
    words = ["compare", *RUNS["str"], "--strategies=rarity,random", "--repeat=2", "--runs=100", "--out=trials"]
    old = json.loads(released(project, *words, "--json"))
    project.run("report", "trials", status=0)
    done = project.run(*words, "--json")
    assert "4 of the trials are from an earlier start" in done.stderr
    assert paths_in(old) <= paths_in(json.loads(done.stdout))

    project.write("m.py", "def sign(n: int):\n    return 0 if n == 0 else 1 if n > 0 else -1\n")
    words = ["mutants", "m.py:sign", "--runs=100", "--seed=1", "--out=table"]
    old = json.loads(released(project, *words, "--json"))
    kills = sorted(project.path.glob("table/kills/*"))
    project.run("report", "table", status=0)
    project.run("replay", kills[0], status=1)
    done = project.run(*words, "--json")
    assert f"Resuming with {len(kills)} mutants already killed" in done.stderr
    assert paths_in(old) <= paths_in(json.loads(done.stdout))


def test_every_released_flag_name_and_choice_is_still_offered(tmp_path, released):
    from artfuzz.selection.choices import STRATEGIES, TOKENS
    from artfuzz.settings.settings import FEATURES

    code = """
import artfuzz, dataclasses, json
from artfuzz.cli import options as flags
from artfuzz.campaign.settings import FEATURES
helps = {name: flags._parser(name, name, "").format_help() for name in flags.COMMANDS}
members = {name: [each for each in [*dir(value), *getattr(value, "__dataclass_fields__", ())] if each[0] != "_"]
           for name in artfuzz.__all__ for value in [getattr(artfuzz, name)]}
print(json.dumps([helps, members, [*flags.STRATEGIES, *flags.TOKENS, *FEATURES]]))"""
    helps, members, choices = json.loads(released(Project(tmp_path), code=code))
    for command, text in helps.items():
        flags = {flag.replace("-", "_") for flag in re.findall(r"^  --([\w-]+)", text, re.MULTILINE)}
        assert flags and flags <= parse([command, "x"])[1].keys()
    for name, attributes in members.items():
        value = getattr(artfuzz, name)
        assert name in artfuzz.__all__ and set(attributes) <= {*dir(value), *getattr(value, "__dataclass_fields__", ())}
    assert set(choices) <= {*STRATEGIES, *TOKENS, *FEATURES}
