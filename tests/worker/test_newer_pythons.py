import json
import sys

import pytest

import artfuzz

needs_314 = pytest.mark.skipif(sys.version_info < (3, 14), reason="needs Python 3.14")
CODE = """
    from typing import TYPE_CHECKING
    if TYPE_CHECKING:
        from decimal import Context
    def parse(text: str, context: Context | None = None): return text.strip()
    def greet(text: str): return [getattr(part, "value", part) for part in t"hello {len(text) + 1}"]
    def spelt(text: str): return [(each.expression, each.conversion, each.format_spec) for each in
                                  t"{len(text) + 1!r:>{2}}".interpolations]
"""


def fuzz(project, source, name, **options):
    return artfuzz.fuzz(f"{project.write('t.py', source)}:{name}", out=project.path / "out", seed=1, **options)


@needs_314
def test_annotations_that_are_never_evaluated(project):
    result = fuzz(project, CODE, "parse", runs=20)
    assert result.accepted == 20 and result.tested["unreached"] == ["greet", "spelt"]


def test_small_integers_are_literals(project):
    source = "def magic(a: int, b: int): assert not (a == 173 and b == 91)"
    assert fuzz(project, source, "magic", runs=3000, first=True).findings[0].shown == "magic(173, 91)"


def test_a_branch_shows_its_other_side_though_that_starts_no_line(project):
    usual = [f"a{number}" for number in range(300)]
    source = "def f(text: str): value = 1 if text[0] == 'a' else 2; return None"
    counts = []
    for name, examples in (("one", usual), ("both", [*usual, "b"])):
        path = project.write(f"{name}.py", source)
        counts.append(artfuzz.fuzz(f"{path}:f", examples=examples, runs=0, out=project.path / name).coverage)
    assert counts[1] > counts[0]


@needs_314
def test_mutants_of_t_strings(project):
    project.write("t.py", CODE)
    rows = project.json("mutants", "t.py:greet", "--runs=20")["mutants"]
    killed = json.dumps([row["after"] for row in rows if row["status"] == "killed"])
    assert all(text in killed for text in ("{len(text) - 1}", "{len(text) + 2}", "+ 1}X"))
    project.run("mutants", "t.py:spelt", "--runs=20", "--out=m", status=0)
    assert project.pytest("m/test_mutants.py").returncode == 0  # the switches did not show in the original
