import shlex

PACKAGE = '''
import pathlib
from pk.errors import Bad

def _first(text):
    return text[0]

def parse(text):
    """:raises KeyError: for a question."""
    if "?" in text:
        raise KeyError(text)
    if "!" in text:
        raise Bad(text)
    return _first(text)

def parse_raw(data):
    return _first(data.decode("latin-1"))

def total(numbers):
    return sum(numbers)

def parse_later(text: str):
    raise RuntimeError("Call set_up first.")

def delete_note(text: str):
    pathlib.Path(__file__).with_name("called").touch()

def read(path):
    return open(path).read()
'''


def test_scan_finds_entry_points_and_one_bug_behind_two_of_them(project):
    project.write("pk/__init__.py", PACKAGE)
    project.write("pk/errors.py", "class Bad(Exception): pass")
    project.write("pk/broken.py", "import nothing_of_that_name")
    project.write("pk/tests/test_it.py", "raise SystemExit")
    document = project.json("scan", "pk", "--time=2", "--seed=1", "--jobs=2", status=1)
    targets = {each["spec"]: each for each in document["targets"]}
    for spec, words in [
        ("pk:total", "TypeError"),
        ("pk:parse_later", "set_up"),
        ("pk:delete_note", "acts"),
        ("pk:read", "file"),
        ("pk.broken", "importing"),
    ]:
        assert words in targets.pop(spec)["skipped"]
    assert {spec: each["allow"] for spec, each in targets.items() if each["accepted"]} == {
        "pk:parse": ["pk.errors.Bad", "KeyError"],
        "pk:parse_raw": ["pk.errors.Bad"],
    }
    assert not (project.path / "pk/called").exists()
    [finding] = document["findings"]
    assert finding["title"].startswith("IndexError") and {finding["target"], *finding["also_through"]} == set(targets)
    assert not project.processes()

    plain = project.fuzz(*shlex.split(targets["pk:parse_raw"]["command"])[1:], runs=200, status=1)
    assert plain["input"] == "bytes" and [each["title"] for each in plain["findings"]] == [finding["title"]]

    project.run("ignore", finding["id"], "--reason=known", status=0)
    again = project.json("scan", "pk", "--time=1", "--first", "--out=elsewhere", status=0)
    assert [each["ignored_because"] for each in again["ignored"]] == ["known"]


def test_a_dry_run_calls_nothing_and_a_scan_of_nothing_is_no_pass(project):
    project.write("one.py", "def parse(text: str):\n    open('called', 'w')")
    assert "artfuzz one.py:parse" in project.run("scan", "one.py", "--dry-run", status=0).stdout
    assert not (project.path / "called").exists() and not (project.path / ".artfuzz").exists()
    assert "Nothing in one could be fuzzed" in project.run("scan", "one", "--exclude=parse", status=2).stderr
    assert "No module named 'absent'" in project.run("scan", "absent", status=2).stderr
