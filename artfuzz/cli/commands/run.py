"""`artfuzz run`: fuzz one target, showing each finding as it comes."""

import math
from contextlib import suppress
from typing import Any

from artfuzz.cli.main import INTERRUPTED
from artfuzz.engine.events import Event, Executed, Started
from artfuzz.engine.result import Result
from artfuzz.engine.run import Run, oracle_name
from artfuzz.engine.settings.pyproject import configured
from artfuzz.errors import UsageError
from artfuzz.jobs.cluster.shards import driver_for
from artfuzz.report.ignored import ignored_line
from artfuzz.report.junit import with_junit
from artfuzz.report.lines import finding_lines, per_second
from artfuzz.report.screen import Screen, Status
from artfuzz.report.summary import summary_lines, unseen_lines
from artfuzz.triage.events import Found, Notice
from artfuzz.worker.results.plain import clip


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    settings = configured(options.pop("target"), options)
    run = Run(settings)
    seen: set[str] = set()

    def listen(event: Event) -> None:
        match event:
            case Started(summary):
                screen.note(summary)
            case Notice(text):
                screen.note(text, "warning")
            case Found(finding, old, in_full=True):
                age = [[("still failing:", "dim")]] if old and not finding.fixed else []
                screen.show([[], *age, *finding_lines(finding, carets=not screen.coloured)])
                seen.add(finding.id)
            case Found(finding):
                screen.status(lambda: _status(run, {"latest": clip(finding.shown, 20)}), now=True)
            case Executed():
                screen.status(lambda: _status(run, {}))

    def conclude(result: Result) -> None:
        ignored = [ignored_line(each, result.reasons[each.id]) for each in result.ignored]
        unseen = unseen_lines(result.findings, seen, carets=not screen.coloured)
        screen.show([*unseen, [], *ignored, *summary_lines(result)])
        with_junit(result, settings.junit)

    oracle = oracle_name(settings)
    screen.note(f"Fuzzing {settings.target}" + (f" against {oracle}" if oracle else ""), "value")
    if settings.cluster:
        screen.note(f"Waiting for a worker of {settings.cluster}")
    try:
        with suppress(KeyboardInterrupt):
            run.execute(listen, driver_for(settings))
    except UsageError:
        if run.result and run.result.findings:  # "No findings" above an error would read as a pass
            conclude(run.result)
        raise
    if run.result is None:
        raise KeyboardInterrupt
    conclude(run.result)
    return INTERRUPTED if run.result.interrupted else int(bool(run.result.findings)), run.result.to_dict()


def _status(run: Run, extra: dict[str, str]) -> Status:
    campaign, settings, points = run.campaign, run.settings, run.timeline.points()
    seconds = max(campaign.clock.elapsed, 1e-3)
    done = max(seconds / settings.seconds, campaign.executions / (settings.runs or math.inf))
    return done, {
        "executions": f"{campaign.executions:,}",
        "rate": per_second(campaign.executions / seconds),
        "diversity": f"{points[-1]['diversity'] if points else 0:.2f} bits",
        "corpus": f"{len(campaign.search.corpus):,}",
        "findings": str(len(campaign.catalogue.findings)),
        "time left": f"{max(0.0, seconds / done - seconds):.0f} s" if done else "?",
        **extra,
    }
