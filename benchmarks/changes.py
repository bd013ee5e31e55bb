"""Does `artfuzz diff`, with no flag, show real changes of behaviour, and stay silent on refactorings?

releases.py says what the changes are. A run ends at its first difference; with --until bug, a run on a real-bug case
goes on until an input of its own shows that very bug. CrossHair is told the function, and what it reports is run
again to see that it holds. It reports only at the end of its time. Install crosshair-tool, in any environment.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from harness import ROOT, on_own_cores, save, table
from releases import Change, changes
from watching import use_cores, watch


def attempt_artfuzz(change: Change, seed: int, options: argparse.Namespace) -> dict:
    def is_wanted(folder: Path) -> bool:
        if options.until == "difference" or not change.case:
            return True
        judge = [sys.executable, ROOT / "targets/realbugs/realbugs.py", "judge", change.case]
        return subprocess.run([*judge, folder / "input", folder / "original"], capture_output=True).returncode == 0

    with tempfile.TemporaryDirectory() as work:
        change.make_repository(Path(work))
        words = ["diff", f"--time={options.budget}", f"--seed={seed}"]
        return vars(watch(words, Path(work), change.environment(), is_wanted))


def attempt_crosshair(change: Change, seed: int, options: argparse.Namespace) -> dict:
    old, new = change.folders()
    pair = {"PAIR_OLD": old, "PAIR_NEW": new, "PAIR_FUNCTION": change.function, "PYTHONPATH": ROOT / "benchmarks"}
    environment = os.environ | {name: str(value) for name, value in pair.items()}
    environment["PAIR_WORKER"] = str(ROOT / "artfuzz/worker")
    command = [options.crosshair, "diffbehavior", "crosshair_pair.old", "crosshair_pair.new"]
    command.append(f"--per_condition_timeout={options.budget}")
    began, output = time.monotonic(), "it did not end in time"
    with tempfile.TemporaryDirectory() as work:
        where = {"cwd": work, "env": environment, "text": True, "capture_output": True}
        with suppress(subprocess.TimeoutExpired):
            done = subprocess.run(command, timeout=1.5 * options.budget + 15, **where)
            output = done.stdout + done.stderr
        seconds, claims = time.monotonic() - began, re.findall(r"(?m)^Given: \(text=(.*)\),$", output)
        again = (subprocess.run([sys.executable, "-m", "crosshair_pair", each], **where).stdout for each in claims)
        return {
            "shown": any("differs" in each for each in again),
            "seconds": seconds,
            "findings": len(claims),
            "output": output,
        }


TOOLS = {"artfuzz": attempt_artfuzz, "crosshair": attempt_crosshair}


def cell(records: list[dict]) -> str:
    silent = lambda each: f"{each['findings']} other" if each["findings"] else "nothing"  # noqa: E731
    return ", ".join(f"{each['seconds']:.1f} s" if each["shown"] else silent(each) for each in records)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the changes whose label holds one of these")
    parser.add_argument("--tools", default="artfuzz,crosshair")
    parser.add_argument("--crosshair", default="crosshair", help="its executable")
    parser.add_argument("--until", choices=("difference", "bug"), default="difference")
    parser.add_argument("--budget", type=float, default=60)
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time, each pinned to one core")
    parser.add_argument("--fetch", action="store_true", help="only install the releases and check the labels")
    options = parser.parse_args()
    chosen = [each for each in changes() if any(name in each.label for name in options.names or [""])]
    for change in chosen:
        change.folders()
        change.check_label()
    if options.fetch:
        return

    def attempt(task: tuple[str, Change, int]) -> dict:
        tool, change, seed = task
        record = TOOLS[tool](change, seed, options)
        print(f"{tool}, {change.label}: {cell([record])}", file=sys.stderr, flush=True)
        return {"tool": tool, "change": change.label, "differs": change.differs, "seed": seed, **record}

    use_cores(options.jobs)
    tools = options.tools.split(",")
    records = on_own_cores(attempt, [(t, c, seed) for seed in range(options.repeat) for t in tools for c in chosen])
    save("changes-" + "-".join(tools), records)
    rows = []
    for change in chosen:
        cells = [
            cell([each for each in records if (each["tool"], each["change"]) == (tool, change.label)]) for tool in tools
        ]
        rows.append(
            [change.label, "fixes a reported bug" if change.case else "differs" if change.differs else "same", *cells]
        )
    table(["Change", "Behaviour", *tools], rows, is_detail=True)
    totals = []
    for tool in tools:
        shown = [each["shown"] for each in records if each["tool"] == tool and each["differs"]]
        alarms = [each["findings"] > 0 for each in records if each["tool"] == tool and not each["differs"]]
        totals.append([tool, f"{sum(shown)} of {len(shown)}", f"{sum(alarms)} of {len(alarms)}"])
    table(["Tool", "Changes of behaviour shown", "Refactorings reported"], totals)


if __name__ == "__main__":
    main()
