from xml.etree import ElementTree

import pytest
from repositories import repository  # noqa: F401

# ruff: noqa: F811

CORE = """
_MARKS = {"!": "bang", "?": "query"}

def _name(mark):
    return _MARKS.get(mark, mark)

def spell(text: str):
    return "".join(map(_name, text))

def spell_twice(text: str):
    return spell(text) * 2

def count(text: str):
    if len(text) > 10**6:
        return -1
    return len(text)

def untouched(text: str):
    return text

def send_spelt(text: str):
    open("sent", "w").write(spell(text))

class Word:
    def __init__(self, text):
        self.text = text
    def is_long(self):
        return len(self.text) > 3
"""


def test_a_changed_table_is_shown_once_and_what_never_ran_is_named(repository):
    repository.write("src/pk/__init__.py", "from pk._core import *")
    repository.write("src/pk/_core.py", CORE)
    commit = repository.commit()
    repository.git("switch", "-qc", "work")
    repository.edit("src/pk/_core.py", '"query"', '"ask"')
    repository.edit("src/pk/_core.py", "return -1", "return -2")
    repository.edit("src/pk/_core.py", "> 3", "> 4")
    repository.commit()
    assert "No code has changed" in repository.run("diff", status=0).stdout

    document = repository.json(
        "diff", "main...", "--time=3", "--seed=1", "--junit=report.xml", "--exclude=Word", status=1
    )
    assert document["against"] == commit
    fuzzed = {each["spec"].partition(":")[2] for each in document["targets"] if each["executions"]}
    assert fuzzed == {"spell", "spell_twice", "count", "Word.is_long"}
    assert not (repository.path / "sent").exists()
    assert document["unreached_lines"] == {"src/pk/_core.py": [15]}
    lengths = [each for each in document["findings"] if each["target"].endswith("Word.is_long")]
    assert {(each["target_outcome"], each["oracle_outcome"]) for each in lengths} == {
        ("returned False", "returned True")
    }
    [table] = [each for each in document["findings"] if each not in lengths]
    assert table["shown"] == "'?'" and len(table["also_through"]) == 1
    assert ElementTree.parse("report.xml").getroot()[0].get("failures") == str(len(lengths) + 1)


def test_a_rewrite_gives_no_finding_though_both_versions_raise_and_hang(repository):
    source = "def f(text: str):\n    while text == 'zz':\n        pass\n    return int(text) + 1\n"
    repository.write("m.py", source)
    repository.write("test_m.py", "EXAMPLE = 'zz'")
    repository.commit()
    repository.edit("m.py", "int(text) + 1", "1 + int(text)")
    done = repository.run("diff", "--time=1.5", "--timeout=0.1", "--seed=1", status=0)
    assert "Inputs ran 1 of 1 changed statement" in done.stdout and "No findings" in done.stdout
    assert "an older bug, since both versions fail or are slow on 'zz'" in done.stderr


def test_a_deleted_special_case_is_found_though_the_new_code_does_not_name_it(repository):
    repository.write(
        "m.py", "def f(text: str):\n    if text == 'a long forgotten case':\n        return 0\n    return 1"
    )
    repository.commit()
    repository.write("m.py", "def f(text: str):\n    return 1")
    done = repository.run("diff", "--first", "--time=20", status=1)
    assert "input   'a long forgotten case'\n  new     returned 1\n  old     returned 0" in done.stdout


@pytest.mark.parametrize("broken", ["text.strp()", "__import__('missing')", "fail()"])
def test_a_change_that_breaks_every_call_is_not_taken_for_the_wrong_type(repository, broken):
    code = "def fail():\n    raise RuntimeError\ndef parse(text): return {}\ndef total(text): return sum(text) + {}"
    repository.write("m.py", code.format("text.strip()", 0))
    repository.commit()
    repository.write("m.py", code.format(broken, 1))
    document = repository.json("diff", "--time=1", "--first", status=1)
    assert [each["target"] for each in document["findings"]] == ["m.py:parse"]
    assert [each["spec"] for each in document["targets"] if each["skipped"]] == ["m.py:total"]


def test_a_change_that_cannot_be_called_is_no_pass_unless_it_is_new(repository):
    repository.write("m.py", "def f(text: str): return 1")
    repository.commit()
    repository.write("m.py", "def f(text: str): return 1\ndef g(text: str): return 2")
    assert "did not exist yet" in repository.run("diff", "--time=1", status=0).stdout
    repository.write("m.py", "import missing\ndef f(text: str): return missing.one")
    done = repository.run("diff", "--time=1", status=2)
    assert "No module named 'missing'" in done.stdout and "none of it could be called" in done.stderr


@pytest.mark.parametrize("changed", ["return text[0]", "return text + '!'"])
def test_a_line_that_only_a_stored_finding_runs_counts_as_run(repository, changed):
    repository.write("pk/__init__.py", "def parse(text: str):\n    return text\n")
    repository.commit()
    repository.edit("pk/__init__.py", "return text", changed)
    for _ in range(2):
        assert repository.json("diff", "--first", "--seed=1", status=1)["unreached_lines"] == {}
