"""Does Atheris do better from our corpus? From nothing, from N random inputs, and from N of ours.

    python benchmarks/corpora.py [--count 200] [--budget 20] [--repeat 3]

Our seeding is given no example inputs, and its time comes out of the budget. Also times `artfuzz select`.
"""

import argparse
import random
import re
import statistics
import subprocess
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

from cases import CASES, PEERS, environment, set_of, target_arguments
from harness import ARTFUZZ, geometric_mean, on_own_cores, save, table

STARTS = ["empty", "random", "artfuzz", "artfuzz with its dictionary"]


def attempt(task: dict[str, Any]) -> dict[str, Any]:
    case, rng, budget = CASES[task["case"]], random.Random(task["seed"]), task["budget"]
    with tempfile.TemporaryDirectory() as work:
        corpus = Path(work, "corpus")
        corpus.mkdir()
        began = time.monotonic()
        if task["start"] == "random":
            for number in range(task["count"]):
                (corpus / str(number)).write_bytes(bytes(rng.choices(range(32, 127), k=rng.randint(1, 64))))
        elif task["start"] != "empty":
            flags = [f"--count={task['count']}", f"--seed={task['seed']}", f"--out={corpus}"]
            for seconds in (budget / 10, budget / 3):  # a hang can use up the first try; both are charged
                command = [*ARTFUZZ, "seed", *target_arguments(case), *flags, f"--time={seconds}"]
                seeded = subprocess.run(command, env=environment(case), capture_output=True)
                if seeded.returncode == 0:
                    break
            seeded.check_returncode()
        seeding = time.monotonic() - began
        extra = [f"-dict={corpus}.dict"] * task["start"].endswith("dictionary")
        command = [*PEERS, "atheris", case, corpus, str(task["seed"]), "0", *extra]
        try:
            done: Any = subprocess.run(command, cwd=work, capture_output=True, timeout=budget - seeding)
        except subprocess.TimeoutExpired as stopped:
            done = stopped
    found = re.search(rb"FOUND \d+ (\S+)", done.stdout or b"")
    coverage = [int(count) for count in re.findall(rb" cov: (\d+)", done.stderr)] or [None]
    seconds = float(found[1]) - began if found else budget
    return task | {
        "found": bool(found),
        "seconds": seconds,
        "seeding": seeding,
        "at_start": coverage[0],
        "at_end": coverage[-1],
    }


def select_seconds() -> float:
    rng = random.Random(1)
    with tempfile.TemporaryDirectory() as work:
        for number in range(100_000):
            Path(work, str(number)).write_bytes(rng.randbytes(rng.randint(1, 100)))
        began = time.monotonic()
        subprocess.run(
            [*ARTFUZZ, "select", work, "--count=1000", f"--out={work}/chosen"], capture_output=True, check=True
        )
        return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--budget", type=float, default=20)
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    names = [name for name, case in CASES.items() if set_of(case) == "first" and environment(case)]
    settings = {"count": options.count, "budget": options.budget}
    tasks = [
        {"case": name, "start": start, "seed": seed + 1, **settings}
        for seed, name, start in product(range(options.repeat), names, STARTS)
    ]
    records = on_own_cores(attempt, tasks)
    save("corpora", records)
    summarise(records, options.repeat)
    print(f"`artfuzz select` takes {select_seconds():.1f} s to choose 1,000 of 100,000 small files.")


def summarise(records: list[dict[str, Any]], repeat: int) -> None:
    names = {each["case"] for each in records}
    # A run ends at its bug, so final coverage is comparable only where no run found it.
    unsolved = names - {each["case"] for each in records if each["found"]}
    rows = []
    for start in STARTS:
        runs = [each for each in records if each["start"] == start]
        at_end = [each["at_end"] for each in runs if each["case"] in unsolved and each["at_end"]]
        rows.append([
            start, f"{sum(each['found'] for each in runs) / repeat:.1f} of {len(names)}",
            f"{geometric_mean(each['seconds'] for each in runs):.2f}",
            f"{statistics.mean(each['seeding'] for each in runs):.1f}",
            f"{geometric_mean(each['at_start'] for each in runs if each['at_start']):.0f}",
            f"{geometric_mean(at_end):.0f}" if at_end else "–",
        ])  # fmt: skip
    table(
        [
            "Start",
            "Bugs found",
            "Seconds to bug",
            "Of them seeding",
            "Coverage at the start",
            f"At the end ({len(unsolved)} unsolved cases)",
        ],
        rows,
    )


if __name__ == "__main__":
    main()
