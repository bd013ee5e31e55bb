import csv
import fnmatch
import random
import subprocess
import sys
from pathlib import Path

import pytest
from support import TARGETS

from artfuzz.jobs.mutants.cover import smallest_cover

SOURCE = '''
import functools
LIMIT = 3

@functools.cache
def vowels():
    return "ae"

def f(text: str) -> int:
    """Count."""
    if text == "never" * 999:
        return 7
    count = at = 0
    while at < len(text):
        if text[at] in vowels():
            count += 1
        at += 1
    return min(count, LIMIT)
'''


def test_the_cover_is_the_smallest_where_greed_fails():
    assert smallest_cover([[0, 2], [0, 2], [0], [1, 2], [1, 2], [1]], [1, 1, 1]) == {0, 1}


def test_scoring_a_corpus(project):
    source = project.write("m.py", SOURCE)
    words = ["mutants", "m.py:f", project.seeds("", "xa", "e", "aaaa", "aa"), "--runs=0", "--out=out"]
    table = project.json(*words, "--matrix", status=0)
    rows = {(row["line"], row["after"].strip()): row for row in table["mutants"]}
    assert rows[3, "LIMIT = 4"]["first_execution"] == 4 and rows[7, "return 'e'"]["first_execution"] == 2
    assert rows[17, "at += 0"]["status"] == "timeout" and rows[12, "return 8"]["status"] == "unreached"
    assert rows[7, "return 'aeX'"]["status"] == "survived" and rows[7, "return 'aeX'"]["killed_by"] is None
    assert table["score"] == sum(bool(row["killed_by"]) for row in rows.values()) / len(rows)
    assert source.read_text() == SOURCE
    assert "returned 4" in project.run("replay", rows[3, "LIMIT = 4"]["killed_by"], status=1).stdout
    with (project.path / "out/matrix.csv").open() as file:
        assert [row[rows[3, "LIMIT = 4"]["id"]] for row in csv.DictReader(file)] == ["0", "0", "0", "1", "0"]

    minimal = project.json("mutants", "m.py:f", "--seeds=out/minimal", "--runs=0", "--out=again", "--jobs=2")
    assert minimal["score"] == table["score"] and table["minimal_inputs"] <= 3
    assert project.pytest("-p", "no:artfuzz", "out/test_mutants.py").returncode == 0
    done = project.run(*words, "--fail-under=99", status=1)
    assert "Resuming" in done.stderr and "m.py:7  survived" in done.stdout
    project.write("m.py", SOURCE.replace("LIMIT = 3", "LIMIT = 4"))
    assert project.pytest("out/test_mutants.py").returncode == 1
    assert "changed" in project.run(*words, status=0).stderr


@pytest.mark.slow
def test_fuzzing_kills_a_mutant_that_the_user_wrote(project):
    spec = f"{TARGETS}/palindrome.py"
    table = project.json("mutants", f"{spec}:is_palindrome", f"--mutant={spec}:mutant", "--runs=100", "--seed=1")
    assert table["mutants"][-1]["operator"] == "written" and table["mutants"][-1]["status"] == "killed"


def test_a_mutant_that_eats_memory_or_leaves_state_spoils_nothing(project):
    project.write(
        "m.py",
        "seen = set()\ndef f(s):\n    seen.add(s)\n"
        "    out = len(seen), len('x' * (1 << 40 - 39 * 1))\n    seen.clear()\n    return out",
    )
    rows = {
        row["after"].strip(): row["status"]
        for row in project.json("mutants", "m.py:f", project.seeds("a", "b"), "--runs=0")["mutants"]
    }
    assert rows["out = len(seen), len('x' * (1 << 40 - 39 * 0))"] == "killed"
    assert rows["pass"] == "survived"  # without clear(), no input differs by itself


def test_an_original_that_is_not_deterministic(project):
    project.write("m.py", "import random\ndef f(s): return random.random() + 1")
    table = project.json("mutants", "m.py:f", "--runs=20")
    assert table["score"] == 0 and table["nondeterministic_inputs"] == 20


@pytest.mark.slow
def test_comparing_by_kills(project):
    words = [f"{TARGETS}/triangle.py:classify", "--mutants", "--strategies=entropy", "--repeat=2", "--runs=30"]
    document = project.json("compare", *words, status=0)
    for summary in document["strategies"].values():
        assert 0 < summary["coverage_auc"]["mean"] < summary["coverage"]["mean"] <= document["coverage_total"]


SLOW_WAY = """
import signal, sys
signal.setitimer(signal.ITIMER_PROF, 0.5)
import fnmatch
for text in sys.argv[1:]:
    try: result = fnmatch.translate(text)
    except Exception as error: result = type(error)
    print(result, file=sys.stderr)  # what a mutant prints is no part of its result
"""


@pytest.mark.slow
def test_verdicts_on_an_installed_module_match_the_slow_way(project):
    inputs = ["a*b", "[!a-z]?", "**x*", "[open"]
    table = project.json("mutants", "fnmatch:translate", project.seeds(*inputs), "--runs=0")
    lines = Path(fnmatch.__file__).read_text().split("\n")

    def outputs(source):
        project.write("slow/fnmatch.py", "\n".join(source).encode())
        command = [sys.executable, "-SB", "-c", SLOW_WAY, *inputs]
        return subprocess.run(command, cwd=project.path / "slow", capture_output=True).stderr

    expected = outputs(lines)
    for status in ("killed", "timeout", "survived", "unreached"):
        rows = [row for row in table["mutants"] if row["status"] == status]
        for row in random.Random(0).sample(rows, 2 if status == "timeout" else 6):
            start = row["line"] - 1
            mutated = [*lines[:start], row["after"], *lines[start + row["before"].count("\n") + 1 :]]
            assert (outputs(mutated) != expected) == (status in ("killed", "timeout")), row
