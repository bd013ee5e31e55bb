import pytest
from support import TARGETS

import artfuzz
from artfuzz.engine import loop
from artfuzz.engine.search.avoidance import Avoidance
from artfuzz.worker.protocol.basics import Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Signature


def test_a_seeded_run_repeats_exactly(project):
    def facts(out, seed):
        words = [f"{TARGETS}/duration.py:rewrite", "--runs=3000", f"--seed={seed}", f"--out={out}"]
        run = project.json(*words)
        corpus = sorted(path.name for path in project.path.glob(f"{out}/corpus/*"))
        return run["executions"], corpus, [(each["first_execution"], each["count"]) for each in run["findings"]]

    first = facts("a", 7)
    assert first[0] == 3000 and first == facts("b", 7) != facts("c", 8)


@pytest.mark.parametrize(
    ("condition", "part"),
    [
        ("'zebrafish' in s", "literals"),
        ("re.search(r'<\\?php\\s+\\d{3}', s)", "literals"),
        ("len(s) > 3 and ord(s[0]) == 35 and ord(s[1]) == 64 and ord(s[2]) == 126 and ord(s[3]) == 36", "feedback"),
    ],
)
def test_each_part_finds_what_it_is_for(project, condition, part):
    project.write("t.py", f"import re\ndef f(s):\n    if {condition}: raise KeyError")
    project.fuzz("t.py:f", "--without=comparisons", f"--without={part}", runs=5000, status=0)
    project.fuzz("t.py:f", "--without=comparisons", "--first", runs=200_000, status=1)


def test_a_dictionary_and_a_programs_strings_are_used(project):
    project.write("t.py", "def f(s):\n    assert 'hsifarbez'[::-1] not in s")
    project.write("words", '"zebrafish"')
    assert project.inputs(project.fuzz("t.py:f", "--dict=words", "--first")) == [b"zebrafish"]
    project.write("p.sh", 'grep -q "zebrafish" && kill -ABRT $$')
    assert project.inputs(project.json("exec:sh p.sh", "--first", "--runs=2000")) == [b"zebrafish"]


def test_jobs_share_one_budget_and_one_list_of_findings(project):
    project.write(
        "t.py", "import os\ndef f(s):\n    open(f'pid{os.getpid()}', 'a').write('.')\n    assert 'x' not in s"
    )
    run = project.fuzz("t.py:f", "--jobs=2", runs=3000)
    assert run["executions"] == 3000 and project.inputs(run) == [b"x"]
    assert sum(path.stat().st_size > 300 for path in project.path.glob("pid*")) == 2


def test_a_known_crash_is_avoided(project):
    project.write("t.py", "import os\ndef f(s):\n    if ' ' in s: os._exit(1)")
    counts = [
        project.json("t.py:f", project.seeds("a b"), "--runs=400", "--seed=1", *words)["findings"][0]["count"]
        for words in (["--out=a"], ["--out=b", "--without=avoidance"])
    ]
    assert counts[0] * 5 < counts[1]


def test_avoidance_lifts_when_the_loss_is_small_again():
    avoidance = Avoidance(timed=True)
    avoidance.note_survivors(["ab", "ba"])
    for _ in range(2):
        avoidance.note_death(
            "ab!", Failure(FailureKind.TIMEOUT, Role.TARGET, [Signature("stuck")], [""], "", None, []), 1.0
        )
    assert list(avoidance.allowed(["a!", "ab"], 2, 0)) == [1] and list(avoidance.allowed(["a!", "ab"], 60, 0)) == [0, 1]


def test_the_api_takes_closures_and_classes_of_exception(tmp_path):
    class Refused(Exception):
        pass

    bad = "x"

    def target(text):
        if "y" in text:
            raise Refused
        return text.replace(bad, "")

    result = artfuzz.fuzz(
        target, lambda text: text, allow=Refused, ignore_rejected=True, runs=500, seed=1, out=tmp_path
    )
    (finding,) = result.findings
    assert (finding.kind, finding.value, finding.input.read_text(), result.executions) == ("mismatch", "x", "x", 500)
    with pytest.raises(artfuzz.UsageError, match="Did you mean 'runs'"):
        artfuzz.fuzz(target, run=5)


def test_a_seeded_run_does_not_depend_on_how_the_clock_splits_batches(tmp_path, monkeypatch):
    def corpus(seconds):
        monkeypatch.setattr(loop, "_SLICE_SECONDS", seconds)
        out = tmp_path / str(seconds)
        artfuzz.fuzz("tomllib:loads", allow=ValueError, runs=6000, seed=1, out=out)
        return sorted(path.name for path in out.glob("corpus/*"))

    assert corpus(0.0003) == corpus(10)


def test_a_seed_at_the_size_limit(project):
    project.write("t.py", "def f(s): assert 'needle' not in s")
    run = project.fuzz("t.py:f", project.seeds("word (1)\n" * 50_000 + "needle" + "word (1)\n" * 50_000), runs=5)
    assert project.inputs(run) == [b"needle"]


@pytest.mark.parametrize(
    ("test", "found"),
    [
        ("words[1] == SECRET", "a 5f3a9c1e"),
        ("words[0].lower().startswith(SECRET)", "5f3a9c1e a"),
        ("words[0] == 'one' and words[1].startswith('2') and words[1].endswith(SECRET)", "one 25f3a9c1e"),
        ("words[0].startswith('one') and SECRET in words[0]", "one5f3a9c1e a"),
        ("TABLE.get(words[1])", "a 5f3a9c1e"),
        ("words[1].isdigit() and (number := int(words[1][:20])) and\\\n number in NUMBERS", "a 1597676574"),
    ],
)
def test_what_the_input_is_compared_with_is_put_in_its_place(project, test, found):
    source = f"def f(s):\n    words = s.split(' ')\n    if s.isascii() and len(words) == 2 and {test}: raise KeyError\n"
    project.write("t.py", source + "SECRET = f'{0x5F3A9C1E:x}'\nTABLE, NUMBERS = {SECRET: 1}, {0x5F3A9C1E}")
    words = ["t.py:f", project.seeds("one 2"), "--without=literals"]
    project.fuzz(*words, "--without=comparisons", runs=1000, status=0)
    assert [text.strip() for text in project.inputs(project.fuzz(*words, runs=1000))] == [found.strip("a ").encode()]


def test_watching_comparisons_runs_none_of_the_targets_code(project):
    project.write(
        "t.py",
        """
        class Counted(dict):
            reads = 0
            @property
            def word(self):
                Counted.reads += 1
                return "a"
            def __getitem__(self, key): return self.word
        def f(s):
            thing, Counted.reads = Counted(), 0
            s == thing.word or s == thing[s]
            if Counted.reads > 2: open("ran", "w")
        """,
    )
    project.fuzz("t.py:f", runs=1000, status=0)
    assert not (project.path / "ran").exists()
