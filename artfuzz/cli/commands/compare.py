"""`artfuzz compare`: run strategies side by side, and print their statistics."""

import math
from argparse import Namespace

from artfuzz.cli.ending import Ending, status_of
from artfuzz.cli.settings import read_settings
from artfuzz.engine.settings.readers import duration, integer, read_option
from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.compare.comparison import DEFAULT_STRATEGIES, ENOUGH_ERROR, Comparison, Plan
from artfuzz.report.comparison import comparison_lines
from artfuzz.report.screen import Progress, Screen
from artfuzz.report.styles import Style


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Compare the strategies. Whatever the trials find, the status is that of a clean run."""
    plan = _read_plan(arguments)
    comparison = Comparison(read_settings(arguments), plan)
    settings = comparison.settings
    strategies = ", ".join(comparison.trials)
    screen.note(f"Comparing {strategies} on {settings.target}; a trial is {_trial_budget(settings)}", Style.VALUE)

    def on_progress() -> None:
        while comparison.notices:
            screen.note(comparison.notices.pop(0), Style.WARNING)
        screen.progress(lambda: _progress(comparison))

    document = comparison.execute(on_progress)
    if comparison.resumed:
        screen.note(f"{comparison.resumed:,} of the trials are from an earlier start with the same code and settings.")
    screen.show(comparison_lines(document))
    return Ending(status_of(has_findings=False, interrupted=document["interrupted"]), document)


def _read_plan(arguments: Namespace) -> Plan:
    listed: str | None = arguments.strategies
    return Plan(
        strategies=DEFAULT_STRATEGIES if listed is None else [name.strip() for name in listed.split(",")],
        repeat=read_option("repeat", arguments.repeat, integer(1)),
        budget=read_option("budget", arguments.budget, duration),
        mutants=bool(arguments.mutants or arguments.mutate or arguments.mutant),
        mutate=arguments.mutate or [],
        mutant=arguments.mutant or [],
    )


def _trial_budget(settings: Settings) -> str:
    budgets = []
    if settings.runs is not None:
        budgets.append(f"{settings.runs:,} runs")
    if settings.time:
        budgets.append(f"{settings.time:g} s")
    return " or ".join(budgets)


def _progress(comparison: Comparison) -> Progress:
    finished = sum(map(len, comparison.trials.values()))
    error = comparison.worst_error()
    figures = {
        "trials": f"{finished:,}",
        "relative error": f"{error:.3f}" if error < math.inf else "?",
        "time": f"{comparison.seconds:.0f} s",
    }
    if comparison.plan.repeat:
        planned = comparison.plan.repeat * len(comparison.trials)
        done = finished / planned
        figures["trials"] += f" of {planned:,}"
    else:
        done = (ENOUGH_ERROR / max(error, ENOUGH_ERROR)) ** 2  # The error falls with the root of the number of trials.
    if comparison.budget < math.inf:
        figures["time"] += f" of {comparison.budget:.0f}"
    return Progress(max(done, comparison.seconds / comparison.budget), figures)
