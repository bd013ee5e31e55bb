import json
import math
import random
from dataclasses import dataclass
from enum import Enum
from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
from annotated_types import Gt, Interval, Len, Lt, MultipleOf
from support import TARGETS

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Parent, Step
from artfuzz.inputs.typed.space import ArgumentSpace
from artfuzz.inputs.typed.tokens import number_bin
from artfuzz.worker.protocol.shapes import NumberShape
from artfuzz.worker.typed.decoding import Decoder
from artfuzz.worker.typed.passing import spread
from artfuzz.worker.typed.reading.parameters import ShapeReader


class Colour(Enum):
    RED = 1
    BLUE = 2


@dataclass(frozen=True)
class Point:
    x: Annotated[float, Gt(0), Lt(1)]
    colour: Colour | None


def everything(
    a: Annotated[int, Interval(ge=-7, le=100), MultipleOf(5)],
    b: float,
    c: bytes | bool,
    d: Literal["x", 3, b"\xff"],
    e: Annotated[list[Point], Len(1, 3)],
    f: tuple[int, str],
    *,
    g: dict[tuple[int, ...], Annotated[str, Len(2, 4)]],
):
    assert -7 <= a <= 100 and a % 5 == 0 and type(b) is float and type(c) in (bytes, bool) and d in ("x", 3, b"\xff")
    assert 1 <= len(e) <= 3 and all(0 < point.x < 1 for point in e) and list(map(type, f)) == [int, str]
    assert all(type(key) is tuple and 2 <= len(item) <= 4 for key, item in g.items())
    return repr((a, b, c, d, e, f, g))


@pytest.mark.parametrize("seed", range(5))
def test_values_fit_their_types_through_mutation_storage_display_and_shrinking(seed):
    reader, rng = ShapeReader(), random.Random(seed)
    shape = reader.parameters(everything, "everything")
    space, decoder, dictionary = (
        ArgumentSpace("everything", SimpleNamespace(interface=shape, hooks=[], browser=False)),
        Decoder(reader.classes),
        Dictionary(rng, False),
    )
    source = space.source(rng, dictionary, 50, set())
    fresh = source.candidates([Step(Parent(""), 0)], 60)
    shrunk = [each for simplify in space.passes() for each in simplify(fresh[0])]
    inputs = [*fresh, *source.candidates([Step(Parent(text), 4) for text in fresh], 2), *shrunk]
    assert len(space.tokenizers(dictionary)["values"](inputs).lengths) == len(inputs)
    for text in inputs:
        assert space.load(text.encode()) == text
        args, kwargs = spread(shape, decoder.named(json.loads(text)))
        assert everything(*args, **kwargs) == eval(space.show(text))


def test_bins():
    assert [number_bin(value, NumberShape(is_whole=True, low=0, high=99)) for value in (0, 9, 10, 99)] == [
        "bin 0",
        "bin 0",
        "bin 1",
        "bin 9",
    ]
    values = [0, 1, -1, 100, 1e-30, 1e30, 10**400, math.nan, math.inf, -math.inf]
    assert len({number_bin(value, NumberShape(is_whole=False)) for value in values}) == len(values)


def test_the_triangle(project):
    run = project.fuzz(
        f"{TARGETS}/triangle.py:mutant", f"--oracle={TARGETS}/triangle.py:classify", "--first", runs=20_000
    )
    assert [finding["shown"] for finding in run["findings"]] == ["mutant(1, 1, 2)"]
    assert json.loads(project.inputs(run)[0]) == {"a": 1, "b": 1, "c": 2}
    project.run("replay", "out", status=1)


def test_literals_nan_and_an_oracle_without_annotations(project):
    project.write(
        "t.py",
        """
        def f(items: list[int], n: int, x: float):
            items.append(0)
            return 'odd' if n - 1 == 73512 and x != x else len(items)
        def g(a, b, c): return a.append(0) or len(a)
        """,
    )
    run = project.fuzz("t.py:f", "--oracle=t.py:g", "--first", runs=50_000)
    assert run["findings"][0]["shown"] == "f([], 73513, float('nan'))"


def test_a_seed_may_list_its_arguments_in_any_order(project):
    project.write("t.py", "def f(a: int, b: int): assert (a, b) != (111, 222)")
    run = project.fuzz("t.py:f", project.seeds('{"b": 222, "a": 111}'), runs=0)
    assert run["findings"][0]["shown"] == "f(111, 222)"
