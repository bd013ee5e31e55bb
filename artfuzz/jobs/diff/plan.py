"""The plan of `artfuzz diff`: the public functions that lead to a change, each against what it was."""

import os
import re
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from artfuzz.engine.campaign import Campaign
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.revisions.releases import is_release
from artfuzz.execution.revisions.repository import Repository
from artfuzz.execution.worker import Worker
from artfuzz.formats.files import read_bytes
from artfuzz.jobs.diff.changes import Changes, differs, find_changes
from artfuzz.jobs.diff.excuses import excuse_for
from artfuzz.jobs.diff.focus import Focus
from artfuzz.jobs.survey.inspector import Inspector
from artfuzz.jobs.survey.samples import COMMON, strings_in
from artfuzz.jobs.survey.survey import Plan
from artfuzz.jobs.survey.targets import Target, make_targets, prominence, rank, try_targets
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.discovery.questions import Entry, ListEntries
from artfuzz.worker.messages import RunAll
from artfuzz.worker.protocol.basics import Input, as_bytes

_MOST_REMOVED = 20
_MOST_SECOND_LOOKS = 12  # each starts both versions
_MOST_PROMINENT = 1.5  # a changed public function is that, whatever it is called


@dataclass(kw_only=True)
class DiffPlan(Plan):
    changes: Changes
    focus: Focus
    _excuses: dict[Path | None, str | None] = field(default_factory=dict)

    def take_stock(self, campaign: Campaign) -> None:
        self.focus.take_stock(campaign)

    def steer(self, campaign: Campaign) -> float:
        return self.focus.steer(campaign)

    def excuse(self, campaign: Campaign, finding: Finding) -> str | None:
        if finding.folder not in self._excuses:
            self._excuses[finding.folder] = excuse_for(finding, campaign.host)
        return self._excuses[finding.folder]

    def causes(self, campaign: Campaign, finding: Finding) -> set[Hashable]:
        return super().causes(campaign, finding) | self.focus.changes_behind(campaign, finding)


def plan_diff(revision: str, settings: Settings, exclude: list[str], dry_run: bool) -> DiffPlan:
    if is_release(revision):
        raise UsageError(
            f"diff takes a git revision. For a release, name a function: artfuzz SPEC --against {revision}"
        )
    repository = Repository(Path(settings.cwd))
    settings = replace(settings, against=(commit := repository.commit(revision)))
    root, old, files = repository.root, repository.copy_of(commit), repository.files()
    changes = find_changes(old, root, files)
    plan = DiffPlan(settings, [], changes.notices, changes=changes, focus=Focus(root, changes))
    modules = sorted({file for file, _ in changes.distances if file in files and _is_public(file)})
    if not modules:
        return plan
    distances = {(str((root / file).resolve()), name): each for (file, name), each in changes.distances.items()}

    def distance(entry: Entry) -> int | None:
        """A callable that was made rather than defined goes by the name that it was given."""
        place, _, name = entry.spec.rpartition(":")
        keys = ((entry.file, entry.name), (os.path.realpath(place), name))
        return min((distances[key] for key in keys if key in distances), default=None)

    def prior(target: Target) -> float:
        steps = distance(target.entry)
        return prominence(target) / (1 + steps / 4) if steps else _MOST_PROMINENT

    with Inspector(settings.recipe()) as inspector:
        places = [_place(root, file) for file in modules if file not in changes.scripts]
        listed = inspector.entries(ListEntries(places, descend=False, text_only=False)).entries
        entries = [each for each in listed if not each.file or distance(each) is not None]
        entries += [
            Entry(file, skipped="it is a script, which would act on import")
            for file in modules
            if file in changes.scripts
        ]
        plan.targets = sorted(make_targets(entries, settings, exclude), key=prior, reverse=True)
        if not dry_run:
            try_targets(plan.targets, inspector, _samples(old, root, files), plan.focus.places)
            refused = [each for each in plan.targets if each.skipped and each.settings.input]
            for target in filter(_used_to_differ, refused[:_MOST_SECOND_LOOKS]):
                target.skipped = None
            removed = _removed_strings(old, root, changes)
            for target in (each for each in plan.targets if each.settings.input):
                target.settings = replace(target.settings, examples=(*target.settings.examples, *removed))
    rank(plan.targets, plan.focus.worth, prior)
    return plan


def _used_to_differ(target: Target) -> bool:
    """A function that fails on all text may not take text. Or the change has broken it."""
    samples = [*map(str, target.settings.examples[:2]), "a"]
    inputs: list[Input] = [as_bytes(each) if target.settings.input == "bytes" else each for each in samples]
    try:
        with Host(target.settings.recipe()) as host, Worker(host) as worker:
            return bool(worker.run(RunAll(inputs)).failures)
    except UsageError:
        return False


def _is_public(file: str) -> bool:
    """A private module's functions are reached through whatever exports them."""
    return file.endswith(".py") and not re.match("_(?!_init__)", PurePath(file).name)


def _place(root: Path, file: str) -> str:
    """By its file, so that it need not be installed; but that will not do in a package without __init__.py."""
    path = root / file
    if not path.with_name("__init__.py").exists() and re.search(rb"(?m)^\s*from \.", read_bytes(path)):
        return file.removeprefix("src/").removesuffix(".py").replace("/", ".")
    return os.path.relpath(path)


def _samples(old: Path, root: Path, files: list[str]) -> list[str]:
    """The project's tests know its formats, and those that changed know the change."""
    tests = [file for file in files if re.search(r"(^|/)(tests?/.*|test_[^/]*|[^/]*_test)\.py$", file)]
    tests.sort(key=lambda file: not differs(old / file, root / file))
    own = strings_in(root / file for file in tests)
    return [*own[:20], *COMMON, *own[20:]]


def _removed_strings(old: Path, root: Path, changes: Changes) -> list[str]:
    """The search reads the literals of the new code only, and a deleted special case leaves none there."""
    files = dict.fromkeys(file for file, name in changes.names if name)
    removed = (set(strings_in([old / file])) - set(strings_in([root / file])) for file in files)
    return sorted(set().union(*removed), key=lambda text: (len(text), text))[:_MOST_REMOVED]
