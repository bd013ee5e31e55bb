"""Functions as people write them give their planted bugs, and nothing else."""

import datetime
import functools
import json
import re
import shutil
from pathlib import Path
from typing import Annotated, Any, NewType

import pydantic
import pytest
from support import TARGETS

import artfuzz
from artfuzz.errors import UsageError

PLANTED = {
    "from_path": r"b'x'",
    "from_text_file": r"'x'",
    "from_binary_file": r"b'x'",
    "from_json": r"from_json\(\{'': \[\]\}\)",
    "from_set": r"from_set\(\{-?\d, -?\d\}, datetime.date\(2000, 2, 29\)\)",
    "from_money": r"from_money\(Decimal\('0'\), None\)",
    "from_records": r"from_records\(\{'quantity': 7\}, Pair\(left=0, right=''\)\)",
    "from_tree": r"from_tree\(Node\(children=\[Node\(children=\[\]\), Node\(children=\[\]\)\]\)\)",
    "Reader.count": r"Reader\(separator=';'\).count\(';'\)",
}


@pytest.fixture
def run(tmp_path):
    def run(target, oracle=None, runs=200, **options):
        out = tmp_path / "out" / str(len(list(tmp_path.glob("out/*"))))
        return artfuzz.fuzz(target, oracle, runs=runs, seed=1, candidates=2, out=out, **options)

    return run


def shown(result):
    return [finding.shown for finding in result.findings]


@pytest.mark.parametrize("name", PLANTED)
def test_each_planted_bug_and_nothing_else(run, name):
    (finding,) = run(
        f"{TARGETS}/signatures.py:{name}", runs=2500 if name in ("from_set", "Reader.count") else 600
    ).findings
    assert re.fullmatch(PLANTED[name], finding.shown) and finding.title.startswith("AssertionError")


def test_a_check_that_always_fails_is_told_what_it_was_handed(run):
    result = run(f"{TARGETS}/signatures.py:dump", check=f"{TARGETS}/signatures.py:back", runs=30)
    assert "check(([],), '[]')" in result.notices[-1]


def test_types_and_seeds_come_from_tests_and_replay_without_them(project):
    shutil.copy(TARGETS / "signatures.py", project.path)
    project.write("pyproject.toml", '[tool.artfuzz]\nfrom-tests = ["checks"]')
    project.write(
        "checks/test_it.py",
        """
        from signatures import wrap
        def test_wrong_on_purpose(): wrap(None, "wide")
        def test_failing(): assert wrap(["a", "b"], 2) is None
        """,
    )
    run = project.fuzz("signatures.py:wrap", runs=400)
    assert [each["shown"] for each in run["findings"]] == ["wrap([], 0)"]
    assert "1 seed from the tests, and the types (words: list[str], width: int)" in run["notices"][0]
    assert "never called" in project.run("signatures.py:from_json", status=2).stderr
    shutil.rmtree(project.path / "checks")
    project.run("replay", "out", status=1)


def test_varying_one_option_leaves_the_others_and_keeps_text_seeds(run):
    def parse(text, strict=False, depth: int = 3):
        assert depth == 3
        assert not (strict and text.startswith("a seed that no edit would make"))

    assert run(parse).tested["fixed"] == ["strict", "depth"]
    result = run(parse, vary="strict", examples=["a seed that no edit would make."])
    assert shown(result) == ["parse('a seed that no edit would make', True)"] and result.tested["fixed"] == ["depth"]
    with pytest.raises(UsageError, match=r"no such parameter\. Choose from strict, depth"):
        run(parse, vary="strct")


def test_unions_and_stars(run):
    def optional(value: str | None):
        assert value is not None

    def several(*numbers: int):
        assert len(numbers) != 2

    assert "`vary='value'`" in run(optional, runs=5).notices[0]
    assert shown(run(optional, vary="value")) == ["optional(None)"]
    assert shown(run(several)) == ["several(*[0, 0])"]


