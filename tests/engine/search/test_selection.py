import numpy as np
import pytest

from artfuzz.engine.campaign import open_host
from artfuzz.engine.loop import Loop
from artfuzz.engine.search import pace
from artfuzz.engine.search.acceptance import Acceptance
from artfuzz.engine.search.corpus import Corpus
from artfuzz.engine.search.narrowing import Families, Narrowing
from artfuzz.engine.search.search import Search
from artfuzz.engine.search.walkers import Walkers
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.options import make_settings
from artfuzz.inputs.text.space import TextSpace
from artfuzz.qgrams.strategies.batched import BatchedEntropy
from artfuzz.qgrams.tokens import chars


def test_the_worst_three_gram_decides_the_forecast():
    acceptance = Acceptance()
    acceptance.learn(chars(["aaaa", "aa!aa"] * 20), np.array([True, False] * 20))
    known, novel, hopeless, empty = acceptance.forecast(chars(["aaaaaaa", "aa?aa", "aaaa!aaaa", ""])).chance
    assert hopeless < 0.1 < min(known, novel, empty)
    assert acceptance.forecast(chars(["aaaa", "aa!aa"])).precedents.tolist() == [20, 0]


def narrowed(candidates, size, count):
    entropy = BatchedEntropy(chars)
    entropy.add(["aabbbbaa"] * 5)
    narrowing = Narrowing(entropy, np.random.default_rng(0))
    narrowing.note(["aaaa", "aa!aa", "aaaaa"] * 20, [True, False, True] * 20)
    families = Families(candidates, size, np.zeros(len(candidates), bool), np.ones(len(candidates) // size, bool))
    return narrowing.choose(families, count)


def test_narrowing_prefers_likely_families_and_keeps_a_share_for_the_hopeless():
    candidates = (["aa!aa"] * 2 + ["aaaaaa"] * 2) * 200
    chosen = narrowed(candidates, size=2, count=100)
    assert len({index // 2 for index in chosen}) == 100
    assert 5 <= sum("!" in candidates[index] for index in chosen) <= 15


def test_entropy_makes_the_final_choice():
    assert narrowed(["aabbbbaa", "aabcdeaa", "aa!aaxyzw"], size=3, count=1) == [1]


def test_a_strict_parser_accepts_far_more_of_the_chosen_inputs(project):
    seeds = project.seeds('a = [1, 2]\n[t]\nb = "x"\n', "d = 1979-05-27\nf = {x = 1.5}\n")

    def run(name, *words):
        return project.json(
            "tomllib:loads", "--allow=ValueError", seeds, "--runs=3000", "--seed=1", f"--out={name}", *words
        )

    default, random = run("default"), run("random", "--strategy=random")
    assert default["accepted"] > 1.3 * random["accepted"]
    assert default["accepted"] > 1.3 * run("plain", "--without=acceptance")["accepted"]
    assert (default["candidates"], random["candidates"]) == (10, 1)


def test_the_header_and_the_summary_give_w(project):
    project.write("t.py", "def f(s): pass")
    fixed = project.run("t.py:f", "--runs=100", "--candidates=7")
    assert "W = 7," in fixed.stderr and "mean W 7.0" in fixed.stdout
    assert "W up to 400," in project.run("t.py:f", "--time=0.1").stderr
    assert "W" not in project.run("t.py:f", "--runs=100", "--strategy=random").stderr.splitlines()[0]


def width_for(cost, processor_share=1, **options):
    """The W that is reached where a batch costs 5 ms, a candidate 5 µs, and an execution `cost`."""
    steady = Search(make_settings("t:f", **options), TextSpace(), 1, Given(), []).pace
    for number in range(40):
        size, width = steady.next_shape(executions=20 * number**2, elapsed=number / 4)
        seconds = 0.005 + size * width * 5e-6
        steady.made(size, 20 * size, width, seconds, seconds * processor_share)
        steady.ran(size, size * cost)
    return width


@pytest.mark.parametrize(
    ("processors", "cost", "options", "least", "most"),
    [
        (1, 50e-6, {}, 1, 1),
        (1, 1e-3, {}, 10, 40),
        (2, 1e-3, {}, 60, 120),
        (2, 1e-3, {"jobs": 2}, 10, 40),
        (2, 1e-3, {"processor_share": 0.6}, 10, 40),
        (1, 30e-3, {}, 200, 400),
        (1, 30e-3, {"tokens": "chars"}, 10, 10),
        (1, 30e-3, {"strategy": "random"}, 1, 1),
        (1, 30e-3, {"candidates": 7}, 7, 7),
        (1, 1e-6, {"runs": 9}, 10, 10),
    ],
)
def test_w_follows_the_cost_of_an_execution_under_a_time_budget(monkeypatch, processors, cost, options, least, most):
    monkeypatch.setattr(pace, "PROCESSORS", processors)
    assert least <= width_for(cost, **options) <= most


@pytest.mark.parametrize(
    ("processors", "budget", "is_ahead"), [(2, "time", True), (1, "time", False), (2, "runs", False)]
)
def test_the_next_batch_is_made_while_one_runs_if_a_core_is_free(monkeypatch, processors, budget, is_ahead):
    monkeypatch.setattr(pace, "PROCESSORS", processors)
    settings = make_settings("shlex:quote", seed=1, **{budget: 100_000})
    were_busy = []
    with open_host(settings) as host:
        loop = Loop(settings, host)
        make = loop.search.chooser.batch
        monkeypatch.setattr(
            loop.search.chooser, "batch", lambda *shape: were_busy.append(bool(loop._busy)) or make(*shape)
        )
        list(loop.start())
        for _ in loop.drive():
            loop.stopped = len(were_busy) >= 6
        loop.close()
    assert were_busy[1:6] == [is_ahead] * 5


def test_a_small_corpus_does_not_keep_making_what_has_run():
    search = Search(make_settings("t:f", strategy="random"), TextSpace(), 1, Given(), [])
    search.adopt(["a"])
    sizes = [len(search.chooser.batch(2000, 1).inputs) for _ in range(10)]
    assert sum(sizes[5:]) > 0.4 * 5 * 2000  # With no more edits than usual, it is a quarter.


def test_seeds_keep_their_share_of_a_large_corpus():
    corpus = Corpus(np.random.default_rng(0), seeds=["a long seed" * 10])
    for value in ["a long seed" * 10, *map(str, range(2000))]:
        corpus.add(value)
    picked = [parent.value for _ in range(10) for parent in corpus.pick(1000)]
    assert picked.count("a long seed" * 10) == pytest.approx(2500, rel=0.1)


def test_accepted_inputs_become_parents_as_far_as_the_target_is_strict():
    def parents(executions):
        walkers = Walkers(np.random.default_rng(0))
        walkers.note(["valid"] * 200, executions)
        return [parent.value for parent in walkers.pick(1000)]

    assert parents(executions=200) == []
    assert set(parents(executions=2000)) == {"valid"} and len(parents(executions=2000)) == pytest.approx(270, abs=40)
