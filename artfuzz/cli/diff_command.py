"""artfuzz diff"""

import time
from typing import Any

from artfuzz.cli.surveying import carry_out
from artfuzz.report.screen import Screen
from artfuzz.report.surveys import change_lines
from artfuzz.survey.diff import plan_diff
from artfuzz.survey.options import shared_settings


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    started = time.monotonic()
    revision, dry_run, exclude = options.pop("subject"), bool(options.pop("dry_run")), options.pop("exclude") or []
    settings = shared_settings(options, "diff")
    screen.note(f"Comparing the work tree with {revision}", "value")
    plan = plan_diff(revision, settings, exclude, dry_run)
    status, document = carry_out(plan, started, dry_run, screen, lambda: change_lines(plan, dry_run))
    changed = [{"file": file, "name": name or None} for file, name in plan.changes.names]
    own = {"against": plan.settings.against, "changed": changed, "unreached_lines": plan.focus.unreached()}
    return status, {"command": "diff", **own, **document}
