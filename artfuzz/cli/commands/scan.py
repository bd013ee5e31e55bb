"""`artfuzz scan`: fuzz every entry point of a package."""

import re
import time
from typing import Any

from artfuzz.cli.commands.surveying import carry_out
from artfuzz.errors import UsageError
from artfuzz.jobs.scan.plan import plan_scan
from artfuzz.jobs.survey.options import shared_settings
from artfuzz.report.screen import Screen
from artfuzz.report.surveys import assumption_lines


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    started = time.monotonic()
    package, dry_run, exclude = options.pop("package"), bool(options.pop("dry_run")), options.pop("exclude") or []
    settings = shared_settings(options, "scan-" + re.sub(r"\W+", "-", package).strip("-")[-80:])
    screen.note(f"Scanning {package}", "value")
    plan = plan_scan(package, settings, exclude, dry_run)
    status, document = carry_out(plan, started, dry_run, screen, lambda: assumption_lines(plan))
    if not (dry_run or status or document["executions"]):  # it must not look like a pass
        raise UsageError(f"Nothing in {package} could be fuzzed. Name a function yourself: artfuzz module:function")
    return status, {"command": "scan", "package": package, "rejections": plan.exceptions, **document}
