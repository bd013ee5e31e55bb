import json
import random

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.source import Edits, Parent, Step
from artfuzz.inputs.text.constructs import constructs_of
from artfuzz.inputs.text.recombining import Recombiner
from artfuzz.inputs.text.space import TextSpace
from artfuzz.qgrams.tokens import Words

PARENTS = [Parent(text, is_accepted=True) for text in ('{"a": [1, 2, 3], "b": null}', '[true, {"k": "v"}, 4.5]')]


def is_json(text):
    try:
        json.loads(text)
    except ValueError:
        return False
    return True


def recombined(rounds, learns=True):
    recombiner = Recombiner(random.Random(0), Words())
    for _ in range(rounds):
        made = [text for parent in PARENTS * 100 for text in recombiner.variants(parent, 2)]
        if learns:
            recombiner.learn(list(filter(is_json, made)))
    return made


def test_constructs_are_stretches_of_the_text_that_keep_brackets_whole():
    rng = random.Random(0)

    def nested(depth):
        if depth == 0 or rng.random() < 0.3:
            return rng.choice(["x", "12", '")"', "a + b"])
        opener, closer = rng.choice(["()", "[]", "{}"])
        return opener + ", ".join(nested(depth - 1) for _ in range(rng.randrange(3))) + closer

    for _ in range(100):
        text = nested(3)
        constructs = constructs_of(text, Words(), rng)
        assert text in [each.text for each in constructs]
        for construct in constructs:
            assert text[construct.start : construct.end] == construct.text
            bare = construct.text.replace('")"', "")
            assert all(bare.count(opener) == bare.count(closer) for opener, closer in ("()", "[]", "{}"))


def test_any_text_can_be_recombined():
    rng = random.Random(0)
    recombiner = Recombiner(rng, Words())
    for _ in range(300):
        text = "".join(rng.choices("a1 \t\n()[]<>\"'\\,é\ud800", k=rng.randrange(12)))
        made = recombiner.variants(Parent(text), 3)
        recombiner.learn(made)
        assert len(made) == (3 if text.strip(" \t") else 0)


def test_constructs_of_two_inputs_meet_and_nest():
    valid = list(filter(is_json, recombined(rounds=10)))
    assert any('{"k": "v"}' in text and "null" in text for text in valid)
    assert any(text.count("[") > 1 for text in valid)


def test_it_learns_from_what_was_accepted():
    def new_and_valid(made):
        return sum(is_json(text) and text not in [parent.value for parent in PARENTS] for text in made)

    assert new_and_valid(recombined(rounds=10)) > 1.5 * new_and_valid(recombined(rounds=10, learns=False))


def test_more_candidates_are_valid_with_structure_than_without():
    def valid(edits):
        rng = random.Random(0)
        source = TextSpace(edits).source(rng, Dictionary(rng, False, False), 200, set())
        for _ in range(5):
            made = list(filter(is_json, source.candidates([Step(parent, 1) for parent in PARENTS * 300], 1)))
            source.learn(made)
        return len(set(made))

    assert valid(Edits()) > 1.2 * valid(Edits(structure=False))
