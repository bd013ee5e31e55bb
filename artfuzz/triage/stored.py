"""Try stored findings on today's code. One is fixed only when the very check that it failed now passes."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from artfuzz.errors import Stopped, UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.worker import stopped_by_guard
from artfuzz.formats.files import read_bytes, sha1
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import complete
from artfuzz.triage.events import Found, Notice
from artfuzz.triage.experiments import failure_alone, shows
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.recipes import code_in, spec_of
from artfuzz.triage.findings.store import Store, finding_folders, read_finding
from artfuzz.triage.triage import Triage
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.basics import as_bytes
from artfuzz.worker.protocol.failures import Failure
from artfuzz.worker.protocol.recipe import Recipe


class _Effort(NamedTuple):
    """A pass is believed after so many tries, or seconds."""

    tries: int
    seconds: float


_USUAL_EFFORT = _Effort(4, 0.1)
_EFFORT_IF_DOUBTFUL = _Effort(60, 2.0)  # for a finding that may fail only now and then
# These fields of a recipe say how to get at the code, not what is asked of it.
_WHERE = ("target", "cwd", "pythonpath", "python", "no_guard", "face_value")


def code_hash(host: Host) -> str:
    """Hash all the target's code, to tell later whether it has changed."""
    names = {*host.description.files, host.description.file or ""}
    files = sorted(path for path in map(Path, names) if path.is_file())
    return sha1(b"".join(map(read_bytes, files)))[:12]


def load_inputs(finding: Finding, space: Space) -> None:
    """Turn the bytes of a stored finding into inputs. Raises ValueError if they hold none of this kind."""
    finding.value = space.load(as_bytes(finding.value))
    finding.original_value = space.load(as_bytes(finding.original_value))
    finding.earlier = [space.load(as_bytes(each)) for each in finding.earlier]
    for twin in finding.twins:
        twin.value = space.load(as_bytes(twin.value))


def retry(host: Host, space: Space, finding: Finding) -> bool:
    """Bring a finding up to date with today's code, in which its lines may have moved. Returns whether it failed."""
    is_doubtful = finding.flaky or not finding.confirmed
    failure = _failure_of(host, finding, _EFFORT_IF_DOUBTFUL if is_doubtful else _USUAL_EFFORT)
    while failure is None and finding.twins:  # A twin that still fails takes its place.
        twin = finding.twins.pop(0)
        failure = complete(failure_alone(host, twin.value))
        if failure:
            finding.value = twin.value
            finding.shown = space.show(twin.value)
    code = code_hash(host)

    if failure is None:
        if stop := stopped_by_guard(host, [*finding.earlier, finding.value]):
            raise Stopped(f"{finding.id} could not be tried, so it stays open. {stop}")
        # Without a change to the code, that a doubtful one did not fail this time proves nothing.
        has_code_changed = finding.code not in ("", code)
        if has_code_changed or not is_doubtful:
            finding.fixed = True
        return False

    if not shows(failure, finding.symptom):
        finding.signature = failure.signature
    finding.failure = failure
    finding.fixed = False
    finding.confirmed = True
    finding.code = code
    return True


def _failure_of(host: Host, finding: Finding, effort: _Effort) -> Failure | None:
    deadline = time.monotonic() + effort.seconds
    for _ in range(effort.tries):
        failure = complete(failure_alone(host, finding.value, finding.earlier))
        if failure or time.monotonic() > deadline:
            return failure
    return None


def _own_recipe(stored: Recipe, today: Recipe) -> Recipe:
    """A recipe that asks of today's target what the finding asked. Code that has the same name is today's too."""
    same_code = [option for option, code in code_in(today).items() if spec_of(code) == getattr(stored, option)]
    return replace(stored, **{name: getattr(today, name) for name in (*_WHERE, *same_code)})


class StoredFindings:
    """The findings that a run finds in its output folder when it starts."""

    def __init__(self, host: Host, space: Space, store: Store) -> None:
        self.fixed: list[Finding] = []
        self.tried = 0
        self._host = host
        self._space = space
        self._store = store
        self._other_hosts: dict[Recipe, Host] = {}  # for findings that were found with other checks than this run's

    def retry_all(self, triage: Triage) -> Iterator[Found | Notice]:
        """Try each again, and hand those that still fail to triage."""
        try:
            for folder in finding_folders(self._store.out):
                try:
                    yield from self._retry(folder, triage)
                except (UsageError, ValueError) as reason:
                    yield Notice(f"Left {folder} alone: {reason}")
        finally:
            for host in self._other_hosts.values():
                host.close()

    def _retry(self, folder: Path, triage: Triage) -> Iterator[Found | Notice]:
        finding, recipe, kind = read_finding(folder)
        if kind != self._space.kind:
            raise ValueError("it was found with another kind of input")
        load_inputs(finding, self._space)
        self.tried += 1
        was_fixed = finding.fixed
        if self._fails_in_this_run(finding, _own_recipe(recipe, self._host.recipe)):
            yield triage.adopt(finding)
        elif not finding.fixed:
            triage.catalogue.dormant[finding.symptom] = finding
            yield Notice(f"The flaky finding {folder} did not fail this time.")
        else:
            self.fixed.append(finding)
            if not was_fixed:
                self._store.save(finding)
                yield Found(finding, old=True)

    def _fails_in_this_run(self, finding: Finding, own: Recipe) -> bool:
        """Retry a finding. Raises ValueError if it fails only under checks of its `own` that this run does not make."""
        today = self._host.recipe
        if own == today:
            return retry(self._host, self._space, finding)
        self._store.keep_recipe(finding, own)  # This run must not change how it replays.
        if shows(complete(failure_alone(self._host, finding.value, finding.earlier)), finding.symptom):
            return retry(self._host, self._space, finding)
        if own not in self._other_hosts:
            self._other_hosts[own] = Host(own, LoadOptions(literals=True))
        if retry(self._other_hosts[own], self._space, finding):
            changed = ", ".join(name for name, value in vars(own).items() if value != getattr(today, name))
            raise ValueError(f"it still fails as it was found, and this run differs in: {changed}.")
        return False
