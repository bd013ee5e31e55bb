"""Run the real command in a scratch project."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
TARGETS = ROOT / "targets"
BIN = Path(sys.executable).parent
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "PYTEST"))}
ENVIRONMENT["PATH"] = f"{BIN}{os.pathsep}{ENVIRONMENT['PATH']}"

# Importing takes longer than most of the tests' runs, so their processes are forked from one that has done it.
_FORKS = multiprocessing.get_context("forkserver")
_COMMANDS = [f"artfuzz.cli.commands.{path.stem}" for path in ROOT.glob("artfuzz/cli/commands/[!_]*.py")]
_SPACES = [f"artfuzz.inputs.{kind}.space" for kind in ("typed", "calls", "pages")]
_LIBRARIES = ["scipy.stats", "scipy.optimize", "matplotlib.backends.backend_svg", "matplotlib.figure", "pydot"]
_FORKS.set_forkserver_preload(["support", "artfuzz.cli.main", *_COMMANDS, *_SPACES, *_LIBRARIES])


def _be_the_command(words, cwd, environment, folder, release):
    if release:  # Only the libraries stay loaded.
        for name in [name for name in sys.modules if name.partition(".")[0] == "artfuzz"]:
            del sys.modules[name]
        sys.path.insert(0, str(release))
    from artfuzz.cli.main import main

    assert sys.modules["artfuzz"].__file__.startswith(str(release or ROOT))
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir, sys.argv = None, [str(BIN / "artfuzz"), *words]
    for number in (1, 2):
        os.dup2(os.open(f"{folder}/{number}", os.O_WRONLY | os.O_CREAT), number)
    sys.exit(main())


class Project:
    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
        return file

    def seeds(self, *texts):
        for number, text in enumerate(texts):
            self.write(f"seeds/{number}", text if isinstance(text, bytes) else text.encode())
        return "--seeds=seeds"

    def start(self, *words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
        return subprocess.Popen([str(word) for word in words], cwd=self.path, env=ENVIRONMENT, **pipes)

    def shell(self, *words, **options):
        with self.start(*words, **options) as process:
            try:
                out, err = process.communicate(timeout=150)
            finally:
                process.kill()
        return subprocess.CompletedProcess(words, process.returncode, out, err)

    def run(self, *words, status=None, **options):
        done = self.shell("artfuzz", *words, **options) if options else self.forked(*words)
        assert "Traceback (most recent call last)" not in done.stderr, done.stderr
        assert done.returncode in ((0, 1) if status is None else (status,)), done.stdout + done.stderr
        return done

    def forked(self, *words, release=None):
        """Run the command of this checkout, or that of the release in a folder."""
        words = [*map(str, words)]
        with tempfile.TemporaryDirectory() as folder:
            process = _FORKS.Process(target=_be_the_command, args=(words, self.path, ENVIRONMENT, folder, release))
            process.start()
            process.join(150)
            process.kill()
            return subprocess.CompletedProcess(words, process.exitcode, *(Path(folder, n).read_text() for n in "12"))

    def json(self, *words, status=None):
        document = json.loads(self.run(*words, "--json", status=status).stdout)
        assert document["format"] == 1
        return document

    def fuzz(self, *words, runs=1000, status=None):
        return self.json(*words, f"--runs={runs}", "--seed=1", "--out=out", status=status)

    def inputs(self, document):
        return [(self.path / finding["input"]).read_bytes() for finding in document["findings"]]

    def pytest(self, *words):
        return self.shell(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *words)

    def processes(self):
        """Every living process that works in this project, however it has been detached."""
        found = psutil.process_iter(["cwd", "status"])
        return [each for each in found if each.info["cwd"] == str(self.path) and each.info["status"] != "zombie"]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value
