import textwrap

import pytest

from artfuzz.errors import UsageError
from artfuzz.jobs.diff.changes import find_changes

SOURCE = """
TABLE = {"a": 1}
def _look(key):
    return TABLE.get(key)
def read(text):
    if text:
        return _look(text)
    return 0
def other(text):
    return text
"""


@pytest.fixture
def changes(tmp_path):
    def between(new, old=SOURCE):
        for name, source in (("old", old), ("new", new)):
            (tmp_path / name).mkdir(exist_ok=True)
            (tmp_path / name / "m.py").write_bytes(
                source if isinstance(source, bytes) else textwrap.dedent(source).encode()
            )
        return find_changes(tmp_path / "old", tmp_path / "new", ["m.py"])

    return between


def test_comments_layout_annotations_and_encodings_change_nothing(changes):
    dressed = SOURCE.replace("def read(text):", 'def read(\n  text: str,\n) -> int:\n    "Doc."  # é').replace(
        '"a"', "'a'"
    )
    for source in (
        dressed,
        dressed.replace("\n", "\r\n").encode("utf-8-sig"),
        f"# coding: latin-1{dressed}".encode("latin-1"),
    ):
        assert changes(source).names == []
    with pytest.raises(UsageError, match=r"cannot read m\.py"):
        changes(dressed.encode("utf-16"))


def test_a_table_leads_to_its_users_and_theirs(changes):
    found = changes(SOURCE.replace(": 1}", ": 2}"))
    assert found.distances == {("m.py", "TABLE"): 0, ("m.py", "_look"): 1, ("m.py", "read"): 2}
    assert found.lines == {"m.py": [range(4, 5)]}


def test_indenting_and_deleting_are_changes(changes):
    assert changes(SOURCE.replace("    return 0", "        return 0")).lines == {"m.py": [range(8, 9)]}
    assert changes(SOURCE.replace("    if text:\n        return _look(text)\n", "")).lines == {"m.py": [range(6, 7)]}


def test_a_script_is_told_from_a_module_that_fills_a_table(changes):
    assert not changes(SOURCE + "other('x')").scripts
    assert changes(SOURCE + "def go(): open('x', 'w')\ngo()").scripts == {"m.py"}