def test_nested_text_gets_the_literals_and_the_feedback(run):
    def route(request: dict[str, list[Path]]):
        for text in (path.read_text() for paths in request.values() for path in paths):
            if text.startswith("BEGIN:") and "<tag>" in text:
                assert not text.endswith("=end=")

    result = run(route, runs=10_000, first=True)
    assert shown(result) == ["route({'': [file_with('BEGIN:<tag>=end=')]})"]


def test_examples_may_be_python_values(run):
    def due(day: datetime.date, grace: dict[str, int]):
        assert (day.year, grace) != (1234, {"days": 77})

    day = datetime.date(1234, 5, 6)
    examples = [(day, {"days": 77}), {"grace": {}, "day": day}, '{"day": "1234-01-01", "grace": {}}']
    result = run(due, examples=examples, runs=0)
    assert shown(result) == ["due(datetime.date(1234, 1, 1), {'days': 77})"] and result.executions == 3
    with pytest.raises(UsageError, match="grace: 1 is no dict"):
        run(due, examples=[(day, 1)])


def test_what_a_model_refuses_is_no_finding(run):
    class Span(pydantic.BaseModel):
        start: int
        end: int

        @pydantic.model_validator(mode="after")
        def is_ordered(self):
            if self.start > self.end:
                raise ValueError("backwards")
            return self

    def length(span: Span):
        assert span.start <= span.end

    result = run(length)
    assert not result.findings and 0 < result.accepted < result.executions


def test_a_partial_keeps_its_keywords(run):
    def purge(days: int, dry_run: bool = False):
        assert dry_run

    result = run(functools.partial(purge, dry_run=True))
    assert not result.findings and result.tested["fixed"] == ["dry_run"]


@pytest.mark.parametrize(
    ("annotation", "kind"), [(NewType("Name", str), "str"), (Annotated[bytes, "doc"], "bytes"), (Any, "args")]
)
def test_the_kind_of_input(run, annotation, kind):
    def f(value): ...

    f.__annotations__["value"] = annotation
    assert run(f, runs=1).input == kind


def test_arguments_that_a_call_changes_are_compared(run):
    def emptied(items: list[int]) -> None:
        items.clear()

    def deduplicated(numbers) -> None:
        numbers[:] = dict.fromkeys(numbers)

    (finding,) = run(emptied, deduplicated).findings
    assert finding.shown == "emptied([0])" and finding.title.endswith("in items after the call")


GUARDED = """
    from typing import TYPE_CHECKING
    if TYPE_CHECKING:
        from collections.abc import Sequence
        from decimal import Context
        from nowhere import Missing
    def total(numbers: Sequence[int], context: Context | None = None, other: Missing = None): assert numbers != [3]
    def unknown(value: Missing): assert value != "x"
"""


def test_names_for_type_checkers(run, project):
    file = project.write("t.py", "\n    from __future__ import annotations" + GUARDED)
    assert shown(run(f"{file}:total", runs=2000, first=True)) == ["total([3])"]
    with pytest.raises(UsageError, match=r"Missing, which cannot be resolved.*input='str'"):
        run(f"{file}:unknown")

    # The first release took it for str, and what it stored must replay.
    (finding,) = run(f"{file}:unknown", input="str", examples=["x"], runs=0).findings
    record = json.loads((finding.folder / "finding.json").read_text())
    record["recipe"] = {name: record["recipe"][name] for name in ("target", "cwd")}
    (finding.folder / "finding.json").write_text(json.dumps(record))
    project.run("replay", finding.folder, status=1)


@pytest.mark.skipif(not shutil.which("python3.14"), reason="needs python3.14 on PATH")
def test_lazy_annotations(run, project):
    file = project.write("t.py", GUARDED)
    assert shown(run(f"{file}:total", python="python3.14", runs=2000, first=True)) == ["total([3])"]
