"""What `artfuzz diff` and `artfuzz scan` do once they have a plan."""

import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

from artfuzz.cli.main import INTERRUPTED
from artfuzz.jobs.survey.survey import Plan, Survey
from artfuzz.jobs.survey.targets import Target
from artfuzz.report.junit import write_junit
from artfuzz.report.lines import Line, counted
from artfuzz.report.screen import Screen, Status
from artfuzz.report.surveys import found_lines, plain_command, survey_cases, target_lines, verdict_lines
from artfuzz.triage.events import Found
from artfuzz.worker.results.plain import clip

_NOTICES = 8


def carry_out(
    plan: Plan, started: float, dry_run: bool, screen: Screen, own_lines: Callable[[], list[Line]]
) -> tuple[int, dict[str, Any]]:
    """`own_lines` is the command's part of the report."""
    survey, interrupted = Survey(plan, started), False
    if not dry_run:
        try:
            _follow(survey, screen)
        except KeyboardInterrupt:
            interrupted = True
    seconds = time.monotonic() - started
    for notice in survey.notices[:_NOTICES]:
        screen.note(clip(notice, 400), "warning")
    if len(survey.notices) > _NOTICES:
        screen.note(f"--json has {counted(len(survey.notices) - _NOTICES, 'more notice')}.", "warning")
    screen.show([*found_lines(survey.findings, not screen.coloured), [], *target_lines(plan.targets, dry_run)])
    screen.show([*own_lines(), *(() if dry_run else verdict_lines(survey, seconds, interrupted))])
    if plan.settings.junit and not dry_run:
        write_junit(plan.settings.junit, list(survey_cases(survey, interrupted)), survey.notices)
    return INTERRUPTED if interrupted else int(bool(survey.findings)), {
        "findings": [each.to_dict() for each in survey.findings],
        "ignored": [each.to_dict() for each in survey.ignored],
        "targets": [
            each.to_dict() | {"command": None if each.skipped else plain_command(each)} for each in plan.targets
        ],
        "executions": survey.executions,
        "seconds": seconds,
        "notices": survey.notices,
        "interrupted": interrupted,
        "out": str(plan.settings.folder),
    }


def _follow(survey: Survey, screen: Screen) -> None:
    def status(target: Target) -> Status:
        left = max(0.0, survey.deadline - time.monotonic())
        figures = {"executions": f"{survey.executions:,}", "time left": f"{left:.0f} s", "at": clip(target.spec, 50)}
        return 1 - left / survey.plan.settings.seconds, figures

    with closing(survey.events()) as events:
        for target, event in events:
            if isinstance(event, Found):
                screen.note(f"Found in {target.spec}: {clip(event.finding.title, 90)}  {event.finding.folder}")
            screen.status(partial(status, target))
