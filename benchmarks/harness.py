"""What the benchmarks share: cores, output and tables."""

import compileall
import json
import math
import os
import platform
import queue
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "benchmarks" / "out"
ARTFUZZ = [sys.executable, "-m", "artfuzz"]
RELEASE = "4a754e9"  # the latest
FIRST_RELEASE = "99d578a"
Task = TypeVar("Task")

# pip has compiled the peers. An editable install may be left to compile itself at every start.
compileall.compile_dir(ROOT / "artfuzz", quiet=1)


@cache
def unpacked(revision: str) -> Path:
    """The folder from which an earlier commit of this repository can be imported."""
    folder = OUT / revision
    if not folder.exists():
        folder.mkdir(parents=True)
        archive = subprocess.run(["git", "archive", revision, "artfuzz"], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        compileall.compile_dir(folder, quiet=1)
    return folder


def artfuzz_at(revision: str) -> list[str]:
    """The command that runs an earlier commit of this repository, under this interpreter."""
    folder = unpacked(revision)
    start = f"import sys; sys.path.insert(0, {str(folder)!r}); from artfuzz.cli.main import main; sys.exit(main())"
    return [sys.executable, "-c", start]


def on_own_cores(work: Callable[[Task], Any], tasks: Sequence[Task]) -> list[Any]:
    """One task at a time on each core that we may use. A task's processes inherit its thread's core."""
    cores: queue.Queue[int] = queue.Queue()
    for core in sorted(os.sched_getaffinity(0)):
        cores.put(core)
    with ThreadPoolExecutor(cores.qsize(), initializer=lambda: os.sched_setaffinity(0, {cores.get()})) as pool:
        return list(pool.map(work, tasks))


def pin_to_one_core() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def artfuzz_json(*words: object, command: Sequence[str] = ARTFUZZ) -> dict[str, Any]:
    done = subprocess.run([*command, *map(str, words), "--json"], capture_output=True, text=True)
    if not done.stdout:
        raise RuntimeError(done.stderr[-2000:])
    return json.loads(done.stdout)


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def table(heading: Sequence[str], rows: Iterable[Sequence[object]], is_detail: bool = False) -> None:
    """Print a Markdown table. All that a benchmark prints on stdout goes on the page, so details go to stderr."""
    stream = sys.stderr if is_detail else sys.stdout
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |", file=stream)
    print(file=stream, flush=True)


def save(name: str, records: Any) -> None:
    """Keep a benchmark's raw records in benchmarks/out/."""
    OUT.mkdir(exist_ok=True)
    machine = {"python": platform.python_version(), "platform": platform.platform(), "arguments": sys.argv[1:]}
    (OUT / f"{name}.json").write_text(json.dumps({**machine, "records": records}, indent=1))
