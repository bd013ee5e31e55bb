"""Turn failures into findings: counted, confirmed, shrunk and stored."""

from collections.abc import Iterator
from contextlib import suppress

from artfuzz.campaign.events import Event, Found, Notice, Shrinking
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.findings.finding import LIMITS, Finding, Ledger
from artfuzz.findings.store import Store, finding_folders, read_finding
from artfuzz.spaces.space import Space
from artfuzz.triage.experiments import Triage, run_fresh, shows
from artfuzz.triage.replay import retry
from artfuzz.worker.protocol import Failure, Input, Recipe, as_bytes


def _question(recipe: Recipe) -> str:
    return f"{'an' if recipe.oracle else 'no'} oracle and {'a' if recipe.check else 'no'} check"


class Recorder:
    """Without `triage`, failures are only told apart and counted."""

    def __init__(self, host: Host, space: Space, store: Store | None, triage: bool) -> None:
        self.host = host
        self.space = space
        self.store = store
        self.ledger = Ledger()
        self.fixed: list[Finding] = []
        self.unconfirmed = 0  # executions that passed a limit once but not twice
        self.triage = Triage(host, space)
        self._triages = triage

    def retry_stored(self) -> Iterator[Event]:
        assert self.store is not None
        self.ledger.taken_ids = {path.name for path in self.store.out.glob("findings/*")}
        for folder in finding_folders(self.store.out):
            try:
                finding, recipe, kind = read_finding(folder)
                if kind != self.space.kind:
                    raise ValueError("it was found with another kind of input")
                finding.value = self.space.load(as_bytes(finding.value))
                finding.original_value = self.space.load(as_bytes(finding.original_value))
                # A run that asks another question cannot tell that a finding is fixed, nor change how it replays.
                if _question(recipe) != _question(self.host.recipe):
                    if not shows(run_fresh(self.host, finding.value).failures.get(0), finding):
                        raise ValueError(f"it was found with {_question(recipe)}")
                    self.store.own_recipes[finding.id] = recipe
            except (UsageError, ValueError) as reason:
                yield Notice(f"Left {folder} alone: {reason}")
                continue
            was_fixed = finding.fixed
            retry(self.host, finding)
            if finding.fixed and finding.flaky and not was_fixed:
                finding.fixed = False  # one pass proves nothing about an input that fails now and then
                yield Notice(f"The flaky finding {folder} did not fail this time.")
                self.ledger.alias(finding.failure, finding.signature, finding)
                continue
            self.store.save(finding)
            if finding.fixed:
                self.fixed.append(finding)
            else:
                finding.count = 0
                self.ledger.enter(finding)
            if not (was_fixed and finding.fixed):
                yield Found(finding, old=True)

    def record(self, failure: Failure, value: Input, execution: int, seconds: float, usual: float) -> Iterator[Event]:
        """`usual` is the time that an execution takes."""
        for finding in self.ledger.record(failure, value, execution, seconds):
            finding.shown = self.space.show(value)
            if finding.kind in LIMITS:
                yield from self._record_limit(finding, usual)
            elif self._triages:
                self.ledger.enter(finding)
                self._save(finding)  # now, so that nothing is lost if shrinking is cut off
                yield Shrinking(finding)
                took = self.triage.confirm(finding)
                if not finding.flaky:
                    self.triage.shrink(finding, max(usual, took))
                yield self._conclude(finding)
            else:
                self.ledger.enter(finding)
                yield Found(finding)

    def _record_limit(self, finding: Finding, usual: float) -> Iterator[Event]:
        first_seen, signature = finding.failure, finding.signature
        try:
            yield Shrinking(finding)
            if not self.triage.confirm_limit(finding, usual, shrinks=self._triages):
                self.unconfirmed += 1
                return
        except (KeyboardInterrupt, GeneratorExit):
            finding.flaky = True
            self.ledger.enter(finding)
            self._save(finding)
            raise
        twin = self.ledger.lookup(finding.failure, finding.signature)
        self.ledger.alias(first_seen, signature, twin or finding)
        if twin:
            twin.count += 1
        else:
            self.ledger.enter(finding)
            yield self._conclude(finding)

    def _conclude(self, finding: Finding) -> Found:
        finding.shown = self.space.show(finding.value)
        self._save(finding)
        if self.store and self.space.kind in ("calls", "pages") and not finding.flaky:
            from artfuzz.exporting.regression import write_regression_test

            assert finding.folder is not None
            with suppress(UsageError):  # a local class cannot be imported by a script
                write_regression_test(finding, self.host, self.space, finding.folder / "repro.py")
        return Found(finding)

    def _save(self, finding: Finding) -> None:
        if self.store:
            self.store.save(finding)

    def save_counts(self) -> None:
        for finding in self.ledger.findings:
            self._save(finding)
