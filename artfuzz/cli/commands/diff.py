"""`artfuzz diff`: fuzz what changed since a revision against what it was."""

import time
from typing import Any

from artfuzz.cli.commands.surveying import carry_out
from artfuzz.errors import UsageError
from artfuzz.jobs.diff.plan import plan_diff
from artfuzz.jobs.survey.options import shared_settings
from artfuzz.report.screen import Screen
from artfuzz.report.surveys import change_lines


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    started = time.monotonic()
    revision, dry_run, exclude = options.pop("revision"), bool(options.pop("dry_run")), options.pop("exclude") or []
    settings = shared_settings(options, "diff")
    screen.note(f"Comparing the work tree with {revision}", "value")
    plan = plan_diff(revision, settings, exclude, dry_run)
    status, document = carry_out(plan, started, dry_run, screen, lambda: change_lines(plan, dry_run))
    if not (dry_run or status or document["executions"]) and any(each.has_failed_to_run for each in plan.targets):
        raise UsageError("Code has changed, but none of it could be called. To accept that, name it with --exclude.")
    changed = [{"file": file, "name": name or None} for file, name in plan.changes.names]
    own = {"against": plan.settings.against, "changed": changed, "unreached_lines": plan.focus.unreached()}
    return status, {"command": "diff", **own, **document}
