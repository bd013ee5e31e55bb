"""Whether a bug that a run hits is also reported, once.

python benchmarks/causes.py cases      the wrong-result cases: is the known bug among the first ten findings?
python benchmarks/causes.py mutants    five mutants together in tomllib's parser, against the original
"""

import argparse
import json
import pickle
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

from cases import CASES, describe, environment, set_of
from harness import on_own_cores, save, table
from realbugs import judge_for

import artfuzz
from artfuzz.engine.events import Executed
from artfuzz.engine.run import Run
from artfuzz.engine.settings.options import make_settings
from artfuzz.jobs.mutants.making.catalogue import Catalogue, Mutant
from artfuzz.worker.messages import FAILED
from artfuzz.worker.protocol.basics import as_bytes

PARSER = Path(tomllib.__file__).with_name("_parser.py")
SOURCE = PARSER.read_text().replace("from ._", "from tomllib._")
SEEDS = CASES["tomli_inline_overwrite"] / "seeds"


def watched_run(target: str, **options: Any) -> tuple[list[Any], list[Any]]:
    """The findings in the order shown, and every failing input that the search ran."""
    failing: dict[Any, None] = {}

    def listen(event: object) -> None:
        if isinstance(event, Executed):
            pairs = enumerate(zip(event.inputs, event.verdicts, strict=True))
            failing.update(
                (value, None) for at, (value, verdict) in pairs if verdict >= FAILED and at not in event.fatal
            )

    with tempfile.TemporaryDirectory() as out:
        return Run(make_settings(target, out=out, **options)).execute(listen).findings, list(failing)


def try_case(name: str, seed: int, budget: dict[str, Any]) -> dict[str, Any]:
    case = CASES[name]
    options = {"oracle": f"{case}/ref.py:run", "allow": describe(case)["allow"], "seeds": case / "seeds"}
    findings, failing = watched_run(f"{case}/target.py:run", seed=seed, **options, **budget)
    judge = judge_for(case)
    ranks = [rank for rank, each in enumerate(findings, 1) if judge(as_bytes(each.value))]
    is_twin = any(judge(as_bytes(twin.value)) for each in findings for twin in each.twins)
    is_hit = bool(ranks) or any(judge(as_bytes(value)) for value in failing)
    return {"hit": is_hit, "rank": min(ranks, default=None), "twin": is_twin, "findings": len(findings)}


def source_with(mutants: list[Mutant]) -> str:
    lines = SOURCE.split("\n")
    for mutant in mutants:
        lines[mutant.line - 1] = mutant.after
    return "\n".join(lines)


def behaviour(mutants: list[Mutant]) -> Callable[[str], str]:
    scope: dict[str, Any] = {"__name__": "tomllib"}
    exec(source_with(mutants), scope)

    def outcome(text: str) -> str:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
        try:
            return repr(scope["loads"](text))
        except ValueError:
            return "rejected"
        except (Exception, KeyboardInterrupt) as error:
            return type(error).__name__
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    return outcome


def subtle_mutants() -> list[Mutant]:
    """Like bugs that get released: the seeds pass, and some other input does not. None hangs."""
    cache = Path(tempfile.gettempdir(), f"artfuzz-subtle-mutants-{sys.version_info.minor}")
    if not cache.exists():
        with tempfile.TemporaryDirectory() as out:
            artfuzz.fuzz("tomllib:loads", allow=ValueError, seeds=SEEDS, runs=100_000, seed=0, out=out)
            pilot = [path.read_bytes().decode() for path in Path(out, "corpus").iterdir()]
        catalogue, original, kept = Catalogue(), behaviour([]), []
        catalogue.add_file(PARSER)
        seeds = [path.read_text() for path in SEEDS.iterdir()]
        expected = {text: original(text) for text in seeds + pilot}
        for mutant in (each for each in catalogue.mutants if each.before[:1] == " " and "\n" not in each.before):
            try:
                mutated = behaviour([mutant])
            except Exception:  # it breaks the import
                continue
            if all(mutated(text) == expected[text] for text in seeds):
                changes = (got for text in pilot if (got := mutated(text)) != expected[text])
                first_change = next(changes, None)
                if first_change not in (None, "KeyboardInterrupt"):  # which is how `behaviour` ends a hang
                    kept.append(mutant)
        cache.write_bytes(pickle.dumps(kept))
    return pickle.loads(cache.read_bytes())


