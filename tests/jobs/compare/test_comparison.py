import json
import random
import shutil
import signal

import pytest
from support import ROOT, TARGETS, eventually

from artfuzz.jobs.compare.measures import summarise
from artfuzz.jobs.compare.statistics import censored_estimate, for_ranking, holm, rank_test

PALINDROME = f"{TARGETS}/palindrome.py"
PAPER = [f"{PALINDROME}:mutant", f"--oracle={PALINDROME}:is_palindrome", "--first", "--seed=1"]


def test_entropy_needs_fewer_tests_than_random_as_in_the_paper(project):
    words = [*PAPER, f"--generator={PALINDROME}:letters_1000", "--runs=20000", "--strategies=entropy", "--repeat=25"]
    document = project.json("compare", *words, status=0)
    entropy, baseline = document["strategies"]["entropy"], document["strategies"]["random"]
    assert 100 < entropy["f_measure"]["mean"] < 250 and 500 < baseline["f_measure"]["mean"] < 1600
    assert entropy["repetitions"] == 25 and entropy["against_random"]["f_measure"]["outcome"] == "better"
    assert "entropy: better than random in executions" in document["verdict"][0] and "pays" in document["verdict"][0]


@pytest.mark.slow
def test_a_strategy_against_itself_rarely_differs(project):
    words = [*PAPER, f"--generator={PALINDROME}:letters_100", "--runs=100", "--strategies=random", "--repeat=100"]
    project.json("compare", *words, "--out=out", status=0)
    trials = [json.loads(path.read_text()) for path in sorted(project.path.glob("out/trials/*/*.json"))]
    rng, claims = random.Random(0), 0
    for _ in range(60):
        drawn = rng.sample(trials, 30)
        tests = summarise({"twin": drawn[:15], "random": drawn[15:]}, True)["twin"]["against_random"]
        assert "f_measure" in tests
        claims += any(test["outcome"] != "no difference shown" for test in tests.values())
    assert claims <= 8


def test_misses_are_censored():
    summary = censored_estimate([10, None], [10, 100])
    assert (summary["mean"], summary["found"], summary["lower_bound"]) == (55, 1, True)
    assert censored_estimate([None], [100])["mean"] is None
    assert rank_test(for_ranking([1, 2, 100], 100), for_ranking([None] * 3, 100))["a12"] == 0


def test_holm():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_no_bug_no_shared_state_and_every_strategy(project):
    project.write("t.py", "calls = []\ndef f(s):\n    calls.append(s)\n    assert len(calls) <= 40\n    return s or 0")
    names = "rarity,entropy:words,gini,compression,distance,shortest,random,random"
    document = project.json("compare", "t.py:f", f"--strategies={names}", "--runs=40", "--repeat=3", status=0)
    assert len(document["strategies"]) == 8 and "No trial found a failure" in document["verdict"][0]
    for summary in document["strategies"].values():
        assert (
            summary["f_measure"]["found"] == 0 and summary["coverage"]["mean"] > 0 and summary["diversity"]["mean"] > 0
        )


def test_trials_are_resumed_only_by_the_search_that_ran_them(project):
    project.write("t.py", "def f(s): pass")
    words = ["compare", "t.py:f", "--strategies=random", "--runs=5", "--repeat=2", "--out=out", "--json"]
    other = project.path / "other"
    shutil.copytree(ROOT / "artfuzz", other / "artfuzz")
    with (other / "artfuzz/engine/search/corpus.py").open("a") as source:
        source.write("_FADING_PICKS = 21\n")
    assert json.loads(project.forked(*words, release=other).stdout)["resumed_trials"] == 0
    first, second = project.run(*words), project.run(*words)
    assert json.loads(first.stdout)["resumed_trials"] == 0 and "another version of artfuzz" in first.stderr
    assert json.loads(second.stdout)["resumed_trials"] == 2 and "another version" not in second.stderr


def test_it_stops_once_the_error_is_small(project):
    project.write("t.py", "def f(s): return s or 0")
    words = ["t.py:f", project.seeds("", "a"), "--strategies=random", "--runs=5"]
    assert project.json("compare", *words)["strategies"]["random"]["repetitions"] == 10


@pytest.mark.slow
def test_an_interrupted_comparison_resumes_to_the_same_figures(project):
    words = [
        "compare",
        *PAPER,
        f"--generator={PALINDROME}:letters_100",
        "--runs=500",
        "--strategies=entropy",
        "--repeat=16",
    ]
    with project.start("artfuzz", *words, "--out=out", "--jobs=2") as run:
        eventually(lambda: len(list(project.path.glob("out/trials/*/[!.]*.json"))) > 3)
        run.send_signal(signal.SIGINT)
        assert "interrupted" in run.communicate()[0] and run.returncode == 130
    eventually(lambda: not project.processes())
    resumed, whole = project.json(*words, "--out=out"), project.json(*words, "--out=whole")
    assert 3 < resumed["resumed_trials"] < 32
    assert [each["f_measure"] for each in resumed["strategies"].values()] == [
        each["f_measure"] for each in whole["strategies"].values()
    ]
