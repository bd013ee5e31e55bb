import dataclasses
import decimal
import random
from collections import OrderedDict, deque

import numpy as np
import pytest

from artfuzz.worker.results.difference import differences
from artfuzz.worker.results.plain import plain, show

NAN = float("nan")


def node(value):
    """Each call makes a class of its own, as a target and its oracle do."""
    return dataclasses.make_dataclass("Node", ["value"])(value)


class Hostile:
    def __eq__(self, other):
        raise RuntimeError

    def __repr__(self):
        raise RuntimeError


def cycle():
    items = [1]
    items.append(items)
    return items


@pytest.mark.parametrize(
    ("got", "expected"),
    [
        (NAN, float("nan")),
        ({"a": [(NAN,)]}, {"a": [(float("nan"),)]}),
        ({NAN, 1}, {1, float("nan")}),
        ({(NAN, 1): 2}, {(float("nan"), 1): 2}),
        (OrderedDict(a=1, b=2), OrderedDict(b=2, a=1)),
        (np.array([[1, NAN]]), np.array([[1, NAN]])),
        (np.arange(3), [0, 1, 2]),
        (deque([1]), [1]),
        (decimal.Decimal("NaN"), decimal.Decimal("NaN")),
        (complex(NAN, 1), complex(NAN, 1)),
        (node([NAN]), node([float("nan")])),
        (Hostile(), Hostile()),
        (cycle(), cycle()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_equal_as_a_person_expects(got, expected):
    assert not differences(got, expected, 0, "")


@pytest.mark.parametrize(
    ("got", "expected"),
    [(NAN, 1.0), (np.zeros(2), np.zeros((1, 2))), (np.array([1]), np.array([2])), ({1}, {2}), ("a", b"a"),
     (node(1), node(2)), (None, 0), (10**400, 1.0), (2**63, 2**63 + 1),
     (decimal.Decimal("0.1"), decimal.Decimal("0.2"))],
    ids=lambda value: type(value).__name__,
)  # fmt: skip
def test_different(got, expected):
    assert differences(got, expected, 1e-9, "")


def test_tolerance_only_when_asked():
    assert differences([0.1 + 0.2], [0.3], 0, "") and not differences([0.1 + 0.2], [0.3], 1e-9, "")


def test_a_constant_difference_does_not_hide_another_field():
    assert len(differences({"name": 2, "size": 2}, {"name": 1, "size": 1}, 0, "input")) == 2


def test_keys_from_the_input_make_no_new_kinds():
    keys = ["".join(random.Random(seed).choices("abcdef", k=5)) for seed in range(50)]
    assert len({kind for key in keys for kind in differences({key: 1}, {key: 5}, 0, f"{key}=5")}) == 1


def test_anything_prints():
    deep = []
    for _ in range(5000):
        deep = [deep]
    assert all(len(show(plain(value))) < 2100 for value in (10**9000, deep, Hostile(), cycle(), "x" * 10**6))
    assert show(plain({"a": (1,), "b": node({2})})) == "{'a': (1,), 'b': Node(value={2})}"
