"""The two promises: what a release offered keeps working, and what it wrote still opens."""

import compileall
import json
import re
import subprocess
import sys

import pytest
from repositories import repository  # noqa: F401
from support import ROOT

# ruff: noqa: F811

RELEASES = ("99d578a", "4a754e9")
CODE = """
from __future__ import annotations
import dataclasses, datetime, decimal, enum, pathlib

class Unit(enum.Enum):
    A = 1

@dataclasses.dataclass
class Box:
    size: float
    unit: Unit

def text(s: str): return s.replace("a", "") if len(s) < 9 else s
def same(s: str): return s
def data(b: bytes): assert b"\\xff" not in b
def typed(box: Box, pairs: dict[str, tuple[int, bytes]]): assert not pairs
def dated(day: datetime.date, prices: set[decimal.Decimal], file: pathlib.Path): assert not prices
def blanks(s: str): return "".join(s.split())

seen = []
def remembers(s: str):
    assert not ("," in s and seen)
    if ";" in s and "," not in s: seen.append(s)

class Stack:
    def __init__(self): self.items = []
    def push(self, n: int): self.items.append(n)
    def pop(self): return self.items.pop()

class Home:
    def go(self) -> Away: return Away()
class Away:
    def back(self) -> Home: raise KeyError
"""
RUNS = {
    "str": ["t.py:text", "--oracle=t.py:same"],
    "bytes": ["t.py:data"],
    "args": ["t.py:typed"],
    "calls": ["t.py:Stack"],
    "pages": ["t.py:Home"],
}
# What 4a754e9 was the first to store, each with a field of its finding that must be filled.
LATER_RUNS = {
    "twins": ["t.py:blanks", "--oracle=t.py:same"],
    "steps": ["t.py:text", "--inverse=t.py:same"],
    "earlier": ["t.py:remembers"],
    "traceback": ["t.py:dated"],
}


class Release:
    """A release is run from git's history, so that nothing here has to remember what it did."""

    def __init__(self, commit, folder):
        self.commit = commit
        self.folder = folder

    def python(self, project, code, *words):
        start = f"import sys; sys.path.insert(0, {str(self.folder)!r})\n"
        return project.shell(sys.executable, "-c", start + code, *words)

    def run(self, project, *words):
        """The exit status of a command, and its JSON document."""
        done = project.forked(*words, "--json", release=self.folder)
        assert done.stdout, done.stderr
        return done.returncode, json.loads(done.stdout)

    def json(self, project, *words):
        return self.run(project, *words)[1]


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    releases = {}

    def unpack(commit):
        if commit not in releases:
            archive = subprocess.run(["git", "archive", commit, "artfuzz"], cwd=ROOT, capture_output=True)
            if archive.returncode:
                pytest.skip(f"needs commit {commit} in git's history")
            folder = tmp_path_factory.mktemp(commit)
            subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
            compileall.compile_dir(folder, quiet=1)
            releases[commit] = Release(commit, folder)
        return releases[commit]

    return unpack


@pytest.fixture(params=RELEASES)
def release(request, unpacked):
    return unpacked(request.param)


@pytest.fixture
def second_release(unpacked):
    """The first to have `diff`, `scan`, `ignore`, properties, twins and earlier inputs."""
    return unpacked("4a754e9")


