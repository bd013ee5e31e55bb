import math
import random
from collections import Counter
from difflib import SequenceMatcher

import numpy as np
import pytest

from artfuzz import Selector, UsageError
from artfuzz.qgrams import counts
from artfuzz.qgrams.choices import STRATEGIES
from artfuzz.qgrams.strategies.batched import BatchedEntropy
from artfuzz.qgrams.strategies.entropy import Entropy, Gini
from artfuzz.qgrams.tokens import Words, chars


def grams(text, q, padded):
    symbols = [None] * (q - 1) * padded + list(text) + [None] * (q - 1) * padded
    return Counter(tuple(symbols[at : at + q]) for at in range(len(symbols) - q + 1))


def entropy(counter):
    return -sum(count / counter.total() * math.log2(count / counter.total()) for count in counter.values())


def gini(counter):
    return 1 - sum((count / counter.total()) ** 2 for count in counter.values()) if counter else 0


@pytest.mark.parametrize("seed", range(120))
def test_every_choice_is_the_plain_implementations(seed):
    rng = random.Random(seed)
    kernel, measure = rng.choice([(Entropy, entropy), (Entropy, entropy), (Gini, gini)])
    q, width, padded = rng.choice([1, 2, 2, 3, 4, 7]), rng.randint(1, 12), rng.random() < 0.7
    alphabet = rng.choice(["ab", "abcdefghijklmnopqrstuvwxyz", "a\0é\ud800😀\U0010ffff", b"\x00\x01\xff", b"xyz"])
    longest = rng.choice([0, 3, 20, 300 if q < 3 else 40])
    strategy, seen = kernel(chars, q, padded), Counter()

    def make():
        symbols = rng.choices(alphabet, k=rng.randint(0, longest))
        return bytes(symbols) if isinstance(alphabet, bytes) else "".join(symbols)

    first = make()
    strategy.add([first])
    seen += grams(first, q, padded)
    for _ in range(3):
        candidates = [make() for _ in range(width * rng.randint(1, 4))]
        expected = [measure(seen + grams(each, q, padded)) for each in candidates]
        assert strategy.scores(candidates) == pytest.approx(expected, abs=1e-9)
        for step, index in enumerate(strategy.choose(candidates, width)):
            scores = [measure(seen + grams(each, q, padded)) for each in candidates[step * width :][:width]]
            assert scores[index - step * width] == pytest.approx(max(scores), abs=1e-9)
            seen += grams(candidates[index], q, padded)
    assert sorted(strategy.counts.values) == sorted(seen.values())


def test_the_papers_string_example():
    selector = Selector(padded=False)
    for text in ("aba", "abb", "bc"):
        selector.add(text)
    assert selector.scores(["abc"]) == pytest.approx([1.84], abs=0.005)


def test_the_first_input_is_a_random_one():
    selector = Selector()
    assert selector.select(["aa", "abcdef"]) == "aa"
    assert selector.select(["aa", "abcdef"]) == "abcdef"


@pytest.mark.parametrize("strategy", sorted(set(STRATEGIES) - {"random", "shortest"}))
def test_something_new_beats_a_repeat(strategy):
    selector = Selector(strategy)
    selector.add("the same old text")
    assert selector.select(["the same old text", "BRAND;NEW:1234567"]) == "BRAND;NEW:1234567"


def test_the_controls():
    assert Selector("shortest").select(["abc", "a", "ab"]) == "a"
    assert Selector("random").select(["abc", "a", "ab"]) == "abc"


def test_distance_is_to_the_nearest_input():
    selector = Selector("distance")
    selector.add("kitten")
    selector.add("zzz")
    assert selector.scores(["sitting", "zz"]) == [3, 1]


def test_rarity_counts_each_gram_once_for_an_input():
    selector = Selector("rarity")
    assert selector.scores(["a" * 4]) == selector.scores(["a" * 40]) == [4 + 5]  # ^^ ^a aa a^, and five of three
    selector.add("a" * 40)
    assert selector.scores(["a" * 4]) == [9 / 4]


def test_any_candidates_with_a_tokenizer():
    selector = Selector(tokens=lambda point: [value // 10 for value in point])
    selector.add((1, 2))
    assert selector.select([(3, 4), (50, 70)]) == (50, 70)
    with pytest.raises(UsageError, match="at least one"):
        selector.select([])


def test_words_keep_known_words_and_bin_numbers():
    words = Words()
    words.learn(["select", "from"])

    def same(first, second):
        return words([first]).values.tolist() == words([second]).values.tolist()

    assert same("foo = 12", "quux = 31") and same("SELECT", "select")
    assert not any(same(*pair) for pair in [("select", "from"), ("from", "foo"), ("1", "1000"), ("a+b", "a-b")])
    assert words(["a b", "", "c"]).lengths.tolist() == [3, 0, 1]


def test_counts_stay_bounded_and_keep_the_common(monkeypatch):
    monkeypatch.setattr(counts, "MAX_GRAMS", 100)
    table = counts.Counts()
    table.add(np.array([7], np.uint64), np.array([50]))
    for start in range(100, 1000, 60):
        table.add(np.arange(start, start + 60, dtype=np.uint64), np.ones(60, int))
    assert len(table.keys) <= 100 and table.of(np.array([7], np.uint64)).tolist() == [50]


@pytest.mark.parametrize("seed", range(5))
def test_similarity_chooses_as_plain_difflib_does(seed):
    rng, selector, executed = random.Random(seed), Selector("similarity"), []
    for _ in range(12):
        candidates = ["".join(rng.choices("abcd", k=rng.choice([0, 3, 9, 30, 210]))) for _ in range(4)]
        ratios = [max((SequenceMatcher(None, a, b).ratio() for b in executed), default=0) for a in candidates]
        assert selector.scores(candidates) == pytest.approx([1 - ratio for ratio in ratios])
        executed.append(selector.select(candidates))
        assert executed[-1] == candidates[ratios.index(min(ratios))]


@pytest.mark.parametrize("seed", range(10))
def test_batched_entropy_is_exact_for_candidates_that_repeat_no_gram(seed):
    rng = random.Random(seed)
    batched, exact = BatchedEntropy(chars), Entropy(chars)
    for _ in range(3):
        inputs = ["".join(rng.choices("abcdef", k=rng.randint(0, 20))) for _ in range(10)]
        batched.add(inputs)
        exact.add(inputs)
    candidates = ["".join(rng.sample("abcdefgh", rng.randint(0, 8))) for _ in range(20)]
    assert batched.scores(candidates) == pytest.approx(exact.scores(candidates))