def try_mutants(seed: int, budget: dict[str, Any]) -> dict[str, Any]:
    """A mutant is hit if a failing input fails with it alone; a finding counts for each mutant that it shows alone."""
    rng, by_line = random.Random(seed), {}
    for mutant in subtle_mutants():
        by_line.setdefault(mutant.line, []).append(mutant)
    five = [rng.choice(group) for group in rng.sample(list(by_line.values()), 5)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mutated.py").write_text(source_with(five))
        options = {"oracle": "tomllib:loads", "allow": ValueError, "seeds": SEEDS, "seed": seed}
        findings, failing = watched_run(f"{folder}/mutated.py:loads", **options, **budget)
    original, rows = behaviour([]), []
    for mutant in five:
        mutated = behaviour([mutant])
        shown = [each.shown for each in findings if mutated(each.value) != original(each.value)]
        if shown or any(mutated(text) != original(text) for text in failing):
            rows.append({"line": mutant.line, "after": mutant.after.strip(), "findings": shown})
    return {"mutants": rows, "findings": len(findings)}


def attempt(task: dict[str, Any]) -> dict[str, Any]:
    """Each in a process of its own, since cases pin clashing packages."""
    variables = environment(CASES[task["case"]]) if "case" in task else None
    done = subprocess.run(
        [sys.executable, __file__, json.dumps(task)], env=variables, stdout=subprocess.PIPE, check=True
    )
    return task | json.loads(done.stdout.splitlines()[-1])


def summarise_cases(records: list[dict[str, Any]]) -> None:
    def row(runs: list[dict[str, Any]]) -> list[object]:
        hit = [run for run in runs if run["hit"]]
        shown = sum(run["rank"] is not None and run["rank"] <= 10 for run in hit)
        share = f"{shown} ({shown / len(hit):.0%})" if hit else ""
        return [len(runs), len(hit), share, statistics.median(run["findings"] for run in runs)]

    def ranks(runs: list[dict[str, Any]]) -> str:
        return " ".join(str(run["rank"] or ("twin" if run["twin"] else "–")) for run in runs if run["hit"])

    groups: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        groups.setdefault(record["case"], []).append(record)
    heading = ["Runs", "Hit", "In the first ten", "Findings, median"]
    by_case = [[name, *row(runs), ranks(runs)] for name, runs in groups.items()]
    table(["Case", *heading, "Ranks"], by_case, is_detail=True)
    held_out = [each for each in records if set_of(CASES[each["case"]]) == "held-out"]
    table(
        ["Real bugs", *heading],
        [[name, *row(runs)] for name, runs in [("All", records), ("Held-out", held_out)] if runs],
    )


def summarise_mutants(records: list[dict[str, Any]]) -> None:
    counts = [len(mutant["findings"]) for record in records for mutant in record["mutants"]]
    reported = [count for count in counts if count]
    share = f"{len(reported)} ({len(reported) / len(counts):.0%})"
    figures = [len(records), len(counts), share, f"{statistics.mean(reported):.2f}"]
    table(["Runs", "Mutants hit", "With a finding", "Findings for each"], [figures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["cases", "mutants"])
    parser.add_argument("--cases", type=lambda text: text.split(","))
    parser.add_argument("--quick", action="store_true", help="for tuning: no held-out case, and a budget of executions")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--budget", type=float, default=20)
    options = parser.parse_args()
    budget = {"runs": 15_000} if options.quick else {"time": options.budget}
    seeds = range(options.first_seed, options.first_seed + options.repeat)
    if options.part == "mutants":
        subtle_mutants()
        records = on_own_cores(attempt, [{"seed": seed, "budget": budget} for seed in seeds])
        summarise_mutants(records)
    else:
        usable = [name for name, case in CASES.items() if not (options.quick and set_of(case) == "held-out")]
        names = options.cases or [name for name in usable if (CASES[name] / "ref.py").exists()]
        tasks = [{"case": name, "seed": seed, "budget": budget} for seed, name in product(seeds, names)]
        summarise_cases(records := on_own_cores(attempt, tasks))
    save(f"causes-{options.part}", records)


if __name__ == "__main__" and sys.argv[1:2] and sys.argv[1].startswith("{"):
    task = json.loads(sys.argv[1])
    limits = task["seed"], task["budget"]
    print(json.dumps(try_case(task["case"], *limits) if "case" in task else try_mutants(*limits)))
elif __name__ == "__main__":
    main()
