import random
import shutil
import subprocess
import sys

import pytest

from artfuzz.worker.programs.endings.meaning import outcome_of
from artfuzz.worker.programs.streams import Ending
from artfuzz.worker.results.novelty import kind_of
from artfuzz.worker.results.outcomes import DIED, RAISED, REFUSED

TRACEBACK = 'Traceback (most recent call last):\n  File "t.py", line 3, in <module>\n    f()\nKeyError: 1\n'
GO = """panic: runtime error: index out of range [3] with length 0

goroutine 1 [running]:
main.(*Parser).next(...)
\t/src/p.go:12
main.main()
\t/src/p.go:20 +0x1d
"""
OLD_RUST = "thread 'main' panicked at 'no, 'x'\nat all', src/main.rs:4:9\nnote: run with `RUST_BACKTRACE=1`\n"


def read(status, stderr, data=b"input", allowed=()):
    return outcome_of(Ending(status, b"", stderr.encode()), data, "/in", lambda name, data: name in allowed)


def ending_of(source, **options):
    done = subprocess.run([sys.executable, "-S", "-c", source], capture_output=True, text=True)
    return read(done.returncode, done.stderr, **options)


def test_only_an_uncaught_exception_is_a_finding():
    chained = ending_of("try: 1/0\nexcept Exception: raise ValueError('two\\nlines')")
    assert (chained.status, chained.error, chained.value) == (RAISED, "ValueError", "two\nlines")
    logged = "import traceback\ndef f():\n try: 1/0\n except Exception: traceback.print_exc()\nf()\nraise SystemExit(1)"
    assert ending_of(logged).status == REFUSED
    assert read(2, TRACEBACK).status == REFUSED and read(1, TRACEBACK).status == RAISED
    assert read(1, f"bad line: {TRACEBACK}", data=TRACEBACK.encode()).status == REFUSED
    assert read(1, TRACEBACK.replace("t.py", "/in")).status == REFUSED


def test_a_group_is_named_by_its_first_leaf_that_is_not_allowed():
    group = "raise ExceptionGroup('g', [KeyError(1), ExceptionGroup('h', [TypeError('t')])])"
    assert ending_of(group, allowed=["KeyError"]).signature[0] == "TypeError at <string>:1 in <module>"
    assert ending_of(group, allowed=["KeyError", "TypeError"]).status == REFUSED


def test_a_traceback_drawn_by_rich():
    outcome = ending_of(f"import sys; sys.path = {sys.path}\nimport rich.traceback as t; t.install()\n1/0")
    assert (outcome.status, outcome.error) == (RAISED, "ZeroDivisionError")


def test_panics_are_crashes():
    assert (read(2, GO).status, read(2, GO).signature[0]) == (DIED, "panic at p.go:12 in main.(*Parser).next")
    assert read(101, OLD_RUST).signature[0] == "panic at src/main.rs:4"
    assert {read(2, "panic: bad flag").status, read(101, "error").status, read(1, GO).status} == {REFUSED}


@pytest.mark.skipif(not shutil.which("rustc"), reason="needs rustc")
def test_a_real_rust_panic(project, bench):
    project.write("p.rs", "fn main() { let mut s = String::new();\nstd::io::stdin().read_line(&mut s).unwrap(); }")
    assert project.shell("rustc", "p.rs").returncode == 0
    outcome = bench("exec:./p").quick(b"\xff")
    assert (outcome.status, outcome.signature[0]) == (DIED, "panic at p.rs:2") and "unwrap" in outcome.value


def test_any_stderr_can_be_read():
    rng, lines = random.Random(1), (TRACEBACK + GO + OLD_RUST).splitlines(keepends=True)
    lines += ["  + Exception Group ", "  +-+---- 1 ----\n", "  | ", "  [Previous line repeated 9 more times]\n", "\n"]
    for _ in range(2000):
        text = "".join(line[: rng.choice([None, None, rng.randrange(40)])] for line in rng.choices(lines, k=8))
        assert read(rng.choice([1, 2, 101]), text).status in (REFUSED, RAISED, DIED)


def test_new_statuses_and_messages_are_feedback_but_quotations_are_not():
    def kind(status, stderr, data=b""):
        return kind_of(read(status, stderr, data))

    assert kind(1, "line 1: bad key near foo", b"foo") == kind(1, "line 22: bad key near quux", b"a quux")
    kinds = [kind(1, "bad key: x"), kind(3, "bad key: x"), kind(1, "bad value: x"), kind(0, "deprecated"), kind(0, "")]
    assert len(set(kinds)) == len(kinds)
