"""How soon each tool finds real bugs, on one core each.

python benchmarks/bugs.py             every tool on the cases that the search is tuned on, with and without seeds
python benchmarks/bugs.py --held-out  the same on the other cases: only to judge a finished change
python benchmarks/bugs.py --quick     the default alone, with seeds, for 8 s: for tuning
python benchmarks/bugs.py --ablate    the same, with each part of the search switched off in turn

A tool is artfuzz, atheris, hypothesis, release (the last one), or flags for artfuzz.
"""

import argparse
import math
import statistics
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

from cases import CASES, attempt_artfuzz, attempt_atheris, attempt_hypothesis, describe, environment, set_of
from harness import ARTFUZZ, RELEASE, artfuzz_at, geometric_mean, on_own_cores, save, table

from artfuzz.engine.settings.settings import Part

TOOLS = ["artfuzz", "--strategy=random", "atheris", "hypothesis"]
PARTS = [part.value for part in Part if part is not Part.MIX]
ABLATIONS = [
    "artfuzz",
    *(f"--without={part}" for part in PARTS),
    "--strategy=random",
    "--strategy=rarity",
    "--strategy=gini",
]


def attempt(task: dict[str, Any]) -> dict[str, Any]:
    case, tool, budget = CASES[task["case"]], task["tool"], task["budget"]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if tool == "atheris":
            result = attempt_atheris(case, task["seeded"], task["seed"], budget, work)
        elif tool == "hypothesis":
            result = attempt_hypothesis(case, task["seed"], budget, work)
        else:
            flags = tool.split() if tool.startswith("-") else []
            command = artfuzz_at(RELEASE) if tool == "release" else [*ARTFUZZ, *flags]
            result = attempt_artfuzz(case, task["seeded"], task["seed"], budget, work, command)
    print(".", end="", file=sys.stderr, flush=True)
    return task | vars(result) | {"kind": describe(case)["kind"]}


def ratio(ours: list[dict[str, Any]], theirs: list[dict[str, Any]], key: str) -> str:
    """The ratio of geometric means, with a 95 % interval for these cases under other random seeds.

    A miss is only a lower bound, and a faster tool's is higher. So in each case, both are cut off at the lowest miss.
    """
    if not all(run[key] for run in ours + theirs):
        return "–"
    differences, variance = [], 0.0
    for case in {run["case"] for run in ours}:
        sides = [[run for run in runs if run["case"] == case] for runs in (ours, theirs)]
        limit = min((run[key] for side in sides for run in side if not run["found"]), default=math.inf)
        logs = [[math.log(min(run[key], limit)) for run in side] for side in sides]
        differences.append(statistics.mean(logs[0]) - statistics.mean(logs[1]))
        variance += sum(statistics.variance(side) / len(side) if len(side) > 1 else math.nan for side in logs)
    mean, margin = statistics.mean(differences), 2 * math.sqrt(variance) / len(differences)
    interval = "" if math.isnan(margin) else f" ({math.exp(mean - margin):.2f}–{math.exp(mean + margin):.2f})"
    return f"{math.exp(mean):.2f}{interval}"


def summarise(records: list[dict[str, Any]], tools: list[str]) -> None:
    def of(**wanted: Any) -> list[dict[str, Any]]:
        return [each for each in records if wanted.items() <= each.items()]

    def totals(runs: list[dict[str, Any]], first: list[dict[str, Any]]) -> list[str]:
        cases = len({run["case"] for run in runs})
        means = [
            f"{geometric_mean(run[key] for run in runs):,.{digits}f}" if all(run[key] for run in runs) else "–"
            for key, digits in (("seconds", 2), ("shrunk_seconds", 2), ("executions", 0))
        ]
        ratios = [ratio(first, runs, key) if first and first != runs else "" for key in ("seconds", "executions")]
        return [f"{statistics.mean(run['found'] for run in runs) * cases:.1f} of {cases}", *means, *ratios]

    def rows_of(seeded: bool, groups: dict[str, dict[str, str]]) -> list[list[str]]:
        return [
            [
                name,
                f"`{tool}`" if tool.startswith("-") else tool,
                *totals(runs, of(seeded=seeded, tool=tools[0], **where)),
            ]
            for name, where in groups.items()
            for tool in tools
            if (runs := of(seeded=seeded, tool=tool, **where))
        ]

    def cell(runs: list[dict[str, Any]]) -> str:
        hits = [run["executions"] for run in runs if run["found"]]
        executions = f", {geometric_mean(hits):,.0f}" if hits else ""
        return (
            f"{len(hits)}/{len(runs)}, {geometric_mean(run['seconds'] for run in runs):.2f} s{executions}"
            if runs
            else "–"
        )

    measures = ["Bugs found", "Seconds to bug", "To shrunk bug", "Executions", "Ratio of seconds", "Of executions"]
    for seeded in (True, False):
        if not of(seeded=seeded):
            continue
        heading = ["With seeds" if seeded else "Without seeds", "Tool", *measures]
        table(heading, rows_of(seeded, {"All": {}}))
        kinds = {kind: {"kind": kind} for kind in ("crash", "differential", "hang")}
        table(heading, rows_of(seeded, kinds), is_detail=True)
        names = dict.fromkeys(each["case"] for each in records)
        by_case = [[name, *(cell(of(seeded=seeded, tool=tool, case=name)) for tool in tools)] for name in names]
        table(["Case", *tools], by_case, is_detail=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--ablate", action="store_true")
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--all", dest="cases", action="store_const", const=list(CASES), help="both kinds of case")
    parser.add_argument("--tools", type=lambda text: text.split(","), help="names, or flags for artfuzz")
    parser.add_argument("--cases", type=lambda text: text.split(","))
    parser.add_argument("--seeds", choices=["with", "without", "both"])
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--budget", type=float)
    options = parser.parse_args()
    tuning = options.quick or options.ablate
    tools = options.tools or (ABLATIONS if options.ablate else TOOLS[:1] if tuning else TOOLS)
    held_out = [name for name, case in CASES.items() if set_of(case) == "held-out"]
    names = options.cases or (held_out if options.held_out else [name for name in CASES if name not in held_out])
    modes = {"with": [True], "without": [False], "both": [True, False]}[options.seeds or ("with" if tuning else "both")]
    artfuzz_at(RELEASE)
    for name in names:
        environment(CASES[name])  # installs its packages
    seeds = range(options.first_seed, options.first_seed + options.repeat)
    budget = options.budget or (8 if tuning else 20)
    tasks = [
        {"case": name, "set": set_of(CASES[name]), "tool": tool, "seeded": seeded, "seed": seed, "budget": budget}
        for seed, name, seeded, tool in product(seeds, names, modes, tools)
        if not (tool == "hypothesis" and seeded)  # it cannot mutate seeds
    ]
    records = on_own_cores(attempt, tasks)
    print(file=sys.stderr)
    save("ablation" if options.ablate else "bugs", records)
    summarise(records, tools)


if __name__ == "__main__":
    main()
