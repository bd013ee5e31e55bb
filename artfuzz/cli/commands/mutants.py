"""`artfuzz mutants`: show which mutants the inputs kill, and which survive."""

import math
from argparse import Namespace

from artfuzz.cli.ending import Ending, status_of
from artfuzz.cli.settings import read_settings
from artfuzz.engine.events import Started
from artfuzz.engine.settings.readers import fraction, read_option
from artfuzz.jobs.mutants.hunt import Hunt, Killed
from artfuzz.jobs.mutants.table import Table, open_table
from artfuzz.report.mutants import table_lines
from artfuzz.report.screen import Progress, Screen
from artfuzz.report.styles import Style
from artfuzz.report.wording import counted
from artfuzz.triage.events import Notice


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Hunt the mutants. The status is that of findings only if the score is under --fail-under."""
    least_score = read_option("fail_under", arguments.fail_under, _share) or 0.0
    settings = read_settings(arguments)
    screen.note(f"Making mutants for {settings.target}", Style.VALUE)
    with open_table(settings, arguments.mutate or [], arguments.mutant or []) as table:
        interrupted = False
        try:
            _hunt(table, screen)
            _write_results(table, screen, wants_matrix=bool(arguments.matrix))
        except KeyboardInterrupt:
            interrupted = True
        document = table.save(interrupted)
    screen.show(table_lines(document))
    is_too_low = document["score"] < least_score
    if is_too_low and not interrupted:
        screen.note(f"The score is under {least_score:.1%}.", Style.TITLE)
    return Ending(status_of(has_findings=is_too_low, interrupted=interrupted), document)


def _share(value: str) -> float:
    """Read a share. 80, 80% and 0.8 all mean the same."""
    number = fraction(value.removesuffix("%"))
    if number > 100:
        raise ValueError("give a percentage from 0 to 100")
    return number / 100 if number > 1 or value.endswith("%") else number


def _hunt(table: Table, screen: Screen) -> None:
    hunt = table.hunt
    if news := table.resume():
        screen.note(news, Style.WARNING)
    for event in hunt.events():
        match event:
            case Started(summary):
                screen.note(f"{counted(len(hunt.mutants), 'mutant')}. {summary}")
            case Notice(text):
                screen.note(text, Style.WARNING)
            case Killed():
                table.save_kill(event)
        screen.progress(lambda: _progress(hunt))
    table.save_verdicts()
    if findings := hunt.campaign.findings():
        text = f"The original itself fails on some inputs ({findings[0].title}). See --allow, or fuzz it."
        screen.note(text, Style.WARNING)
    if hunt.unjudged:
        text = f"Time ran out before {counted(len(hunt.unjudged), 'mutant')} could be tried. They count as unreached."
        screen.note(text, Style.WARNING)


def _write_results(table: Table, screen: Screen, wants_matrix: bool) -> None:
    screen.note("Choosing the fewest inputs that keep every kill")
    table.add_suite()
    if wants_matrix:
        screen.note("Running every input of the corpus against every mutant")
        table.add_matrix()


def _progress(hunt: Hunt) -> Progress:
    settings = hunt.campaign.settings
    now = hunt.campaign.figures()
    killed, total = len(hunt.kills), len(hunt.mutants)
    done = max(now.elapsed / settings.seconds, hunt.executions / (settings.runs or math.inf), killed / total)
    figures = {
        "killed": f"{killed:,} of {total:,}",
        "executions": f"{hunt.executions:,}",
        "time": f"{now.seconds:.0f} s",
    }
    return Progress(done, figures)