def fields_in(value, path=""):
    """Every field of a JSON document, as a path such as .findings.id."""
    if isinstance(value, dict):
        return {path}.union(*(fields_in(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(fields_in(item, path) for item in value))
    return {path}


def ids_in(findings):
    return sorted(finding["id"] for finding in findings)


# What a release wrote still opens.


@pytest.mark.parametrize("kind", RUNS)
def test_a_released_run_opens_replays_and_resumes(project, release, kind):
    project.write("t.py", CODE)
    words = [*RUNS[kind], "--runs=60" if kind in ("calls", "pages") else "--runs=200", "--out=out"]
    old = release.json(project, *words, "--seed=1")
    inputs, corpus = project.inputs(old), set(project.path.glob("out/corpus/*"))
    ids = ids_in(old["findings"])
    assert ids and old["input"] == kind
    project.run("report", "out", status=0)
    assert ids_in(project.json("replay", "out", status=1)["findings"]) == ids
    new = project.json(*words, "--seed=2", status=1)
    assert fields_in(old) <= fields_in(new) and not new["fixed"]
    assert ids_in(new["findings"]) == ids
    assert project.inputs(old) == inputs and corpus <= set(project.path.glob("out/corpus/*"))


@pytest.mark.parametrize("field", LATER_RUNS)
def test_a_released_finding_opens_whole(project, second_release, field):
    project.write("t.py", CODE)
    old = second_release.json(project, *LATER_RUNS[field], "--runs=300", "--seed=1", "--out=out")
    finding = next(each for each in old["findings"] if each[field])
    folder = f"out/findings/{finding['id']}"
    (replayed,) = project.json("replay", folder, status=1)["findings"]
    assert finding.items() <= replayed.items()
    project.run("export", folder, "--out=test_it.py", status=0)
    assert "AssertionError" in project.shell(sys.executable, "test_it.py").stderr


def test_a_released_ignore_file_still_ignores(project, second_release):
    project.write("t.py", CODE)
    for name, words in {"exception": RUNS["bytes"], "history": LATER_RUNS["earlier"], "result": RUNS["str"]}.items():
        words = [*words, "--runs=150", "--seed=1", "--first"]
        (finding,) = second_release.json(project, *words, f"--out=old-{name}")["findings"]
        second_release.json(project, "ignore", f"old-{name}/findings/{finding['id']}", f"--reason={name}")
        # In another folder, so that only the ignore file can know of it.
        new = project.json(*words, f"--out=new-{name}")
        assert [(each["shown"], each["ignored_because"]) for each in new["ignored"]] == [(finding["shown"], name)]


def test_a_released_comparison_opens_and_is_kept_and_a_released_mutant_table_resumes(project, release):
    project.write("t.py", CODE)
    words = ["compare", *RUNS["str"], "--strategies=rarity,random", "--repeat=2", "--runs=100", "--out=trials"]
    old = release.json(project, *words)
    project.run("report", "trials", status=0)
    trials = {path: path.read_bytes() for path in project.path.glob("trials/trials/*/*.json")}
    done = project.run(*words, "--json")
    # Another search ran those trials, so mixing them with today's would be a wrong result.
    assert "from another version of artfuzz" in done.stderr and json.loads(done.stdout)["resumed_trials"] == 0
    assert len(trials) == 4 and all(path.read_bytes() == content for path, content in trials.items())
    # A measure on which all trials tie gets no test, and these few trials may tie on their coverage.
    expected = {field for field in fields_in(old) if ".against_random.coverage" not in field}
    assert expected <= fields_in(json.loads(done.stdout))

    project.write("m.py", "def sign(n: int):\n    return 0 if n == 0 else 1 if n > 0 else -1\n")
    words = ["mutants", "m.py:sign", "--runs=100", "--seed=1", "--out=table"]
    old = release.json(project, *words)
    kills = sorted(project.path.glob("table/kills/*"))
    project.run("report", "table", status=0)
    project.run("replay", kills[0], status=1)
    done = project.run(*words, "--json")
    assert f"Resuming with {len(kills)} mutants already killed" in done.stderr
    assert fields_in(old) <= fields_in(json.loads(done.stdout))


def test_a_released_diff_and_scan_replay_and_keep_their_fields(repository, second_release):
    repository.write("pk/__init__.py", "def parse(text: str):\n    return text\n")
    repository.commit()
    repository.edit("pk/__init__.py", "return text", "return text[0]")
    for command in (["diff"], ["scan", "pk"]):
        words = [*command, "--first", "--time=30", "--seed=1"]
        status, old = second_release.run(repository, *words, f"--out=out/{command[0]}")
        replayed = repository.json("replay", f"out/{command[0]}", status=1)
        assert set(ids_in(old["findings"])) <= set(ids_in(replayed["findings"]))
        new = repository.json(*words, f"--out=out/new-{command[0]}", status=status)
        assert status == 1 and fields_in(old) <= fields_in(new)


# What a release offered keeps working.


def test_the_other_commands_keep_their_status_and_fields(project, second_release):
    project.write("t.py", CODE)
    project.seeds("a", "bc")
    (finding,) = second_release.json(project, *RUNS["bytes"], "--first", "--seed=1", "--out=out")["findings"]
    commands = [
        "replay out",
        "report out --out={}.html",
        "export out --out={}.py",
        "select seeds --out={}-selected",
        "seed --count=3 --out={}-corpus --zip={}.zip",
        f"ignore out/findings/{finding['id']} --reason=known",
        "t.py:data --runs=20 --out=out",  # which has an ignored finding
    ]
    for command in commands:
        status, old = second_release.run(project, *command.replace("{}", "old").split())
        new = project.json(*command.replace("{}", "new").split(), status=status)
        assert fields_in(old) <= fields_in(new), command


# Run by a release and by today's code. It prints everything that a program could have been written against.
INTERFACE = """
import contextlib, dataclasses, inspect, io, json, re
import artfuzz
from artfuzz.cli.main import main

def said(*words):
    sys.argv = ["artfuzz", *words]
    text = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stdout(text), contextlib.suppress(SystemExit):
        main()
    text.seek(0)
    return text.read()

offered = set()
for command in re.findall(r"^  (\\w+) +\\w", said("--help").partition("commands:")[2].split("\\n\\n")[0], re.MULTILINE):
    for flag, value in re.findall(r"^  (--[\\w-]+)( \\S)?", said(command, "--help"), re.MULTILINE):
        offered.add(f"artfuzz {command} {flag} {'VALUE' if value else ''}")

for name in artfuzz.__all__:
    value = getattr(artfuzz, name)
    members = [*dir(value), *getattr(value, "__dataclass_fields__", ())]
    offered |= {f"{name}.{member}" for member in members if member[0] != "_"}
    if name != "UsageError":
        for at, parameter in enumerate(inspect.signature(value).parameters.values()):
            place = at if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name
            is_required = parameter.default is parameter.empty
            offered.add(f"{name}({parameter.name}) at {place}" if is_required else f"{name}({parameter.name}=)")

for option in ("strategy", "tokens", "without", "input"):
    try:
        artfuzz.fuzz("t.py:f", **{option: "?"})
    except artfuzz.UsageError as error:
        offered |= {f"{option} {choice}" for choice in str(error).partition("choose from ")[2][:-1].split(", ")}
print(json.dumps(sorted(offered)))
"""


def test_every_released_command_flag_name_and_choice_is_still_offered(project, release):
    old = set(json.loads(release.python(project, INTERFACE).stdout))
    new = set(json.loads(project.shell(sys.executable, "-c", f"import sys\n{INTERFACE}").stdout))
    assert {"artfuzz seed --count VALUE", "artfuzz run --first ", "Selector(q=)", "strategy gini"} <= old
    assert old <= new


# It reads a result in the ways that its plain strings, tuples and dicts allow.
PROGRAM = """
import json, pickle
import artfuzz

result = artfuzz.fuzz("t.py:data", input="bytes", first=True, seed=1, runs=400, out=sys.argv[1])
(finding,) = pickle.loads(pickle.dumps(result)).findings
family, detail = finding.signature
file, line, function = finding.failure["frames"][-1]
print(finding.id, finding.kind, f"{finding.kind:>12}", repr(finding.kind), finding.kind == "exception", finding.value)
print(family, finding.signature == (family, detail), line, function, finding.input.name, finding.title)
print(result.input, repr(result.input), result.strategy, type(result.executions), result.graph)
print(finding.failure["side"], finding.failure.get("steps"), json.loads(json.dumps(finding.failure))["target"])
print(sorted(finding.failure), type(result.to_dict()["input"]), type(finding.to_dict()["kind"]))
print(result.timeline[-1]["executions"] > 0, result.tested["varied"], json.dumps(result.tested["unreached"]))
print(artfuzz.Finding.from_dict(finding.to_dict(), finding.value, finding.original_value, None).title)
print(artfuzz.Selector("entropy", q=2).scores(["abc", "aaa"]))
"""


def test_a_program_that_uses_the_api_prints_what_it_did(project, second_release):
    project.write("t.py", CODE)
    old = second_release.python(project, PROGRAM, "old")
    new = project.shell(sys.executable, "-c", f"import sys\n{PROGRAM}", "new")
    assert re.match(r"exception-\w{8} exception", old.stdout), old.stderr
    assert new.stdout == old.stdout, new.stderr
