"""Table 1 of Biagiola, Feldt and Tonella (FSE 2025), through `artfuzz compare`, and the cost of a step.

python benchmarks/paper.py [--scale 1.0] [--plots docs]
"""

import argparse
import math
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import ROOT, artfuzz_json, pin_to_one_core, save, table

from artfuzz.qgrams.strategies.distance import Distance
from artfuzz.qgrams.strategies.entropy import Entropy
from artfuzz.qgrams.tokens import chars
from artfuzz.report.html.comparison import found_series
from artfuzz.report.html.plots import curves

sys.path.insert(0, str(ROOT / "targets"))
from palindrome import letters

FILE = ROOT / "targets" / "palindrome.py"
PAPER_F = {
    100: {"random": 100.2, "similarity": 47.5, "entropy": 122.9},
    1000: {"random": 985, "similarity": 252, "entropy": 167.9},
    10_000: {"random": 9542, "entropy": 1050},
    66_225: {"random": 63_816, "entropy": 6191},
}
# L, whether each test sleeps 10 ms, repetitions, strategies besides random
ROWS = [
    (100, False, 400, "entropy,shortest"),
    (100, False, 100, "similarity"),
    (1000, False, 400, "entropy,shortest"),
    (1000, False, 20, "similarity"),
    (10_000, False, 200, "entropy,shortest"),
    (66_225, False, 8, "entropy,shortest"),
    (100, True, 60, "entropy"),
    (1000, True, 40, "entropy"),
]


def most_tests(length: int, strategies: str) -> int:
    """The cost of `similarity` is quadratic, so one unlucky trial would take hours."""
    return 750 if strategies == "similarity" else 50 * length


def compare(length: int, delayed: bool, repeat: int, strategies: str, jobs: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as out:
        return artfuzz_json(
            "compare", f"{FILE}:{'slow_' * delayed}mutant", f"--oracle={FILE}:is_palindrome",
            f"--generator={FILE}:letters_{length}", f"--strategies={strategies}", "--tokens=chars", "--first",
            f"--runs={most_tests(length, strategies)}", f"--repeat={repeat}", "--seed=1", f"--out={out}",
            f"--jobs={8 * jobs if delayed else jobs}",  # a sleeping trial needs no core
        )["strategies"]  # fmt: skip


def plain_step(counts: Counter[str], candidates: list[str]) -> None:
    """The algorithm as the paper prints it, on a dictionary."""

    def added(text: str) -> Counter[str]:
        padded = f"^{text}^"
        return counts + Counter(padded[at : at + 2] for at in range(len(padded) - 1))

    def entropy(merged: Counter[str]) -> float:
        total = merged.total()
        return -sum(count / total * math.log2(count / total) for count in merged.values())

    best = max(map(added, candidates), key=entropy)
    counts.clear()
    counts.update(best)


def seconds_of(work: Callable[..., object], *arguments: Any) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def step_costs(plots: Path | None) -> None:
    rng = random.Random(1)
    kernel, single, counts, times = Entropy(chars), Entropy(chars), Counter(), []
    for _ in range(15):
        batch = [letters(1000, rng) for _ in range(500)]
        steps = [batch[start : start + 10] for start in range(0, 500, 10)]
        times.append((
            seconds_of(kernel.choose, batch, 10),
            sum(seconds_of(single.choose, step, 10) for step in steps),
            sum(seconds_of(plain_step, counts, step) for step in steps),
        ))  # fmt: skip
    batched, alone, plain = (statistics.median(column) / 50 for column in zip(*times, strict=True))
    rows = [
        [name, f"{cost * 1e6:,.0f} µs", f"1/{plain / cost:.0f}"]
        for name, cost in (
            ("On a dict", plain),
            ("Kernel, 50 steps a batch", batched),
            ("Kernel, one step a call", alone),
        )
    ]
    table(["Step at L = 1,000, W = 10", "Cost", "Share"], rows)
    series = {}
    for name, strategy in (("entropy", Entropy(chars)), ("distance", Distance(chars))):
        sizes, costs, added = [10, 30, 100, 300, 1000, 3000, 10_000], [], 0
        for size in sizes:
            strategy.add([letters(100, rng) for _ in range(size - added)])
            costs.append(
                1e6
                * statistics.median(
                    seconds_of(strategy.choose, [letters(100, rng) for _ in range(10)], 10) for _ in range(9)
                )
            )
            added = size + 9
        series[name] = (sizes, costs)
    table(
        ["Tests so far", *sizes],
        [[name, *(f"{cost:,.0f} µs" for cost in costs)] for name, (_, costs) in series.items()],
    )
    if plots:
        (plots / "step-cost.svg").write_bytes(
            curves("Microseconds for one step (L = 100, W = 10)", "tests run so far", series, log_y=True)
        )


def generator_seconds(length: int) -> float:
    rng = random.Random(1)
    return seconds_of(lambda: [len(letters(length, rng)) for _ in range(3000)]) / 3000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the repetitions")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--plots", type=Path, help="a folder for the plots")
    parser.add_argument("--only", help="only the rows with this strategy")
    options = parser.parse_args()
    rows, records = [], []
    for length, delayed, repeat, strategies in (row for row in ROWS if (options.only or "") in row[3]):
        summaries = compare(length, delayed, max(2, round(repeat * options.scale)), strategies, options.jobs)
        records.append({"L": length, "delayed": delayed, "strategies": summaries})
        for name, summary in summaries.items():
            if name == "random" and strategies == "similarity":
                continue
            f, t = summary["f_measure"], summary["t_measure"]["mean"]
            known = [f"{length:,}", "10 ms" * delayed, name, summary["repetitions"]]
            if f["censored"]:
                missed = f"found in {f['found']}, within {most_tests(length, strategies):,}"
                missed += f"; at least {f['mean']:,.0f} ± {f['high'] - f['mean']:,.0f}" if f["found"] else ""
                rows.append([*known, missed, PAPER_F[length].get(name, "–"), *["–"] * 4])
                continue
            made = f["mean"] * (1 if name == "random" else 10) * generator_seconds(length)
            rows.append([
                *known, f"{f['mean']:,.0f} ± {f['high'] - f['mean']:,.0f}", PAPER_F[length].get(name, "–"),
                f"{summary['p_measure']['mean']:.1e}", f"{t:.3g}",
                f"{t / summaries['random']['t_measure']['mean']:.2f}",
                f"{made / t:.0%}",
            ])  # fmt: skip
        if options.plots and (length, delayed, "shortest" in strategies) == (1000, False, True):
            title = "Runs that have found the palindrome bug (L = 1,000)"
            (options.plots / "palindrome.svg").write_bytes(
                curves(title, "executions", found_series(summaries, "f", "executions"), share=True, steps=True)
            )
    table(
        ["L", "Delay", "Strategy", "Trials", "F", "Paper's F", "P", "T, s", "T ÷ random", "Generator's share of T"],
        rows,
    )
    save("paper", records)
    if not options.only:
        pin_to_one_core()
        step_costs(options.plots)


if __name__ == "__main__":
    main()
