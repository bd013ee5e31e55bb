import os
import signal
import sys

import pytest

import artfuzz

# Sends the signal to itself as the module is imported: directly, or from a finalizer, which cannot raise.
SIGNALLED = """
import os, sys
from artfuzz.cli.main import main
module, number, how = sys.argv.pop(1).split()
class Late:
    def __del__(self): os.kill(os.getpid(), int(number)); len("")
def hook(event, arguments):
    if event == "import" and arguments[0] == module:
        try: Late() if how == "finalizer" else os.kill(os.getpid(), int(number))
        except KeyboardInterrupt: raise ImportError("as a compiled module would report it")
sys.addaudithook(hook)
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("module", "number", "how"),
    [
        ("argparse", signal.SIGINT, "directly"),
        ("artfuzz.engine.campaign", signal.SIGTERM, "directly"),
        ("artfuzz.inputs.typed.space", signal.SIGTERM, "directly"),
        ("artfuzz.inputs.typed.space", signal.SIGINT, "finalizer"),
    ],
)
def test_a_signal_during_start_up(project, module, number, how):
    project.write("t.py", "def f(a: int, b: int): pass")
    done = project.shell(sys.executable, "-c", SIGNALLED, f"{module} {number:d} {how}", "t.py:f", "--time=20s")
    assert done.returncode == 130 and "Traceback" not in done.stderr and "ignored" not in done.stderr, done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", ["select seeds --json", "select seeds"])
def test_output_that_cannot_be_written(project, words):
    project.seeds("a")
    with open("/dev/full", "w") as full:
        done = project.run(*words.split(), status=2, stdout=full)
    assert "No space left" in done.stderr.splitlines()[-1]


def test_long_names_are_clipped_and_first_gets_no_hint(project):
    project.write(
        "t.py", "def f(s):\n    if len(s) > 1: raise type('N' * 200_000, (Exception,), {})\n    raise ValueError"
    )
    seeds = project.seeds(*map(chr, range(48, 120)), "zz")
    done = project.run("t.py:f", seeds, "--allow=ValueError", "--first", status=1)
    assert "NNNN" in done.stdout and len(done.stdout + done.stderr) < 5000 and "accepted only" not in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_len": "--time"}, "`max_len` cannot be '--time'"),
        ({"ignore_rejected": True}, "`oracle_python` and `ignore_rejected` need an `oracle`."),
        ({"runs": 0}, "`runs=0` runs only the seeds, and there are none. Name some with `seeds`."),
    ],
)
def test_the_api_names_keywords_rather_than_flags(tmp_path, options, message):
    with pytest.raises(artfuzz.UsageError) as raised:
        artfuzz.fuzz(lambda text: None, out=tmp_path, **options)
    assert message in str(raised.value)
