"""No bug hidden behind another, no false pass, and no false finding."""

import os
import subprocess
import sys

import pytest
from support import ENVIRONMENT


def test_one_line_that_rejects_for_three_causes_gives_three_findings(project):
    project.write(
        "t.py",
        """
        import json, math
        def strict(text: str):
            value = json.loads(text)
            not_finite = isinstance(value, float) and (math.isnan(value) or math.isinf(value))
            if not_finite or isinstance(value, str) and any("\\ud800" <= each <= "\\udfff" for each in value):
                raise ValueError("not JSON")
            return value
        """,
    )
    seeds = project.seeds(" NaN", "1.5e999", '"x\\ud800"', "1.5", '"x"', "[]")
    run = project.fuzz("t.py:strict", "--oracle=json:loads", "--allow=ValueError", seeds, runs=3000)
    causes = [
        "NaN" if text == b"NaN" else "surrogate" if text.startswith(b'"') else "infinite"
        for text in project.inputs(run)
    ]
    assert sorted(causes) == ["NaN", "infinite", "surrogate"]


def test_a_finding_names_the_lines_that_only_its_inputs_run(project):
    project.write("t.py", "def f(s):\n    if '@' in s:\n        s = s.upper()\n        s += '!'\n    return s")
    (finding,) = project.fuzz("t.py:f", "--oracle=builtins:str", "--input=str")["findings"]
    assert [line for _, line in finding["suspects"]] == [3, 4]


def test_a_stale_cache_is_one_finding_with_its_earlier_input(project):
    upper = "def upper(text: str): return text.upper()\n"
    project.write("t.py", upper + "cache = {}\ndef stale(text: str): return cache.setdefault(len(text), text.upper())")
    (finding,) = project.fuzz("t.py:stale", "--oracle=t.py:upper", runs=500)["findings"]
    assert len(finding["earlier"]) == 1 and not finding["flaky"]
    project.run("replay", "out", status=1)
    project.write("t.py", upper + "stale = upper")
    project.run("replay", "out", status=0)


def test_a_wider_allow_fixes_nothing(project):
    project.write("t.py", "def f(s):\n    if s.startswith('#'): return s[1]")
    project.fuzz("t.py:f", runs=500, status=1)
    assert not project.fuzz("t.py:f", "--allow=IndexError", runs=100)["fixed"]
    project.run("replay", "out", status=1)


def test_numbers_compare_exactly_unless_a_tolerance_is_given(project):
    project.write("t.py", "def rounded(s): return float(2**64 + 1)\ndef exact(s): return 2**64 + 1")
    project.fuzz("t.py:rounded", "--oracle=t.py:exact", "--tolerance=1e-9", runs=5, status=0)
    project.fuzz("t.py:rounded", "--oracle=t.py:exact", runs=5, status=1)


def test_an_exception_in_a_thread_is_a_finding(project):
    project.write("t.py", "import threading\ndef f(s): threading.Thread(target=lambda: 1 / ('a' not in s)).start()")
    run = project.fuzz("t.py:f", runs=200)
    assert project.inputs(run) == [b"a"] and "ZeroDivisionError" in run["findings"][0]["title"]


def test_memory_that_grows_with_every_call_gets_a_notice(project):
    project.write("t.py", "kept = []\ndef leak(s): kept.append(b'x' * 200_000 + s.encode())")
    run = project.fuzz("t.py:leak", "--memory=100M", runs=3000, status=0)
    assert any("grows with every call, by about 20" in notice for notice in run["notices"])


def test_no_findings_says_what_was_not_tested(project):
    project.write(
        "t.py",
        """
        def switch(text: str, *, strict: bool = False):
            if strict:
                return never()
        def never(): return 1
        class Door:
            def knock(self) -> int: return 1
            def guard_open(self): return False
            def open(self): raise RuntimeError
        """,
    )
    tested = project.fuzz("t.py:switch", runs=100, status=0)["tested"]
    assert (tested["varied"], tested["fixed"], tested["lines_run"]) == (["text"], ["strict"], 1)
    assert "never" in tested["unreached"]
    assert "Door.open" in project.run("t.py:Door", "--runs=100", status=0).stdout.partition("never ran")[2]


def test_loading_does_not_use_up_the_time_and_testing_nothing_is_no_pass(project):
    project.write("t.py", "import time\ntime.sleep(1)\ndef f(s): assert 'a' not in s")
    assert project.inputs(project.json("t.py:f", "--time=0.8s", "--first", project.seeds("a"))) == [b"a"]
    project.write("u.py", "def f(s): pass")
    assert "Nothing was tested" in project.run("u.py:f", "--runs=0", status=2).stderr


@pytest.mark.parametrize("layout", ["src/shop", "shop"])
def test_the_oracle_runs_its_own_copy_of_a_shared_helper(project, monkeypatch, layout):
    for side, body in (("old", "s"), ("new", "s.replace('a', '')")):
        project.write(f"{side}/{layout}/__init__.py", "")
        project.write(f"{side}/{layout}/slug.py", "from shop.util import clean\ndef slug(s: str): return clean(s)")
        project.write(f"{side}/{layout}/util.py", f"def clean(s): return {body}")
    monkeypatch.setitem(ENVIRONMENT, "PYTHONPATH", os.path.dirname(f"new/{layout}"))
    run = project.fuzz("shop.slug:slug", f"--oracle=old/{layout}/slug.py:slug", runs=300)
    assert project.inputs(run) == [b"a"]


