"""Rates against Atheris and bare loops, scaling with --jobs, and cost over a long run.

python benchmarks/speed.py [--repeat 3] [--long 10000000 | --shares]
"""

import argparse
import multiprocessing
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from harness import ARTFUZZ, RELEASE, artfuzz_at, artfuzz_json, pin_to_one_core, save, table

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Executed
from artfuzz.engine.settings.options import make_settings

SECONDS = 4
ALL_CORES = sorted(os.sched_getaffinity(0))
TARGETS = """
import time

def empty(data: bytes): pass

def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end: pass

def brief(text: str): spin(50e-6)

def slow(text: str): spin(20e-3)

def short(text: str): spin(200e-6)

def long(text: str): spin(1e-3)

def hangs(text: str):
    spin(100e-6)
    while "-" in text: pass

if __name__ == "__main__":
    import atheris, sys
    atheris.Setup(sys.argv, atheris.instrument_func(empty))
    atheris.Fuzz()
"""


def run(target: str, *flags: str, command: list[str] = ARTFUZZ) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        return artfuzz_json(target, f"--time={SECONDS}", f"--out={out}", *flags, command=command)


def rate(target: str, *flags: str, command: list[str] = ARTFUZZ) -> float:
    result = run(target, *flags, command=command)
    return result["executions"] / result["seconds"]


def atheris_rate(file: Path) -> float:
    began = time.monotonic()
    done = subprocess.run(
        [sys.executable, file, f"-max_total_time={SECONDS}", "-max_len=64"], capture_output=True, text=True
    )
    return int(re.search(r"Done (\d+) runs", done.stderr)[1]) / (time.monotonic() - began)


def loop_rate(call: Callable[[], object]) -> float:
    """These targets ignore what their input holds, so any input stands for the fuzzer's."""
    calls, began = 0, time.monotonic()
    while time.monotonic() - began < SECONDS:
        call()
        calls += 1
    return calls / (time.monotonic() - began)


