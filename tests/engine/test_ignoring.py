import random
import shutil
from xml.etree import ElementTree

import pytest

import artfuzz
from artfuzz.errors import UsageError
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.ignore_file import IgnoreFile
from artfuzz.triage.findings.store import read_finding
from artfuzz.worker.protocol.basics import Role, as_bytes
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature
from artfuzz.worker.protocol.recipe import Recipe

TWO_BUGS = """
def parse(text: str):
    if text == "a\\x1b<":
        return text[9]
    if text == "b":
        return text[9]
    return text
"""


@pytest.fixture
def fuzz(project, monkeypatch):
    monkeypatch.chdir(project.path)

    def run(*examples, **options):
        shutil.rmtree("out", ignore_errors=True)
        return artfuzz.fuzz("m.py:parse", examples=["c", *examples], **{"runs": 0, "seed": 1, "out": "out", **options})

    return run


def test_an_entry_holds_when_lines_move_hides_no_other_bug_and_is_pointed_out_when_fixed(project, fuzz):
    project.write("m.py", "\n\n" + TWO_BUGS)
    [known] = fuzz("a\x1b<", out=".artfuzz/m").findings
    assert "--reason" in project.run("ignore", known.id, status=2).stderr
    project.run("ignore", known.id, "--reason", 'it is "old"', status=0)
    assert str(project.path) not in (project.path / "artfuzz-ignore.toml").read_text()

    project.write("m.py", TWO_BUGS)  # the other bug has the same words, and now this one's old line
    result = fuzz("a\x1b<", "b", first=True, junit="report.xml")
    assert ([each.value for each in result.findings], [each.value for each in result.ignored]) == (["b"], ["a\x1b<"])
    suite = ElementTree.parse("report.xml").getroot()[0]
    assert [suite.get(name) for name in ("tests", "failures", "skipped")] == ["2", "1", "1"]
    assert suite.find("testcase/skipped").get("message") == 'ignored: it is "old"'
    assert r"'a\x1b<'" in suite.find("testcase/skipped").text

    project.write("test_it.py", "def test_it(fuzz): fuzz('m.py:parse', examples=['c', 'a\\x1b<'], runs=0)")
    assert "1 passed" in project.pytest().stdout

    project.write("m.py", TWO_BUGS.replace("text[9]", "text[:9][9]", 1))
    result = fuzz("a\x1b<")
    assert len(result.findings) == 1 and "now fails in another way" in result.notices[0]
    project.write("m.py", TWO_BUGS.replace("text[9]", "text", 1))
    result = fuzz("a\x1b<")
    assert not result.all_findings and "no longer fails" in result.notices[0]


def test_an_ignored_wrong_result_hides_none_with_another_cause(project, fuzz):
    right = "def parse(text: str):\n    return len(text)\n"
    wrong = right.replace("    return", "    if '!' in text:\n        return -1\n    return")
    project.write("ref.py", right)
    project.write("m.py", wrong)
    options = {"oracle": "ref.py:parse", "runs": 400}
    [known] = fuzz("!", **options).findings
    IgnoreFile(".").add(known, read_finding(known.folder)[1], "later")
    result = fuzz("x!y", **options)
    assert not result.findings and result.to_dict()["ignored"][0]["ignored_because"] == "later"
    project.write("m.py", wrong.replace("    return len", "    if '%' in text:\n        return -1\n    return len"))
    assert [each.value for each in fuzz("%", first=True, **options).findings] == ["%"]


@pytest.mark.parametrize("seed", range(20))
def test_any_input_and_reason_are_read_back(tmp_path, seed):
    rng, folder = random.Random(seed), tmp_path
    text = "".join(rng.choices("a '\"\\\n\r\t\0\x7fé\u2028\U0001f600#[=", k=8))
    value, reason = rng.choice([text, text + "\ud800", rng.randbytes(8), ""]), text[::-1]
    failure = Failure(FailureKind.CRASH, Role.TARGET, [Signature("SIGSEGV at m.py:3 in f")], [""], "", None, [])
    finding = Finding("crash-1", failure.signature, failure, value, value, 1, 0.0, earlier=[value])
    assert IgnoreFile(str(folder)).add(finding, Recipe("m:f"), reason)
    again = IgnoreFile(str(folder))
    [entry] = again.entries
    assert (entry.input, entry.after, entry.reason) == (as_bytes(value), (as_bytes(value),), reason)
    assert entry.failure == "crash: SIGSEGV at m.py in f"
    assert not again.add(finding, Recipe("m:f"), reason)


def test_the_file_may_be_saved_any_way_and_a_damaged_one_is_explained(project):
    good = '[[ignore]]\nreason = "é"\ntarget = "m:f"\nfailure = "crash: exit"\ninput = "\'x\'"\n'
    for encoding in ("utf-8-sig", "utf-16"):
        project.write("artfuzz-ignore.toml", good.replace("\n", "\r\n").encode(encoding))
        assert IgnoreFile(str(project.path)).entries[0].reason == "é"
    for text, words in [
        ("[[ignore", "not valid TOML"),
        ("ignore = 1", r"only entries that start with \[\[ignore"),
        (good.replace("reason", "why"), "entry 1: it has no reason"),
        (good + "flaky = 1", "flaky cannot be 1"),
        (good.replace("'x'", "x()"), "no Python str or bytes literal"),
    ]:
        project.write("artfuzz-ignore.toml", text)
        with pytest.raises(UsageError, match=words):
            IgnoreFile(str(project.path))
