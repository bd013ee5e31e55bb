import random
import re

import pytest

from artfuzz import UsageError
from artfuzz.formats.dictfile import format_dictionary, parse_dictionary, read_dictionary
from artfuzz.formats.seed_folders import input_files, read_seeds
from artfuzz.inputs.binary.space import BinarySpace
from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.regexes import sample_regex
from artfuzz.inputs.source import Parent, Step
from artfuzz.inputs.text.space import TextSpace

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def mutate(parents, seed=0, max_len=200, surrogates=False, edits=(0, 1, 2, 4), width=50):
    rng = random.Random(seed)
    dictionary = Dictionary(rng, isinstance(parents[0], bytes), surrogates)
    dictionary.add([["keyword", "\ud800", b"\xff", 42]])
    steps = [Step(Parent(parent, (), rng.randint(-1, len(parent))), count) for parent in parents for count in edits]
    space = BinarySpace() if dictionary.binary else TextSpace()
    return space.source(rng, dictionary, max_len, set()).candidates(steps, width)


@pytest.mark.parametrize("seed", range(30))
def test_candidates_keep_their_type_and_limit(seed):
    rng = random.Random(seed)
    parents = ["".join(rng.choices('a1 \n("),é😀', k=rng.choice([0, 0, 1, 5, 40]))) for _ in range(rng.randint(1, 5))]
    parents = [text.encode() for text in parents] if seed % 2 else parents
    limit = rng.choice([1, 7, 200])
    made = mutate(parents, seed, limit)
    assert len(made) == len(parents) * 4 * 50
    assert all(type(each) is type(parents[0]) and len(each) <= limit for each in made)
    assert seed % 2 or not re.search("[\ud800-\udfff]", "".join(made))


def test_an_insertion_does_not_compete_with_a_deletion():
    parent = "one two three four five six"
    made = mutate([parent], edits=[1] * 300, width=20)
    steps = [made[start : start + 20] for start in range(0, len(made), 20)]
    assert sum(all(len(each) < len(parent) for each in step) for step in steps) > 30


def test_surrogates_come_on_request():
    assert re.search("[\ud800-\udfff]", "".join(mutate(["a b"], surrogates=True)))


def test_edits_know_words_numbers_lines_and_brackets():
    made = set(mutate(["size = f(100)\nnext\n"], edits=[1] * 20_000, width=1))
    wanted = ["keyword = f(100)\nnext\n", "size = f(101)\nnext\n", "size = f()\nnext\n", "next\n", "size = f("]
    assert made >= {*wanted, "size = f(100)\nnext\nnext\n"}


@pytest.mark.parametrize("pattern", [r"\d{2,4}-(ab|cd)+", r"[a-f]\w*\.\s?", r"(?P<q>['\"])x(?P=q)", r"0x[0-9A-F]{2}"])
def test_regex_samples_match(pattern):
    samples = sample_regex(pattern, 0, random.Random(0), 50)
    assert len(samples) > 1 and all(re.fullmatch(pattern, sample) for sample in samples)


def test_dictionaries_round_trip():
    rng = random.Random(0)
    entries = list({bytes(rng.choices(b'a"\\#=\n\r\x00\xff x', k=rng.randint(1, 9))) for _ in range(500)})
    assert parse_dictionary(format_dictionary([*entries, b"", b"x" * 65])) == entries


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_dictionaries_as_people_save_them(project, encoding, line_end):
    text = line_end.join(['"é"', "", "# a comment", ' kw@1 = "a\\x41\\"" ', '"z" # why'])
    assert read_dictionary(project.write("d", text.encode(encoding))) == ["é".encode(), b'aA"', b"z"]


@pytest.mark.parametrize("line", [b"bare", b'"open', b'"\\q"', b'"\\x4"', b'"caf\xe9"'])
def test_a_bad_dictionary_line_is_named(project, line):
    with pytest.raises(UsageError, match="line 2"):
        read_dictionary(project.write("d", b"# no other entry\n" + line))


@pytest.mark.parametrize("encoding", [*ENCODINGS, "latin-1"])
def test_seeds_as_people_save_them(project, encoding):
    notices = []
    seed = project.write("s", "café au lait\r\n".encode(encoding))
    assert read_seeds([seed], False, notices) == ["café au lait\r\n"]
    assert bool(notices) == (encoding == "latin-1")
    assert read_seeds([seed], True, []) == [seed.read_bytes()]


def test_afl_folders_give_only_their_inputs(project):
    names = ["queue/id:0", "queue/.state/x", "crashes/id:1", "crashes/README.txt", "hangs/id:2", "fuzzer_stats"]
    for name in names:
        project.write(f"default/{name}", "x")
    assert [file.split("default/")[1] for file in input_files(project.path)] == ["crashes/id:1", "queue/id:0"]