def first_status_seconds(file: Path, command: list[str]) -> float:
    began = time.monotonic()
    with (
        tempfile.TemporaryDirectory() as out,
        subprocess.Popen(
            [*command, f"{file}:empty", "--time=0.7", f"--out={out}"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process,
    ):
        seconds = next(time.monotonic() - began for line in process.stderr if line.startswith(b"executions"))
        process.stderr.read()
    return seconds


def shares(target: str, **options: object) -> tuple[float, float, float]:
    """The shares of a default run that go to making inputs and to running them, and its mean W."""
    settings = make_settings(target, **options)
    with open_host(settings) as host:
        campaign = Campaign.start(settings, host)
        for _ in campaign.events():
            pass
    figures = campaign.figures()
    return figures.selection_seconds / figures.elapsed, figures.execution_seconds / figures.elapsed, figures.candidates


def shares_on(cores: int, target: str, options: dict[str, object], repeat: int) -> list[str]:
    """Each run is a new process, since artfuzz counts its cores on import."""
    os.sched_setaffinity(0, ALL_CORES[-cores:])
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = [pool.apply(shares, [target], options) for _ in range(repeat)]
    making, busy, width = map(statistics.median, zip(*runs, strict=True))
    return [f"{making:.0%}", f"{busy:.0%}", f"{width:.0f}"]


def table_of_shares(file: Path, repeat: int) -> None:
    toml = file.with_name("toml")
    toml.mkdir()
    (toml / "seed").write_text('a = [1, 2.5]\n[t]\nb = "x"\n')
    targets: dict[str, tuple[str, dict[str, object]]] = {
        "50 µs, with no branches": (f"{file}:brief", {}),
        "tomllib": ("tomllib:loads", {"allow": "ValueError", "seeds": toml}),
        "1 ms": (f"{file}:long", {}),
        "20 ms": (f"{file}:slow", {}),
    }
    rows = [
        [name, cores, *shares_on(cores, target, options, repeat)]
        for name, (target, options) in targets.items()
        for cores in range(1, len(ALL_CORES[:2]) + 1)
    ]
    table(["Target", "Cores", "Making inputs", "Worker busy", "Mean W"], rows)


def long_run(file: Path, runs: int) -> list[list[str]]:
    """The cost of a step just before a tenth of the executions and before their end, and the engine's memory there.

    A shared machine changes speed over minutes, so a fixed piece of work is timed after each batch, as a yardstick.
    """
    settings = make_settings(f"{file}:empty", runs=runs, max_len=64, seed=1)
    windows: dict[int, list[tuple[int, float, float, int]]] = {runs // 10: [], runs: []}
    with open_host(settings) as host:
        campaign, began = Campaign.start(settings, host), time.perf_counter()
        for event in campaign.events():
            seconds = time.perf_counter() - began
            for end, batches in windows.items():
                if isinstance(event, Executed) and end - runs // 50 < campaign.figures().executions <= end:
                    yardstick = timeit.timeit("sorted(map(str, range(5000)))", number=1)
                    batches.append((len(event.inputs), seconds, yardstick, psutil.Process().memory_info().rss))
            began = time.perf_counter()
    rows = []
    for end, batches in windows.items():
        executions, times, yardsticks, memory = zip(*batches, strict=True)
        cost = sum(times) / sum(executions)
        rows.append(
            [f"{end:,}", f"{cost * 1e6:.1f} µs", f"{cost / statistics.mean(yardsticks):.4f}", f"{max(memory) >> 20} MB"]
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--long", type=int, default=0, help="only measure a run of this many executions")
    parser.add_argument("--shares", action="store_true", help="only measure where the time of a run goes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "idle.py")
        file.write_text(TARGETS)
        if options.shares:
            return table_of_shares(file, options.repeat)
        if options.long:
            pin_to_one_core()
            return table(
                ["Executions", "Cost of a step", "In yardsticks", "Engine memory"], long_run(file, options.long)
            )
        scope: dict[str, Any] = {}
        exec(TARGETS, scope)
        pairs = {
            "1 ms target, --jobs 2 : one job": (lambda: rate(f"{file}:long", "--jobs=2"), lambda: rate(f"{file}:long")),
            "Empty target, W = 10 : Atheris": (
                lambda: rate(f"{file}:empty", "--candidates=10", "--max-len=64"),
                lambda: atheris_rate(file),
            ),
            "Empty target, adaptive W : Atheris": (
                lambda: rate(f"{file}:empty", "--max-len=64"),
                lambda: atheris_rate(file),
            ),
            "200 µs target : bare loop": (lambda: rate(f"{file}:short"), lambda: loop_rate(lambda: scope["short"](""))),
            "cat : subprocess.run loop": (
                lambda: rate("exec:cat"),
                lambda: loop_rate(lambda: subprocess.run(["cat"], input=b"text", capture_output=True)),
            ),
        }
        release = artfuzz_at(RELEASE)
        for name, words in {
            "Empty target": [f"{file}:empty"],
            "Empty target, W = 10": [f"{file}:empty", "--candidates=10"],
            "200 µs target": [f"{file}:short"],
            "tomllib": ["tomllib:loads", "--allow=ValueError"],
            "tomllib, with an oracle": ["tomllib:loads", "--oracle=tomllib:loads", "--allow=ValueError"],
        }.items():
            pairs[f"{name} : {RELEASE}"] = partial(rate, *words), partial(rate, *words, command=release)
        rows = []
        for name, (ours, theirs) in pairs.items():
            if "--jobs" not in name:
                pin_to_one_core()
            elif len(os.sched_getaffinity(0)) < 2:
                continue
            measured = [(ours(), theirs()) for _ in range(options.repeat)]
            medians = (f"{statistics.median(side):,.0f}/s" for side in zip(*measured, strict=True))
            rows.append([name, *medians, f"{statistics.median(a / b for a, b in measured):.3f}"])
        table(["Rate", "artfuzz", "Other", "Ratio"], rows)
        hanging = [run(f"{file}:hangs", "--time=10") for _ in range(options.repeat)]
        others = [
            *(
                [label, f"{statistics.median(first_status_seconds(file, command) for _ in range(9)):.2f}"]
                for label, command in (("Seconds to the first status", ARTFUZZ), (f"The same, {RELEASE}", release))
            ),
            [
                "Share of time in a known hang",
                f"{statistics.median(each['repeat_seconds'] / each['seconds'] for each in hanging):.0%}",
            ],
        ]
        table(["Measure", "Median"], others)
        save("speed", rows + others)


if __name__ == "__main__":
    main()
