"""`artfuzz scan`: fuzz every entry point of a package."""

import re
import time
from argparse import Namespace

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.cli.surveying import carry_out, survey_document, survey_settings
from artfuzz.errors import UsageError
from artfuzz.jobs.scan.plan import plan_scan
from artfuzz.jobs.survey.survey import Survey
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Style
from artfuzz.report.surveys import assumption_lines


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Fuzz the package. It is an error if none of it could be fuzzed, which must not look like a pass."""
    started = time.monotonic()
    package: str = arguments.package
    dry_run = bool(arguments.dry_run)
    name = re.sub(r"\W+", "-", package).strip("-")[-80:]
    settings = survey_settings(arguments, default_folder=f"scan-{name}")
    screen.note(f"Scanning {package}", Style.VALUE)
    plan = plan_scan(package, settings, arguments.exclude or [], dry_run)

    survey = Survey(plan, started)
    status = carry_out(survey, screen, dry_run=dry_run, own_lines=lambda: assumption_lines(plan))
    if status is ExitStatus.CLEAN and not dry_run and not survey.executions:
        raise UsageError(f"Nothing in {package} could be fuzzed. Name a function yourself: artfuzz module:function")
    document = {"command": "scan", "package": package, "rejections": plan.exceptions, **survey_document(survey)}
    return Ending(status, document)
