"""Round trips, idempotence and keys: their findings, and the tests exported from them."""

import runpy
import sys

import pytest

import artfuzz
from artfuzz.report.findings import finding_lines
from artfuzz.report.styles import plain_text
from artfuzz.triage.exporting.regression import write_regression_test
from artfuzz.triage.replay import load_findings

CODE = """
    import datetime, io, json
    from dataclasses import dataclass
    from pathlib import Path
    from typing import IO
    def quote(text: str): return text.replace("&", "&a") if FIXED else text
    def unquote(text): return text.replace("&a", "&")
    def dump(day: datetime.date, numbers: set[int]): return json.dumps([day.year, day.month, day.day, [*numbers]])
    def load(file: IO[str]):
        *day, numbers = json.load(file)
        return datetime.date(*day), set(numbers[: None if FIXED else 1])
    def join(words: list[int], width: int): return [(each, width) for each in words]
    def split(pairs, width): return [each for each, own in pairs if FIXED or 1 // (own == width != 0)]
    @dataclass
    class Shift:
        by: int
        def encode(self, number: int): return number + self.by
        def decode(self, number: int): return number - (self.by if FIXED else abs(self.by))
    def trim(file: IO[str]): return file.read().lstrip(" ") if FIXED else file.read().removeprefix(" ")
    def tidy(path: Path): path.write_bytes(trim(io.StringIO(path.read_bytes().decode("latin-1"))).encode("latin-1"))
    def read(path: Path): return list(path.read_bytes() if FIXED else path.read_bytes().strip())
    def write(numbers): return bytes(numbers)
    def rotate(items: list[int]): items[:] = sorted(items) if FIXED else items[1:] + items[:1]
    def order(items: list[int]): items.sort()
    class Word:
        def __init__(self, text, serial): self.text, self.serial = text, serial
    def new(text: str): return Word(text if FIXED else text.strip(), 1)
    def old(text: str): return Word(text, 2)
    def text_of(word): return word.text
"""
CASES = {
    "text": ("quote", {"inverse": "unquote"}, "'&a'"),
    "all arguments": ("dump", {"inverse": "load"}, "dump(datetime.date(2000, 1, 1), {"),
    "shared argument": ("join", {"inverse": "split"}, "join([0], 0)"),
    "methods": ("Shift.encode", {"inverse": "Shift.decode"}, "Shift(by=-1).encode("),
    "path and inverse": ("read", {"inverse": "write"}, "b' '"),
    "stream": ("trim", {"idempotent": True}, "'  '"),
    "path in place": ("tidy", {"idempotent": True}, "b'  '"),
    "list in place": ("rotate", {"idempotent": True}, "rotate(["),
    "changed argument": ("rotate", {"oracle": "order"}, "rotate(["),
    "key": ("new", {"oracle": "old", "key": "text_of"}, "' '"),
    "key in another process": ("new", {"oracle": "old", "key": "text_of", "oracle_python": sys.executable}, "' '"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fault_is_found_and_exported_and_its_fix_passes(project, monkeypatch, case):
    target, options, shown = CASES[case]
    options = {
        name: f"codec.py:{value}" if name in ("inverse", "oracle", "key") else value for name, value in options.items()
    }
    monkeypatch.chdir(project.path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    project.write("codec.py", CODE + "    FIXED = False")
    result = artfuzz.fuzz(f"codec.py:{target}", **options, runs=5000, first=True, seed=1, out="out", candidates=1)
    assert result.findings[0].shown.startswith(shown)
    for finding, host, space in load_findings(result.findings[0].folder):
        write_regression_test(finding, host, space, project.path / "exported.py")
    try:
        with pytest.raises((AssertionError, ZeroDivisionError)):
            runpy.run_path("exported.py", run_name="__main__")
        sys.modules["codec"].FIXED = True
        runpy.run_path("exported.py", run_name="__main__")
    finally:
        del sys.modules["codec"]
    project.write("codec.py", CODE + "    FIXED = True")
    assert not artfuzz.fuzz(f"codec.py:{target}", **options, runs=150, seed=1, out="fixed", candidates=1).findings


def test_a_finding_shows_each_step(tmp_path):
    (finding,) = artfuzz.fuzz(str.upper, inverse=str.lower, examples=["A"], runs=0, out=tmp_path).findings
    assert plain_text(finding_lines(finding, replay=False, carets=True)).splitlines()[1:6] == [
        "  input   'A'",
        "  target  returned 'A'",
        "  inverse returned 'a'",
        "  wanted  returned 'A'",
        "                    ^",
    ]


def test_an_inverse_may_not_reject_even_with_an_allowed_exception(tmp_path):
    options = {"inverse": bytes.fromhex, "allow": ValueError, "examples": ["z"], "runs": 0}
    (finding,) = artfuzz.fuzz(lambda text: text, **options, out=tmp_path).findings
    assert finding.title.startswith("the inverse rejects the target's result")


def test_a_key_applies_to_both_ends_of_a_round_trip(tmp_path):
    options = {"inverse": str.lower, "examples": ["Ab"], "runs": 0}
    assert not artfuzz.fuzz(str.upper, key=str.casefold, **options, out=tmp_path / "a").findings
    (finding,) = artfuzz.fuzz(str.upper, key=int, **options, out=tmp_path / "b").findings
    assert "the key fails" in finding.title
