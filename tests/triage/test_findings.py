import shutil

import pytest
from support import TARGETS

DURATION = [f"{TARGETS}/duration.py:rewrite", f"--oracle={TARGETS}/duration.py:reference", "--allow=ValueError"]


def test_the_main_job_with_a_replay_command_that_can_be_pasted(project):
    out = project.run(*DURATION, "--runs=12000", "--seed=1", "--out=my 'out'", status=1).stdout
    assert "IndexError at duration.py" in out and "integers differ" in out and "only the oracle rejects" in out
    command = next(line for line in out.splitlines() if line.startswith("  replay ")).split(maxsplit=1)[1]
    assert "1 of 1 finding still failing" in project.shell("sh", "-c", command).stdout


@pytest.mark.slow
def test_a_frequent_bug_is_few_findings_and_hides_no_rare_one(project):
    project.write(
        "t.py",
        """
        def ref(s): return s
        def f(s):
            if s.startswith("rare"): return None
            return s[::-1] + "?" if len(s) > 2 else s
        """,
    )
    run = project.fuzz("t.py:f", "--oracle=t.py:ref", runs=3000)
    assert b"rare" in project.inputs(run) and len(run["findings"]) <= 5
    assert max(finding["count"] for finding in run["findings"]) > 1000


def test_shrinking_does_not_slip_to_another_bug(project):
    project.write("t.py", "def f(s):\n    if s.count('!') > 2: raise KeyError\n    if '!' in s: raise KeyError")
    assert project.inputs(project.fuzz("t.py:f", project.seeds("a! b! c! d!"), runs=0)) == [b"!!!"]


def test_recursion_is_shrunk_whether_it_is_endless_or_only_deep(project):
    project.write(
        "t.py",
        """
        def endless(s): return endless(s)
        def deep(s): return s[:1] == "(" and deep(s[1:])
        def f(s): return endless(s) if "!" in s else deep(s)
        """,
    )
    run = project.fuzz("t.py:f", project.seeds("ab " * 300 + "!", "(" * 5000 + "rest"), runs=0)
    endless, deep = sorted(project.inputs(run), key=len)
    assert endless == b"!" and set(deep) == {ord("(")} and len(deep) < 2500


def test_one_call_that_the_library_refuses_in_many_ways_is_one_finding(project):
    project.write("t.py", "import json\ndef f(s): json.loads(s)")
    titles = [finding["title"] for finding in project.fuzz("t.py:f")["findings"]]
    assert titles.count("JSONDecodeError at t.py:2 in f") == 1 and sum("JSONDecode" in each for each in titles) == 1


def test_a_failure_that_needs_state_keeps_the_fewest_earlier_inputs(project):
    project.write("t.py", "calls = []\ndef f(s):\n    calls.append(s)\n    assert len(calls) != 6")
    (finding,) = project.fuzz("t.py:f", runs=50)["findings"]
    assert not finding["flaky"] and len(finding["earlier"]) == 5


def test_a_failure_by_chance_is_flaky_and_stays_open(project):
    project.write(
        "t.py", "import os\ndef f(s):\n    if not os.path.exists('once'):\n        os.mkdir('once')\n        1 / 0"
    )
    (finding,) = project.fuzz("t.py:f", runs=50)["findings"]
    assert finding["flaky"] and "stays open" in project.run("replay", "out", status=1).stderr


def test_resuming_through_an_edit_and_a_fix(project):
    source = "def f(s):\n    assert 'x' not in s\n    return len(s)\n"
    project.write("t.py", source)
    (first,) = project.fuzz("t.py:f", runs=300)["findings"]
    corpus = {path.name for path in project.path.glob("out/corpus/*")}
    assert corpus and not any(b"x" in path.read_bytes() for path in project.path.glob("out/corpus/*"))
    project.write("t.py", "\n\n" + source)
    (again,) = project.fuzz("t.py:f", runs=300)["findings"]
    assert again["id"] == first["id"] and again["count"] == first["count"] > 1
    project.write("t.py", "def f(s): pass")
    project.run("replay", "out", status=0)
    run = project.json("t.py:f", "--runs=10", "--out=out", status=0)
    assert [finding["id"] for finding in run["fixed"]] == [first["id"]] and run["corpus"] >= len(corpus) > 1
    assert (project.path / first["input"]).read_text() == "x"


@pytest.mark.parametrize("more", ["--oracle=t.py:f", "--check=t.py:check"])
def test_a_run_with_another_question_neither_fixes_nor_takes_over_a_finding(project, more):
    project.write("t.py", "def f(s):\n    assert 'x' not in s\ndef check(s, out): return True")
    (first,) = project.fuzz("t.py:f", project.seeds("x"), runs=0)["findings"]
    assert not project.fuzz("t.py:f", more, runs=0)["fixed"]
    project.write("t.py", "def f(s):\n    assert 'x' not in s\n")
    project.run("replay", "out", status=1)
    assert [finding["id"] for finding in project.fuzz("t.py:f", runs=0)["findings"]] == [first["id"]]


def test_findings_move_with_their_project(project):
    project.write("a/t.py", "def f(s):\n    assert 'x' not in s\n")
    project.shell("sh", "-c", "cd a && artfuzz t.py:f --first")
    shutil.move(project.path / "a", project.path / "b")
    project.run("replay", "b/.artfuzz", status=1)


def test_hostile_text_stays_text(project):
    project.write("t.py", "def f(s):\n    if '\\x1b[2J\\u202e' in s: raise ValueError(s)")
    done = project.run("t.py:f", project.seeds("\x1b[2J\u202e"), "--runs=0", status=1)
    assert "\\x1b[2J\\u202e" in done.stdout and not {"\x1b", "\u202e"} & set(done.stdout + done.stderr)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("raise KeyError", ["--allow=ValueError"]),
        ("return [{1: float('nan')}]", ["--oracle=t.py:ref"]),
        ("raise ValueError", ["--oracle=t.py:ref", "--allow=ValueError"]),
        ("return 0", ["--check=t.py:check"]),
        ("sum(x for x in iter(int, 1))", ["--timeout=200ms"]),
    ],
)
def test_an_exported_test_fails_until_the_fix(project, body, words):
    rest = "def ref(s): return [float('nan'), s]\ndef check(s, out): return out != 0\n"
    project.write("t.py", f"{rest}def f(s):\n    if '\"\\n\\'' in s: {body}\n    return ref(s)")
    project.fuzz("t.py:f", project.seeds("\"\n'"), *words, runs=0, status=1)
    project.run("export", "out", "--out=test_it.py", status=0)
    assert "artfuzz" not in (project.path / "test_it.py").read_text().replace("nothing of artfuzz", "")
    assert project.shell("python", "-B", "test_it.py").returncode == 1
    project.write("t.py", f"{rest}f = ref")
    assert project.shell("python", "-B", "test_it.py").returncode == 0
