"""From a package's name alone, does `artfuzz scan` report the known bug of each crash and hang case?

A finding counts if it is the case's exception in the case's function, whatever the entry point; or, for a hang, if
its input hangs the case's own target. A scan ends as soon as it has shown the bug, so a miss costs the whole budget.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from importlib.metadata import distributions
from pathlib import Path

from cases import CASES, describe, environment, set_of, site
from harness import ROOT, on_own_cores, save, table
from watching import use_cores, watch


def package_of(case: Path) -> str:
    """The name by which the case's first requirement is imported."""
    name = describe(case)["requires"][0].partition("==")[0]
    files = [file for each in distributions(name=name, path=[str(site(case))]) for file in each.files]
    tops = [file.parts[0].removesuffix(".py") for file in files if file.suffix == ".py"]
    used = re.findall(r"(?m)^(?:import|from) (\w+)", (case / "target.py").read_text())
    return next((each for each in used if each in tops), None) or max(tops, key=tops.count)


def is_known_bug(case: Path, folder: Path) -> bool:
    if not (folder / "finding.json").exists():
        return False
    record, raises = json.loads((folder / "finding.json").read_text()), describe(case).get("raises")
    if raises:
        functions = [frame[2] for frame in record["traceback"][-1:]]
        return record["signature"][0].split()[0] == raises["type"] and functions == [raises["function"]]
    judge = [
        sys.executable,
        ROOT / "targets/realbugs/realbugs.py",
        "judge",
        case,
        folder / "input",
        folder / "original",
    ]
    return record["kind"] in ("timeout", "memory") and subprocess.run(judge, capture_output=True).returncode == 0


def attempt(task: tuple[str, int, float]) -> dict:
    name, seed, budget = task
    case, package = CASES[name], package_of(CASES[name])
    with tempfile.TemporaryDirectory() as work:
        words = ["scan", package, f"--time={budget}", f"--seed={seed}"]
        watched = watch(words, Path(work), environment(case), lambda folder: is_known_bug(case, folder))
    print(f"{name}: {'found' if watched.shown else 'missed'} in {watched.seconds:.1f} s", file=sys.stderr, flush=True)
    return {"case": name, "set": set_of(case), "package": package, "seed": seed, **vars(watched)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="default: every crash and hang case of the sets")
    parser.add_argument("--sets", default="first,tuning,held-out")
    parser.add_argument("--budget", type=float, default=60)
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time, each pinned to one core")
    parser.add_argument("--fetch", action="store_true", help="only install the packages")
    options = parser.parse_args()
    chosen = [name for name, case in CASES.items() if set_of(case) in options.sets.split(",")]
    names = options.cases or [name for name in chosen if describe(CASES[name])["kind"] in ("crash", "hang")]
    for name in names:
        site(CASES[name])
    if options.fetch:
        return
    use_cores(options.jobs)
    records = on_own_cores(attempt, [(name, seed, options.budget) for seed in range(options.repeat) for name in names])
    save("scan", records)
    rows = []
    for name in names:
        own = [each for each in records if each["case"] == name]
        seconds = ", ".join(f"{each['seconds']:.1f}" if each["shown"] else "missed" for each in own)
        rows.append([name, own[0]["set"], own[0]["package"], seconds, max(each["findings"] for each in own)])
    table(["Case", "Set", "Scanned", "Seconds to the known bug", "Findings by then"], rows, is_detail=True)
    shown = [each["shown"] for each in records]
    held_out = [each["shown"] for each in records if each["set"] == "held-out"]
    totals = [[name, f"{sum(runs)} of {len(runs)}"] for name, runs in [("All", shown), ("Held-out", held_out)] if runs]
    table(["Packages", "Known bug reported"], totals)


if __name__ == "__main__":
    main()
