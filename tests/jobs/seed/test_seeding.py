import importlib.util
import random
import shutil
import sys
import zipfile

import pytest

from artfuzz.engine.settings.options import make_settings
from artfuzz.formats.files import sha1
from artfuzz.jobs.seed.harness import PLAIN_TEXT, layout_of
from artfuzz.jobs.seed.seeds import make_seeds
from artfuzz.worker.running.fdp import encode

needs_atheris = pytest.mark.skipif(not importlib.util.find_spec("atheris"), reason="needs Atheris")
HARNESS = """
    import sys
    import atheris
    with atheris.instrument_imports():
        import lib

    @atheris.instrument_func
    def TestOneInput(data):
        fdp = atheris.FuzzedDataProvider(data)
        lib.parse(fdp.ConsumeUnicodeNoSurrogates(fdp.ConsumeIntInRange(0, 1024)))

    atheris.Setup(sys.argv, TestOneInput)
    atheris.Fuzz()
"""
LIBRARY = "def parse(text):\n    assert 'zebra' not in text\n    return text.startswith('keyword')"


def corpus(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_exactly_n_inputs_that_do_not_fail(project):
    project.write("lib.py", LIBRARY)
    words = [
        "seed",
        "lib.py:parse",
        project.seeds("zebra", "fine"),
        "--count=200",
        "--out=c",
        "--zip=f_seed_corpus.zip",
    ]
    project.run(*words, status=0)
    files = corpus(project.path / "c")
    assert len(files) == 200 and all(name == sha1(data) and b"zebra" not in data for name, data in files.items())
    assert b"fine" in files.values() and '"keyword"' in (project.path / "c.dict").read_text()
    assert sorted(zipfile.ZipFile(project.path / "f_seed_corpus.zip").namelist()) == sorted(files)
    assert (project.path / "f.dict").exists() and "not an empty folder" in project.run(*words, status=2).stderr


def test_without_a_target(project):
    project.write("g.py", "def g(rng): return bytes([rng.randrange(5)])")
    project.run("seed", project.seeds("a = 1"), "--count=300", "--out=a", status=0)
    project.run("seed", "--generator=g.py:g", "--count=5", "--out=b", status=0)
    assert len(corpus(project.path / "a")) == 300 and len(corpus(project.path / "b")) == 5
    assert "Only 5 distinct" in project.run("seed", "--generator=g.py:g", "--count=6", "--out=c", status=2).stderr


def test_select_prefers_the_diverse(project):
    odd = ["<html>&nbsp;</html>", "SELECT * FROM t;", "{'k': [1.5]}"]
    project.seeds(*(f"aaaa{'a' * size}" for size in range(60)), *odd, odd[0])
    assert project.json("select", "seeds", "--count=4", "--out=c", "--candidates=100")["count"] == 4
    assert {text.encode() for text in odd} < set(corpus(project.path / "c").values())
    assert len(project.run("select", "seeds").stdout.splitlines()) == 63


@needs_atheris
@pytest.mark.parametrize(
    "body",
    [
        "return fdp.ConsumeUnicode(sys.maxsize)",
        "return fdp.ConsumeUnicodeNoSurrogates(fdp.remaining_bytes())",
        "return fdp.ConsumeString(len(data))",
        "return fdp.ConsumeUnicodeNoSurrogates(fdp.ConsumeIntInRange(0, 4096))",
        "n = fdp.ConsumeIntInRange(1, 2**20); return fdp.ConsumeUnicode(n)",
        "return fdp.ConsumeUnicode(fdp.ConsumeIntInRange(0, fdp.remaining_bytes()))",
        "fdp.ConsumeIntInRange(0, 3); fdp.PickValueInList([1, 2]); return fdp.ConsumeUnicode(1000)",
        "fdp.ConsumeBool(); fdp.ConsumeInt(4); return fdp.ConsumeUnicode(1000)",
        "return fdp.ConsumeUnicode(fdp.ConsumeUInt(2))",
        "n = fdp.ConsumeInt(4) % 1000; fdp.ConsumeProbability(); return fdp.ConsumeUnicode(n)",
        "fdp.ConsumeIntInRange(-200, 200); return fdp.ConsumeUnicode(1000)",
        "fdp.ConsumeIntInRange(0, 2**32 - 1); return fdp.ConsumeUnicode(fdp.ConsumeIntInRange(-1, (1 << 16) - 1))",
        "return fdp.ConsumeBytes(fdp.ConsumeIntInRange(0, 5000)).decode()",
    ],
)
def test_text_comes_out_of_the_real_provider(project, body):
    source = f"import atheris, sys\ndef TestOneInput(data):\n    fdp = atheris.FuzzedDataProvider(data)\n    {body}"
    layout, scope, rng = layout_of(str(project.write("h.py", source)), "TestOneInput"), {}, random.Random(0)
    exec(source, scope)
    for _ in range(300):
        text = "".join(
            rng.choices(rng.choice(["ab\0\n", "aé中", "a😀\U0010ffff"]), k=rng.choice([1, 2, 9, 254, 255, 300]))
        )
        assert scope["TestOneInput"](encode(text, layout)) == text


@needs_atheris
@pytest.mark.parametrize(
    ("body", "notice"),
    [
        ("return fdp.ConsumeUnicode(fdp.ConsumeUInt(2))", ""),
        ("fdp.ConsumeIntList(2, 1); return fdp.ConsumeUnicode(1000)", "did not arrive"),
        ("return fdp.ConsumeUnicode(2)", "Only the start"),
    ],
)
def test_the_harness_is_run_to_see_whether_the_text_arrives(project, monkeypatch, body, notice):
    monkeypatch.chdir(project.path)
    head = "from atheris import FuzzedDataProvider\ndef TestOneInput(data):\n    fdp = FuzzedDataProvider(data)"
    project.write("h.py", f"{head}\n    {body}")
    notices = make_seeds(make_settings("h.py:TestOneInput", runs=100, seed=1), 20, True, lambda _: None).notices
    assert len(notices) == bool(notice) and notice in "".join(notices)


def test_a_harness_in_newer_syntax_is_taken_to_read_plain_text(project):
    assert layout_of(str(project.write("h.py", "FuzzedDataProvider ?? 1")), "TestOneInput") == PLAIN_TEXT


@needs_atheris
def test_atheris_starts_from_our_corpus_and_its_harness_is_a_target(project):
    project.write("lib.py", LIBRARY)
    project.write("h.py", HARNESS)
    assert "--encode fdp" in project.run("seed", "h.py:TestOneInput", "--count=5", "--out=raw").stderr
    project.run("seed", "h.py:TestOneInput", "--count=50", "--out=c", "--encode=fdp", status=0)
    done = project.shell(sys.executable, "h.py", "c", "-dict=c.dict", "-runs=0")
    assert done.returncode == 0 and "50 files found" in done.stderr and "Dictionary: " in done.stderr
    run = project.fuzz("h.py:TestOneInput", "--seeds=c", "--first", runs=20_000, status=1)
    assert run["input"] == "bytes" and b"zebra" in project.inputs(run)[0]


@needs_atheris
def test_the_custom_mutator_in_real_atheris(project):
    project.write(
        "h.py",
        """
        import sys, atheris, artfuzz
        @atheris.instrument_func
        def TestOneInput(data):
            if data[:1] == b"!" and len(data) > 2: raise KeyError("found it")
        atheris.Setup(sys.argv, TestOneInput, custom_mutator=artfuzz.custom_mutator)
        atheris.Fuzz()
        """,
    )
    done = project.shell(sys.executable, "h.py", "-runs=50000", "-seed=1", "-max_len=8")
    assert "found it" in done.stdout + done.stderr and "Custom" in done.stderr


@pytest.mark.skipif(not shutil.which("afl-fuzz"), reason="needs AFL++")
def test_afl_accepts_the_corpus_and_dictionary(project):
    project.run("seed", project.seeds('say "é\\"\n'), "--count=20", "--out=c", status=0)
    quiet = [f"AFL_{name}=1" for name in ("SKIP_CPUFREQ", "I_DONT_CARE_ABOUT_MISSING_CRASHES", "NO_UI", "NO_AFFINITY")]
    done = project.shell(
        "env", *quiet, "afl-fuzz", "-n", "-i", "c", "-x", "c.dict", "-o", "afl", "-V", "1", "--", shutil.which("cat")
    )
    assert done.returncode == 0 and "extra tokens" in done.stdout and "Malformed" not in done.stdout, done.stdout
    assert project.json("select", "afl", "--count=5")["count"] == 5
