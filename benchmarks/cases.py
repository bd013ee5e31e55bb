"""The real-bug cases, and one timed attempt at one of them by each tool."""

import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from harness import ARTFUZZ, ROOT

sys.path.insert(0, str(ROOT / "targets" / "realbugs"))
from realbugs import describe, site

CASES = {path.parent.name: path.parent for path in sorted(ROOT.glob("targets/realbugs/*/case.json"))}
PEERS = [sys.executable, str(ROOT / "benchmarks" / "peers.py")]


@dataclass
class Attempt:
    """Seconds count from the start of the command. A miss has found=False and the whole budget."""

    found: bool
    seconds: float
    executions: int | None
    shrunk_seconds: float | None = None


def set_of(case: Path) -> str:
    return describe(case).get("set", "first")


def target_arguments(case: Path) -> list[str]:
    """Only what a user would know: the kind of input comes from the annotation, and the trigger stays unread."""
    oracle = ["--oracle", f"{case}/ref.py:run"] if (case / "ref.py").exists() else []
    return [f"{case}/target.py:run", *oracle, *(f"--allow={name}" for name in describe(case)["allow"])]


def environment(case: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(site(case))}


def attempt_artfuzz(case: Path, seeded: bool, seed: int, budget: float, work: Path, flags: list[str]) -> Attempt:
    """Only a reported finding counts. The run is ended once the known bug is among them."""
    command = [*ARTFUZZ, *target_arguments(case), f"--time={budget}", f"--seed={seed}", f"--out={work}/out", *flags]
    command += ["--seeds", str(case / "seeds")] * seeded
    with subprocess.Popen([*PEERS, "judge", case], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as judge:
        judge.stdout.readline()

        def shows_bug(path: Path) -> bool:
            print(path, file=judge.stdin, flush=True)
            return judge.stdout.readline().strip() == "1"

        launched = time.monotonic()
        with subprocess.Popen(
            command, cwd=ROOT, env=environment(case), text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as run:
            lines = [run.stdout.readline()]  # printed just before the run's own clock starts
            start_up = time.monotonic() - launched
            for line in run.stdout:
                lines.append(line)
                if not line.startswith("  replay "):
                    continue
                reported, folder = time.monotonic() - launched, Path(line.split()[-1])
                run.send_signal(signal.SIGSTOP)  # so that the judge has the core to itself
                is_known = shows_bug(folder / "input") or shows_bug(folder / "original")
                run.send_signal(signal.SIGCONT)
                record = json.loads((folder / "finding.json").read_text())
                if is_known and start_up + record["first_seconds"] <= budget:
                    run.kill()
                    return Attempt(True, start_up + record["first_seconds"], record["first_execution"], reported)
    if run.returncode not in (0, 1):
        raise RuntimeError(f"artfuzz failed on {case.name}:\n{''.join(lines[-20:])}")
    return Attempt(False, budget, json.loads((work / "out" / "run.json").read_text())["executions"], budget)


def attempt_peer(arguments: list[str], budget: float, work: Path) -> Attempt:
    launched = time.monotonic()
    try:
        done = subprocess.run([*PEERS, *arguments], cwd=work, capture_output=True, timeout=budget)
    except subprocess.TimeoutExpired:
        return Attempt(False, budget, None)
    found = re.search(rb"FOUND (\d+) (\S+)", done.stdout)
    if not found:
        raise RuntimeError(f"{arguments} ended early:\n{done.stderr.decode(errors='replace')[-1000:]}")
    return Attempt(True, float(found[2]) - launched, int(found[1]))


def attempt_atheris(case: Path, seeded: bool, seed: int, budget: float, work: Path) -> Attempt:
    corpus = work / "corpus"
    if seeded:
        shutil.copytree(case / "seeds", corpus)
    corpus.mkdir(exist_ok=True)
    return attempt_peer(["atheris", str(case), str(corpus), str(seed), str(math.ceil(budget) + 5)], budget, work)
