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
from artfuzz.jobs.diff.distances import Named
from artfuzz.jobs.diff.excuses import excuse_for
from artfuzz.jobs.diff.focus import Focus
from artfuzz.jobs.survey.inspector import Inspector
from artfuzz.jobs.survey.plan import Plan
from artfuzz.jobs.survey.samples import COMMON, strings_in
from artfuzz.jobs.survey.targets import Target, make_targets, prominence, rank, try_targets
from artfuzz.triage.findings.finding import Finding
from artfuzz.worker.discovery.questions import Entry, ListEntries
from artfuzz.worker.discovery.skips import Skip, SkipReason
from artfuzz.worker.messages import RunAll
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes

_MOST_REMOVED = 20  # strings that become seeds; deleting a table removes hundreds
_MOST_SECOND_LOOKS = 12  # Each starts both versions.
_MOST_PROMINENT = 1.5  # A changed public function is that, whatever it is called.
_HALVING_DISTANCE = 4  # A function so many steps from a change has half the promise.
_OWN_SAMPLES_FIRST = 20  # The common formats come next, in case time runs out before the rest.
_TEST_FILE = re.compile(r"(^|/)(tests?/.*|test_[^/]*|[^/]*_test)\.py$")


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
    """Find the changes since a revision, and the targets that lead to them. Unless this is a dry run, try those."""
    if is_release(revision):
        raise UsageError(
            f"diff takes a git revision. For a release, name a function: artfuzz SPEC --against {revision}"
        )
    repository = Repository(Path(settings.cwd))
    commit = repository.commit(revision)
    settings = replace(settings, against=commit)
    root, old, files = repository.root, repository.copy_of(commit), repository.files()
    changes = find_changes(old, root, files)
    plan = DiffPlan(settings, [], changes.notices, changes=changes, focus=Focus(root, changes))
    modules = sorted({each.file for each in changes.distances if each.file in files and _is_public(each.file)})
    if not modules:
        return plan

    nearness = _Nearness(root, changes)
    with Inspector(settings.recipe()) as inspector:
        places = [_place(root, file) for file in modules if file not in changes.scripts]
        listed = inspector.entries(ListEntries(places, descend=False, text_only=False)).entries
        entries = [entry for entry in listed if not entry.file or nearness.distance(entry) is not None]
        entries += [Entry(file, skip=Skip(SkipReason.SCRIPT)) for file in modules if file in changes.scripts]
        plan.targets = sorted(make_targets(entries, settings, exclude), key=nearness.prior, reverse=True)
        if not dry_run:
            try_targets(plan.targets, inspector, _samples(old, root, files), plan.focus.places)
            _reconsider(plan.targets)
            _add_seeds(plan.targets, _removed_strings(old, root, changes))
    rank(plan.targets, plan.focus.worth, nearness.prior)
    return plan


class _Nearness:
    """How near the entries that a module exports are to a change."""

    def __init__(self, root: Path, changes: Changes) -> None:
        self._distances = {
            Named(str((root / each.file).resolve()), each.name): steps for each, steps in changes.distances.items()
        }

    def distance(self, entry: Entry) -> int | None:
        """The steps to a change, or None if the entry leads to none."""
        defined = Named(entry.file, entry.name)
        # A callable that was made rather than defined goes by the name that it was given.
        exported = Named(os.path.realpath(entry.place), entry.exported_name)
        return min((self._distances[key] for key in (defined, exported) if key in self._distances), default=None)

    def prior(self, target: Target) -> float:
        steps = self.distance(target.entry)
        return prominence(target) / (1 + steps / _HALVING_DISTANCE) if steps else _MOST_PROMINENT


def _reconsider(targets: list[Target]) -> None:
    """Take back the skip of a function that fails on all text, if the change is what broke it."""
    refused = [target for target in targets if target.skip and target.settings.input]
    for target in refused[:_MOST_SECOND_LOOKS]:
        if _versions_differ(target):
            target.skip = None


def _versions_differ(target: Target) -> bool:
    samples = [*map(str, target.settings.examples[:2]), "a"]
    inputs: list[Input] = [as_bytes(each) if target.settings.input is InputKind.BYTES else each for each in samples]
    try:
        with Host(target.settings.recipe()) as host, Worker(host) as worker:
            return bool(worker.run(RunAll(inputs)).failures)
    except UsageError:
        return False


def _add_seeds(targets: list[Target], texts: list[str]) -> None:
    for target in targets:
        if target.settings.input:
            target.settings = replace(target.settings, examples=(*target.settings.examples, *texts))


def _is_public(file: str) -> bool:
    """Whether a file is a module to look in. A private one's functions are reached through whatever exports them."""
    return file.endswith(".py") and not re.match("_(?!_init__)", PurePath(file).name)


def _place(root: Path, file: str) -> str:
    """Name a module by its file, so that it need not be installed, unless its package has no __init__.py."""
    path = root / file
    if not path.with_name("__init__.py").exists() and re.search(rb"(?m)^\s*from \.", read_bytes(path)):
        return file.removeprefix("src/").removesuffix(".py").replace("/", ".")
    return os.path.relpath(path)


def _samples(old: Path, root: Path, files: list[str]) -> list[str]:
    """Texts for trial calls. The project's tests know its formats, and those that changed know the change."""
    tests = [file for file in files if _TEST_FILE.search(file)]
    tests.sort(key=lambda file: not differs(old / file, root / file))
    own = strings_in(root / file for file in tests)
    return [*own[:_OWN_SAMPLES_FIRST], *COMMON, *own[_OWN_SAMPLES_FIRST:]]


def _removed_strings(old: Path, root: Path, changes: Changes) -> list[str]:
    """The shortest strings that the change removed. The search reads the literals of the new code only."""
    removed: set[str] = set()
    for file in {each.file for each in changes.names if each.name}:
        removed |= set(strings_in([old / file])) - set(strings_in([root / file]))
    return sorted(removed, key=lambda text: (len(text), text))[:_MOST_REMOVED]
