"""`artfuzz compare`: run strategies side by side, and print their statistics."""

import math
from dataclasses import fields
from typing import Any

from artfuzz.cli.main import INTERRUPTED
from artfuzz.engine.settings.pyproject import configured
from artfuzz.engine.settings.settings import checked, duration, integer
from artfuzz.jobs.compare.comparison import ENOUGH_ERROR, Comparison, Plan
from artfuzz.report.comparison import comparison_lines
from artfuzz.report.screen import Screen, Status

_READERS: dict[str, Any] = {
    "strategies": lambda text: [name.strip() for name in text.split(",")],
    "repeat": integer(1),
    "budget": duration,
    "mutants": bool,
    "mutate": list,
    "mutant": list,
}


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    own = checked({each.name: options.pop(each.name) for each in fields(Plan)}, _READERS)
    own["mutants"] = bool(own.keys() & {"mutants", "mutate", "mutant"})
    plan = Plan(**own)
    comparison = Comparison(configured(options.pop("target"), options), plan)
    settings = comparison.settings
    budgets = [f"{settings.runs:,} runs"] if settings.runs is not None else []
    budgets += [f"{settings.time:g} s"] if settings.time else []
    screen.note(
        f"Comparing {', '.join(comparison.trials)} on {settings.target}; a trial is {' or '.join(budgets)}", "value"
    )

    def on_progress() -> None:
        while comparison.notices:
            screen.note(comparison.notices.pop(0), "warning")
        screen.status(lambda: _status(comparison))

    document = comparison.execute(on_progress)
    if comparison.resumed:
        screen.note(f"{comparison.resumed:,} of the trials are from an earlier start with the same code and settings.")
    screen.show(comparison_lines(document))
    return INTERRUPTED * document["interrupted"], document


def _status(comparison: Comparison) -> Status:
    finished, repeat = sum(map(len, comparison.trials.values())), comparison.plan.repeat
    error = comparison.worst_error()
    planned = repeat and repeat * len(comparison.trials)
    # The error falls with the root of the number of trials.
    done = finished / planned if planned else (ENOUGH_ERROR / max(error, ENOUGH_ERROR)) ** 2
    return max(done, comparison.seconds / comparison.budget), {
        "trials": f"{finished:,}" + (f" of {planned:,}" if planned else ""),
        "relative error": f"{error:.3f}" if error < math.inf else "?",
        "time": f"{comparison.seconds:.0f} s"
        + (f" of {comparison.budget:.0f}" if comparison.budget < math.inf else ""),
    }
