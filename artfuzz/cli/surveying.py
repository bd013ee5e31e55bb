"""What `artfuzz diff` and `artfuzz scan` both do before and after they make their plan."""

import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from functools import partial

from artfuzz.cli.ending import ExitStatus, status_of
from artfuzz.cli.settings import read_settings
from artfuzz.engine.settings.settings import Settings
from artfuzz.jobs.survey.options import shared_settings
from artfuzz.jobs.survey.survey import Survey
from artfuzz.jobs.survey.targets import Target
from artfuzz.report.junit import write_junit
from artfuzz.report.screen import Progress, Screen
from artfuzz.report.styles import BLANK, Line, Style
from artfuzz.report.surveys import found_lines, plain_command, survey_cases, target_lines, verdict_lines
from artfuzz.report.wording import counted
from artfuzz.triage.events import Found
from artfuzz.worker.results.plain import clip

_NOTICES_SHOWN = 8  # Each of many targets may have some, and they must not push the findings out of sight.


def survey_settings(arguments: Namespace, default_folder: str) -> Settings:
    # There is no one target yet. This spec only keeps pyproject.toml from looking for a named one.
    settings = read_settings(arguments, but=["exclude"], target="any:target")
    return shared_settings(settings, default_folder)


def carry_out(survey: Survey, screen: Screen, *, dry_run: bool, own_lines: Callable[[], list[Line]]) -> ExitStatus:
    """Run the survey, unless this is a dry run, and report on it. `own_lines` is the command's part of the report."""
    if not dry_run:
        try:
            _follow(survey, screen)
        except KeyboardInterrupt:
            survey.interrupted = True

    for notice in survey.notices[:_NOTICES_SHOWN]:
        screen.note(clip(notice, 400), Style.WARNING)
    if len(survey.notices) > _NOTICES_SHOWN:
        screen.note(f"--json has {counted(len(survey.notices) - _NOTICES_SHOWN, 'more notice')}.", Style.WARNING)
    lines = [*found_lines(survey.findings, carets=not screen.coloured), BLANK]
    lines += target_lines(survey.plan.targets, dry_run)
    lines += own_lines()
    if not dry_run:
        lines += verdict_lines(survey)
    screen.show(lines)

    junit = survey.plan.settings.junit
    if junit and not dry_run:
        write_junit(junit, list(survey_cases(survey)), survey.notices)
    return status_of(has_findings=bool(survey.findings), interrupted=survey.interrupted)


def survey_document(survey: Survey) -> dict[str, object]:
    """The fields that the JSON of both commands has."""
    return {
        "findings": [each.to_dict() for each in survey.findings],
        "ignored": [each.to_dict() for each in survey.ignored],
        "targets": [_target_record(target) for target in survey.plan.targets],
        "executions": survey.executions,
        "seconds": survey.seconds,
        "notices": survey.notices,
        "interrupted": survey.interrupted,
        "out": str(survey.plan.settings.folder),
    }


def _target_record(target: Target) -> dict[str, object]:
    return {
        "spec": target.spec,
        "executions": target.executions,
        "accepted": target.accepted,
        "seconds": target.seconds,
        "skipped": str(target.skip) if target.skip else None,
        "allow": list(target.settings.allow),
        "command": None if target.skip else plain_command(target),
    }


def _follow(survey: Survey, screen: Screen) -> None:
    with closing(survey.events()) as events:
        for target, event in events:
            if isinstance(event, Found):
                screen.note(f"Found in {target.spec}: {clip(event.finding.title, 90)}  {event.finding.folder}")
            screen.progress(partial(_progress, survey, target))


def _progress(survey: Survey, target: Target) -> Progress:
    left = max(0.0, survey.deadline - time.monotonic())
    figures = {"executions": f"{survey.executions:,}", "time left": f"{left:.0f} s", "at": clip(target.spec, 50)}
    return Progress(1 - left / survey.plan.settings.seconds, figures)
