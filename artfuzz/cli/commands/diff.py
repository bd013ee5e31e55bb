"""`artfuzz diff`: fuzz what changed since a revision against what it was."""

import time
from argparse import Namespace

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.cli.surveying import carry_out, survey_document, survey_settings
from artfuzz.errors import UsageError
from artfuzz.jobs.diff.plan import plan_diff
from artfuzz.jobs.survey.survey import Survey
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Style
from artfuzz.report.surveys import change_lines


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Fuzz the change. It is an error if code has changed and none of it could be called."""
    started = time.monotonic()
    revision: str = arguments.revision
    dry_run = bool(arguments.dry_run)
    settings = survey_settings(arguments, default_folder="diff")
    screen.note(f"Comparing the work tree with {revision}", Style.VALUE)
    plan = plan_diff(revision, settings, arguments.exclude or [], dry_run)

    survey = Survey(plan, started)
    status = carry_out(survey, screen, dry_run=dry_run, own_lines=lambda: change_lines(plan, dry_run))
    has_tested_nothing = status is ExitStatus.CLEAN and not dry_run and not survey.executions
    if has_tested_nothing and any(target.has_failed_to_run for target in plan.targets):
        raise UsageError("Code has changed, but none of it could be called. To accept that, name it with --exclude.")
    document = {
        "command": "diff",
        "against": plan.settings.against,
        "changed": [{"file": each.file, "name": each.name or None} for each in plan.changes.names],
        "unreached_lines": plan.focus.unreached(),
        **survey_document(survey),
    }
    return Ending(status, document)
