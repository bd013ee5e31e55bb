"""`artfuzz run`: fuzz one target, showing each finding as it comes."""

import math
from argparse import Namespace
from contextlib import suppress

from artfuzz.cli.ending import Ending, status_of
from artfuzz.cli.settings import read_settings
from artfuzz.engine.events import Event, Executed, Started
from artfuzz.engine.result import Result
from artfuzz.engine.run import Run
from artfuzz.errors import UsageError
from artfuzz.jobs.cluster.shards import cluster_for
from artfuzz.report.findings import finding_lines, ignored_line
from artfuzz.report.junit import with_junit
from artfuzz.report.screen import Progress, Screen
from artfuzz.report.styles import BLANK, Line, Piece, Style
from artfuzz.report.summary import summary_lines, unseen_lines
from artfuzz.report.wording import per_second
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.results.plain import clip


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Fuzz, and sum up what was found, even if Ctrl-C or an error ended the run."""
    settings = read_settings(arguments)
    against = f" against {settings.oracle_name}" if settings.oracle_name else ""
    screen.note(f"Fuzzing {settings.target}{against}", Style.VALUE)
    if settings.cluster:
        screen.note(f"Waiting for a worker of {settings.cluster}")

    run = Run(settings)
    display = _Display(run, screen)
    try:
        with suppress(KeyboardInterrupt):
            run.execute(display.on_event, cluster_for(settings))
    except UsageError:
        if run.result and run.result.findings:  # "No findings" above an error would read as a pass.
            display.sum_up(run.result)
        raise
    result = run.result
    if result is None:
        raise KeyboardInterrupt  # It came again, before the run had ended.
    display.sum_up(result)
    return Ending(status_of(has_findings=bool(result.findings), interrupted=result.interrupted), result.to_dict())


class _Display:
    """Shows a run while it goes on, and at its end."""

    def __init__(self, run: Run, screen: Screen) -> None:
        self._settings = run.settings
        self._campaign = run.campaign
        self._screen = screen
        self._carets = not screen.coloured
        self._shown_ids: set[str] = set()

    def on_event(self, event: Event) -> None:
        match event:
            case Started(summary):
                self._screen.note(summary)
            case Notice(text):
                self._screen.note(text, Style.WARNING)
            case Found(finding, old, in_full=True):
                self._show(finding, is_old=old)
            case Found(finding):
                self._screen.progress(lambda: self._progress(latest=finding), now=True)
            case Executed():
                self._screen.progress(self._progress)

    def sum_up(self, result: Result) -> None:
        ignored = [ignored_line(finding, result.reasons[finding.id]) for finding in result.ignored]
        unseen = unseen_lines(result.findings, self._shown_ids, self._carets)
        self._screen.show([*unseen, BLANK, *ignored, *summary_lines(result)])
        with_junit(result, self._settings.junit)

    def _show(self, finding: Finding, is_old: bool) -> None:
        lines: list[Line] = [BLANK]
        if is_old and not finding.fixed:
            lines.append([Piece("still failing:", Style.DIM)])
        self._screen.show([*lines, *finding_lines(finding, carets=self._carets)])
        self._shown_ids.add(finding.id)

    def _progress(self, latest: Finding | None = None) -> Progress:
        now = self._campaign.figures()
        points = self._campaign.timeline()
        seconds = max(now.elapsed, 1e-3)
        done = max(seconds / self._settings.seconds, now.executions / (self._settings.runs or math.inf))
        figures = {
            "executions": f"{now.executions:,}",
            "rate": per_second(now.executions / seconds),
            "diversity": f"{points[-1]['diversity'] if points else 0:.2f} bits",
            "W": f"{now.candidates:.0f}",
            "corpus": f"{now.corpus:,}",
            "findings": str(now.findings),
            "time left": f"{max(0.0, seconds / done - seconds):.0f} s" if done else "?",
        }
        if latest:
            figures["latest"] = clip(latest.shown, 20)
        return Progress(done, figures)
