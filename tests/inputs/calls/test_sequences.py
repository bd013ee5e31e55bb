import json
import random
import shutil
import sys
from types import SimpleNamespace

import pytest
from support import TARGETS

from artfuzz.formats.dot import read_graph
from artfuzz.inputs.calls.space import CallSpace
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.pages.space import PageSpace
from artfuzz.inputs.source import Parent, Step
from artfuzz.qgrams.selector import make_strategy
from artfuzz.worker.protocol.interface import Parameter
from artfuzz.worker.protocol.shapes import NumberShape, TextShape

GRAPH = """digraph {
    Start [label="index"]
    Start -> List [label="browse()"]; Start -> List [label="search(text, page)"]; List -> Start [label="home()"]
    List -> End [label="quit()"]; Island -> Start [label="swim()"]
}"""
PAGES = """
    from __future__ import annotations
    class Shop:
        def __init__(self): self.items = []
        def add(self, name: str) -> Shop:
            self.items.append(name)
            return self
        def basket(self) -> Basket: return Basket(self)
        def guard_basket(self): return bool(self.items)
    class Basket:
        def __init__(self, shop): self.shop = shop; shop.items[0]
        def back(self) -> Shop: return self.shop
        def pay(self) -> Shop:
            assert len(self.shop.items) < 2
            return self.shop
"""


def test_the_papers_sequence_example():
    def sequence(*calls):
        return json.dumps([{"call": name, "args": {"x": rest[0]} if rest else {}} for name, *rest in calls])

    methods = {"findOwner": [Parameter("x", TextShape())], "find": [Parameter("x", NumberShape(is_whole=True))]}
    tokenizers = CallSpace("", SimpleNamespace(interface=methods, hooks=[], browser=False)).tokenizers(None)
    candidates = [
        sequence(["findOwner", "John"], ["goToIndex"]),
        sequence(["goToFind"], ["find", 1], ["goToFind"], ["find", 2]),
    ]
    for name, tokens, expected in (
        ("entropy", "names", [1, 1.5]),
        ("entropy", "calls", [1, 2]),
        ("distance", "names", [1, 3]),
    ):
        strategy = make_strategy(name, tokenizers[tokens], 2, padded=False)
        strategy.add([sequence(["goToFind"], ["goToIndex"])])
        assert strategy.scores(candidates).tolist() == pytest.approx(expected)


def test_a_class_against_its_model_gives_a_script(project):
    run = project.fuzz(f"{TARGETS}/lru.py:Cache", f"--oracle={TARGETS}/lru.py:Model", "--first", runs=20_000)
    finding = run["findings"][0]
    assert finding["shown"].startswith("subject = Cache(") and len(finding["shown"].splitlines()) <= 9
    assert "AssertionError" in project.shell(sys.executable, f"out/findings/{finding['id']}/repro.py").stderr


def test_a_real_class_agrees_with_its_model(project):
    words = ["collections:deque", f"--oracle={TARGETS}/lru.py:DequeModel", "--allow=IndexError,ValueError"]
    assert project.fuzz(*words, runs=300, status=0)["accepted"] == 300


def test_guards_invariants_hooks_and_exclusion(project):
    project.write(
        "t.py",
        """
        class Stack:
            def setup(self): self.items = []
            def teardown(self): open("torn-down", "a")
            def push(self, n: int): self.items.append(n)
            def pop(self): return self.items.pop()
            def guard_pop(self): return bool(self.items)
            def explode(self): raise RuntimeError
            def odd(self, when: slice): raise RuntimeError
            def invariant_small(self): return len(self.items) < 3
        """,
    )
    run = project.fuzz("t.py:Stack", "--exclude=explode", runs=200)
    (finding,) = run["findings"]
    assert finding["kind"] == "property" and finding["shown"] == "subject = Stack()" + "\nsubject.push(0)" * 3
    assert (project.path / "torn-down").exists() and "'when'" in run["notices"][0]
    assert "invariant_small" in project.shell(sys.executable, f"out/findings/{finding['id']}/repro.py").stderr


def test_page_objects(project):
    project.write("t.py", PAGES)
    run = project.fuzz("t.py:Shop", runs=100)
    calls = [line.split(".")[1] for line in run["findings"][0]["shown"].splitlines()[1:]]
    assert calls == ["add('')", "add('')", "basket()", "pay()"] and len(run["findings"]) == 1
    assert run["graph"]["coverage"] == 1 and 0 < run["graph"]["auc_20"] <= run["graph"]["auc"] <= 1


def test_walks_are_connected_and_end_at_an_uncovered_edge(project):
    space = PageSpace(
        SimpleNamespace(interface=read_graph(project.write("g.dot", GRAPH.encode("utf-16"))), hooks=[], browser=False)
    )
    rng = random.Random(0)
    for goal in range(4):
        source = space.source(rng, Dictionary(rng, False), 40, {0, 1, 2, 3} - {goal})
        for walk in source.candidates([Step(Parent(""), 0)], 50):
            assert space.load(walk.encode()) and json.loads(walk)[-1]["call"] == space.graph.edges[goal].call


def test_a_dot_graph_with_parallel_dead_end_and_unreachable_edges(project):
    project.write("g.dot", GRAPH)
    graph = project.fuzz("g.dot", runs=10, status=0)["graph"]
    assert [bool(edge["first_execution"]) for edge in graph["edges"]] == [True] * 4 + [False] and graph["coverage"] == 1
    project.write("bad.dot", "digraph { a -> }")
    assert "not a DOT graph" in project.run("bad.dot", status=2).stderr


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium on PATH")
@pytest.mark.slow
def test_djangos_admin_in_chromium_is_reset_for_each_test(project):
    def step(source, call, to, **args):
        return {"from": source, "call": call, "to": to, "args": args}

    # The second `save` would meet a taken name, and so never reach `history`, if the first had survived.
    add = [step("Home", "new_user", "NewUser"), step("NewUser", "save", "User", name="ann")]
    seeds = project.seeds(json.dumps(add), json.dumps([*add, step("User", "history", "UserHistory")]))
    run = project.fuzz(f"{TARGETS}/django_admin/pages.py:Home", seeds, "--max-len=5", runs=4, status=0)
    assert {edge["call"]: edge["first_execution"] for edge in run["graph"]["edges"]}["history"] == 2
    assert run["coverage"] > 3
