"""Try stored findings on today's code. One is fixed only when the very check that it failed now passes."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from artfuzz.errors import Stopped, UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import stopped_by_guard
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import complete
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.experiments import failure_alone, shows, symptom_of
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import Store, finding_folders, read_finding, spec_of
from artfuzz.triage.triage import Triage
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.basics import Input, as_bytes
from artfuzz.worker.protocol.failures import Failure
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe

# A pass is believed after so many tries, or seconds; more for a finding that is known to fail only now and then.
_TRIES, _FLAKY_TRIES = (4, 0.1), (60, 2.0)
# These say how to get at the code, not what is asked of it.
_WHERE = ("target", "cwd", "pythonpath", "python", "no_guard", "face_value")


def code_hash(host: Host) -> str:
    files = sorted(filter(Path.is_file, map(Path, {*host.description.files, host.description.file or ""})))
    return sha1(b"".join(map(read_bytes, files)))[:12]


def load_inputs(finding: Finding, space: Space) -> None:
    """Stored inputs are bytes. Raises ValueError if they hold none of this kind."""
    finding.value, finding.original_value = (
        space.load(as_bytes(each)) for each in (finding.value, finding.original_value)
    )
    finding.earlier = [space.load(as_bytes(each)) for each in finding.earlier]
    for twin in finding.twins:
        twin.value = space.load(as_bytes(twin.value))


def retry(host: Host, space: Space, finding: Finding) -> bool:
    """Bring the finding up to date with today's code, in which its lines may have moved. True if it failed."""
    is_doubtful = finding.flaky or not finding.confirmed
    failure = _failure_of(host, finding.value, finding.earlier, _FLAKY_TRIES if is_doubtful else _TRIES)
    while failure is None and finding.twins:  # a twin that still fails takes its place
        twin = finding.twins.pop(0)
        if failure := complete(failure_alone(host, twin.value)):
            finding.value, finding.shown = twin.value, space.show(twin.value)
    code = code_hash(host)
    if failure is None:
        if stop := stopped_by_guard(host, [*finding.earlier, finding.value]):
            raise Stopped(f"{finding.id} could not be tried, so it stays open. {stop}")
        # Without a change to the code, that it did not fail this time proves nothing.
        finding.fixed = finding.fixed or not is_doubtful or finding.code not in ("", code)
        return False
    if not shows(failure, symptom_of(finding.failure, finding.signature)):
        finding.signature = failure.signature
    finding.failure, finding.fixed, finding.confirmed, finding.code = failure, False, True, code
    return True


def _failure_of(host: Host, value: Input, earlier: list[Input], effort: tuple[int, float]) -> Failure | None:
    deadline = time.monotonic() + effort[1]
    for _ in range(effort[0]):
        failure = complete(failure_alone(host, value, earlier))
        if failure or time.monotonic() > deadline:
            break
    return failure


def _own_recipe(stored: Recipe, today: Recipe) -> Recipe:
    """What the finding asked, of today's target."""
    same = [name for name in CODE_FIELDS if spec_of(getattr(today, name)) == getattr(stored, name)]
    return replace(stored, **{name: getattr(today, name) for name in (*_WHERE, *same)})


class StoredFindings:
    def __init__(self, host: Host, space: Space, store: Store) -> None:
        self.host = host
        self.space = space
        self.store = store
        self.fixed: list[Finding] = []
        self.tried = 0
        self._hosts: dict[Recipe, Host] = {}

    def retry_all(self, triage: Triage) -> Iterator[Found | Notice]:
        with ExitStack() as self._stack:
            for folder in finding_folders(self.store.out):
                try:
                    yield from self._retry(folder, triage)
                except (UsageError, ValueError) as reason:
                    yield Notice(f"Left {folder} alone: {reason}")

    def _retry(self, folder: Path, triage: Triage) -> Iterator[Found | Notice]:
        finding, recipe, kind = read_finding(folder)
        if kind != self.space.kind:
            raise ValueError("it was found with another kind of input")
        load_inputs(finding, self.space)
        self.tried += 1
        was_fixed, own = finding.fixed, _own_recipe(recipe, self.host.recipe)
        asks_the_same = own == self.host.recipe
        if not asks_the_same:
            failure = complete(failure_alone(self.host, finding.value, finding.earlier))
            asks_the_same = shows(failure, symptom_of(finding.failure, finding.signature))
            self.store.own_recipes[finding.id] = own  # this run must not change how it replays
        has_failed = retry(self.host if asks_the_same else self._host_for(own), self.space, finding)
        if has_failed and not asks_the_same:
            changed = ", ".join(name for name, value in vars(own).items() if value != getattr(self.host.recipe, name))
            raise ValueError(f"it still fails as it was found, and this run differs in: {changed}.")
        if has_failed:
            yield triage.adopt(finding)
        elif not finding.fixed:
            triage.catalogue.dormant[symptom_of(finding.failure, finding.signature)] = finding
            yield Notice(f"The flaky finding {folder} did not fail this time.")
        else:
            self.fixed.append(finding)
            if not was_fixed:
                self.store.save(finding)
                yield Found(finding, old=True)

    def _host_for(self, recipe: Recipe) -> Host:
        if recipe not in self._hosts:
            self._hosts[recipe] = self._stack.enter_context(Host(recipe, LoadOptions(literals=True)))
        return self._hosts[recipe]
