"""Run `artfuzz diff` or `artfuzz scan` on one core, and end it as soon as it reports what is looked for."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness import ARTFUZZ


@dataclass
class Watched:
    shown: bool
    seconds: float
    findings: int
    output: str


def use_cores(jobs: int) -> None:
    """`on_own_cores` then runs so many cases at a time, each on a core of its own."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-jobs:])


def watch(words: list[str], cwd: Path, environment: dict[str, str], is_wanted: Callable[[Path], bool]) -> Watched:
    """`is_wanted` is given each finding's folder. The run goes on meanwhile."""
    began, lines, seen = time.monotonic(), [], set()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*ARTFUZZ, *words], cwd=cwd, env=environment, **pipes) as run:
        for line in run.stdout:
            lines.append(line)
            found = re.match(r"(?:Found in|  replay) .* (\.artfuzz/\S+)$", line)
            if found and found[1] not in seen:
                seen.add(found[1])
                seconds = time.monotonic() - began
                if is_wanted(cwd / found[1]):
                    run.send_signal(signal.SIGINT)
                    return Watched(True, seconds, len(seen), "".join(lines) + run.stdout.read())
    if run.returncode not in (0, 1, 2):
        raise RuntimeError(f"artfuzz {' '.join(words)} failed:\n{''.join(lines[-20:])}")
    return Watched(False, time.monotonic() - began, len(seen), "".join(lines))