@pytest.mark.parametrize("oracle", ["fuzz/rich/ref.py", "refs/rich/ref.py", "refs/ref.py"])
def test_a_folder_named_after_a_library_is_not_taken_for_it(project, oracle):
    for file in ("fuzz/rich/target.py", "refs/rich/notes.py", oracle):
        project.write(file, "from rich.markup import escape\ndef f(text: str): return escape(text)")
    project.fuzz("fuzz/rich/target.py:f", f"--oracle={oracle}:f", runs=5, status=0)


def test_our_comparison_does_not_count_toward_the_timeout(project):
    project.write("t.py", "class P:\n    def __init__(s, x): s.x = x\ndef many(s): return list(map(P, range(50_000)))")
    project.fuzz("t.py:many", "--oracle=t.py:many", "--timeout=200ms", runs=2, status=0)


def test_a_first_call_that_loads_something_is_no_hang(project):
    project.write(
        "t.py",
        """
        import time
        loaded = []
        def f(text: str):
            if not loaded:
                time.sleep(0.5)
                loaded.append(True)
            if "a" in text:
                raise KeyError
        """,
    )
    run = project.fuzz("t.py:f", "--timeout=250ms", runs=200)
    assert project.inputs(run) == [b"a"] and run["findings"][0]["kind"] == "exception"


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="pins processes to one core")
def test_a_busy_machine_is_no_hang(project):
    project.write(
        "t.py", "import time\ndef f(s):\n    end = time.process_time() + 0.1\n    while time.process_time() < end: 0"
    )
    core = {min(os.sched_getaffinity(0))}
    loops = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(4)]
    try:
        for loop in loops:
            os.sched_setaffinity(loop.pid, core)
        with (project.path / "t.py").open("a") as file:
            file.write(f"\nimport os\nos.sched_setaffinity(0, {core})")
        project.fuzz("t.py:f", "--timeout=250ms", runs=3, status=0)
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def test_a_target_that_disagrees_with_itself_is_said_to_once_with_the_field(project):
    project.write("t.py", "import itertools\nn = itertools.count()\ndef f(s): return {'text': s, 'serial': next(n)}")
    run = project.fuzz("t.py:f", "--oracle=t.py:f", runs=300, status=0)
    (notice,) = [each for each in run["notices"] if "disagrees with itself" in each]
    assert "result['serial']" in notice


def test_objects_compare_by_what_their_users_can_see(project):
    project.write(
        "t.py",
        """
        class Word:
            def __init__(self, text): self._text = text
            @property
            def text(self): return self._text
        def cached(s):
            word = Word(s.replace("q", ""))
            word._hash_cache = None
            return word
        """,
    )
    assert project.inputs(project.fuzz("t.py:cached", "--oracle=t.py:Word", "--input=str")) == [b"q"]


def test_our_probes_change_no_result(project):
    project.write("t.py", "import marshal\ndef g(n): return 1 if n else 2\ndef f(s): marshal.dumps(g.__code__)")
    assert project.fuzz("t.py:f", runs=200, status=0)["accepted"] > 100


def test_deliberate_rejections_come_last_with_the_allow_that_covers_them(project):
    project.write("lib/__init__.py", "from lib.core import LibError, load")
    project.write(
        "lib/core.py",
        """
        class LibError(Exception): pass
        class BadMark(LibError): pass
        def load(s):
            if "!" in s: raise BadMark
            if "?" in s: raise LibError
            if "zebra" in s: return [][0]
        """,
    )
    run = project.fuzz("lib:load", status=1)
    assert [finding["allow"] for finding in run["findings"]] == [None, "lib.LibError", "lib.LibError"]
    assert "add: --allow lib.LibError\n" in project.run("lib:load", "--runs=0", "--out=out", status=1).stdout


def test_replay_finishes_a_shrink_that_a_run_had_no_time_for(project):
    project.write("t.py", "def f(s): assert 'x' not in s")
    (finding,) = project.fuzz("t.py:f", runs=300)["findings"]
    record = (project.path / finding["input"]).with_name("finding.json")
    record.write_text(record.read_text().replace('"shrunk": true', '"shrunk": false'))
    project.write(finding["input"], "a long text with an x")
    assert "not fully shrunk" in project.run("replay", "out", status=1).stdout
    project.run("replay", "out", "--shrink", status=1)
    assert (project.path / finding["input"]).read_text() == "x"


def test_one_check_that_lets_every_control_character_through_is_one_finding(project):
    project.write(
        "t.py",
        """
        def lax(text: str):
            return text.startswith("#")
        def strict(text: str):
            return text.startswith("#") and not any(each < " " and each not in "\\t\\n\\r" for each in text)
        """,
    )
    seeds = project.seeds(*(f"#{chr(code)}" for code in (1, 5, 11, 16, 23)))
    result = project.json("t.py:lax", "--oracle=t.py:strict", seeds, "--runs=3000", "--seed=1", status=1)
    assert len(result["findings"]) == 1
