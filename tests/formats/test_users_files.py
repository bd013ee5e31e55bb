import pytest

from artfuzz.formats.dictfile import add_to_dictionary, read_dictionary
from artfuzz.formats.seed_folders import MAX_SEED, read_seeds


@pytest.mark.parametrize("line", [b"bare", b'"open', b'"\\q"', b'"caf\xe9"'])
def test_a_malformed_line_is_skipped_and_named(project, line):
    notices = []
    assert read_dictionary(project.write("d", b'"a" # caf\xe9\n' + line + b'\n"b"'), notices) == [b"a", b"b"]
    assert len(notices) == 1 and "line 2" in notices[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_dictionary_is_only_added_to(project, encoding, line_end):
    before = line_end.join(["# mine", 'name@1="old"', "malformed", f'"{"x" * 99}"']).encode(encoding)
    path = project.write("d", before)
    for _ in range(2):
        add_to_dictionary(path, [b"old", b"new"])
        assert path.read_bytes().startswith(before) and read_dictionary(path) == [b"old", b"x" * 99, b"new"]


def test_an_oversized_seed_does_not_end_its_folder(project):
    project.seeds("a", b"x" * (MAX_SEED + 1), "b")
    notices = []
    assert read_seeds([project.path / "seeds"], False, notices) == ["a", "b"]
    assert len(notices) == 1 and "seeds/1 is over the limit" in notices[0]


def test_the_commands_pass_the_notices_on(project):
    project.write("given.dict", '"a"\n"b')
    mine = project.write("c.dict", '# mine\nword="z"\n')
    seeds = project.seeds("some words", b"x" * (MAX_SEED + 1))
    notices = project.json("seed", seeds, "--dict=given.dict", "--count=3", "--out=c")["notices"]
    assert "over the limit" in notices[0] and "given.dict, line 2" in notices[1]
    assert mine.read_text().startswith('# mine\nword="z"\n"a"\n')
    assert "over the limit" in project.run("select", "seeds", status=0).stderr
