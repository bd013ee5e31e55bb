"""The real-bug cases, and one timed attempt at one of them by each tool."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT

sys.path.insert(0, str(ROOT / "targets" / "realbugs"))
from realbugs import describe, site

CASES = {path.parent.name: path.parent for path in sorted(ROOT.glob("targets/realbugs/*/case.json"))}
PEERS = [sys.executable, str(ROOT / "benchmarks" / "peers.py")]
_MOST_STARTS = 100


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


def attempt_artfuzz(case: Path, seeded: bool, seed: int, budget: float, work: Path, command: list[str]) -> Attempt:
    """Only a stored finding counts, not a twin of one. The run is ended once the known bug is among them."""
    command = [*command, *target_arguments(case), f"--time={budget}", f"--seed={seed}", f"--out={work}/out"]
    command += ["--seeds", str(case / "seeds")] * seeded
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PEERS, "judge", case], **pipes) as judge, (work / "log").open("w") as log:
        judge.stdout.readline()

        def shows_bug(data: bytes) -> bool:
            (work / "judged").write_bytes(data)
            print(work / "judged", file=judge.stdin, flush=True)
            return judge.stdout.readline().strip() == "1"

        launched = time.monotonic()
        with subprocess.Popen(command, cwd=work, env=environment(case), stdout=log, stderr=subprocess.PIPE) as run:
            run.stderr.readline()  # printed just before the run's own clock starts
            start_up = time.monotonic() - launched
            for seconds, record, inputs in shrunk_findings(work / "out", run):
                if start_up + record["first_seconds"] <= budget and any(map(shows_bug, inputs)):
                    run.terminate()
                    return Attempt(
                        True, start_up + record["first_seconds"], record["first_execution"], seconds - launched
                    )
            last_words = run.stderr.read().decode(errors="replace")[-2000:]
    if run.returncode not in (0, 1):
        raise RuntimeError(f"artfuzz failed on {case.name}:\n{last_words}")
    return Attempt(False, budget, json.loads((work / "out" / "run.json").read_text())["executions"], budget)


def shrunk_findings(out: Path, run: subprocess.Popen) -> Iterator[tuple[float, dict, list[bytes]]]:
    """When each was first seen shrunk, its record, and its inputs. At the end, those that were never shrunk too."""
    seen: dict[Path, float] = {}
    given: set[Path] = set()
    is_running = True
    while is_running:
        is_running = run.poll() is None
        time.sleep(0.02)
        for path in set(out.glob("findings/*/finding.json")) - given:
            with suppress(FileNotFoundError):
                record = json.loads(path.read_text())
                if is_running and not record.get("shrunk", True):
                    continue
                # If it is another's twin, its folder is about to go.
                if time.monotonic() - seen.setdefault(path, time.monotonic()) > 0.2 or not is_running:
                    inputs = [path.with_name(name).read_bytes() for name in ("input", "original")]
                    given.add(path)
                    yield seen[path], record, inputs


def attempt_peer(arguments: list[str], budget: float, work: Path, more_flags: Callable[[int], list[str]]) -> Attempt:
    """Another failure may end the peer, as running out of memory ends Atheris. It then goes on with the time left."""
    launched = time.monotonic()
    for start in range(_MOST_STARTS):
        left = launched + budget - time.monotonic()
        try:
            done = subprocess.run([*PEERS, *arguments, *more_flags(start)], cwd=work, capture_output=True, timeout=left)
        except subprocess.TimeoutExpired:
            return Attempt(False, budget, None)
        if found := re.search(rb"FOUND (\d+) (\S+)", done.stdout):
            return Attempt(True, float(found[2]) - launched, int(found[1]))
        if b"ERROR: libFuzzer" not in done.stderr:
            break
    raise RuntimeError(f"{arguments} ended early:\n{done.stderr.decode(errors='replace')[-1000:]}")


def attempt_hypothesis(case: Path, seed: int, budget: float, work: Path) -> Attempt:
    return attempt_peer(["hypothesis", str(case), str(seed)], budget, work, lambda start: [])


def attempt_atheris(case: Path, seeded: bool, seed: int, budget: float, work: Path) -> Attempt:
    corpus = work / "corpus"
    if seeded:
        shutil.copytree(case / "seeds", corpus)
    corpus.mkdir(exist_ok=True)

    def seed_and_seconds(start: int) -> list[str]:
        return [str(seed + 10_000 * start), str(math.ceil(budget) + 5)]

    return attempt_peer(["atheris", str(case), str(corpus)], budget, work, seed_and_seconds)
