"""The plan of `artfuzz scan`: a package's public functions that take text, and what counts as their rejections."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.jobs.survey.inspector import Inspector
from artfuzz.jobs.survey.plan import Plan
from artfuzz.jobs.survey.samples import COMMON
from artfuzz.jobs.survey.targets import make_targets, prominence, rank, try_targets
from artfuzz.worker.discovery.questions import ListEntries


@dataclass
class ScanPlan(Plan):
    exceptions: list[str] = field(default_factory=list)  # the package's own


def plan_scan(package: str, settings: Settings, exclude: list[str], dry_run: bool) -> ScanPlan:
    """List the package's targets and, unless this is a dry run, try them."""
    with Inspector(settings.recipe()) as inspector:
        listing = inspector.entries(ListEntries(_places(package), descend=True, text_only=True))
        targets = sorted(make_targets(listing.entries, settings, exclude), key=prominence, reverse=True)
        for target in targets:
            allow = dict.fromkeys([*settings.allow, *listing.exceptions, *target.entry.raises])
            target.settings = replace(target.settings, allow=tuple(allow))
        if not dry_run:
            try_targets(targets, inspector, COMMON)
    rank(targets, lambda line: 1.0, prominence)
    return ScanPlan(settings, targets, exceptions=listing.exceptions)


def _places(package: str) -> list[str]:
    """What to import for a package that is given by its name or its path."""
    path = Path(package)
    if (path / "__init__.py").is_file() and os.sep in package:
        return [str(path / "__init__.py")]
    if path.suffix == ".py" and path.is_file():
        return [package]
    if all(part.isidentifier() for part in package.split(".")):
        return [package]
    raise UsageError(f"{package} is no package. Give the name that you import, or the path of a package or module.")
