"""Tell the findings that the project lives with from new ones.

Each entry's input is run on today's code. If it still fails as the entry says, it becomes a stored finding, and triage
groups other failures with it or apart from it as it does with any finding. So no line number need be remembered.
"""

import os
from dataclasses import replace

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.triage.agenda import complete
from artfuzz.triage.experiments import failure_alone, shows
from artfuzz.triage.findings.finding import Finding, own_failure
from artfuzz.triage.findings.ignore_file import Ignored, IgnoreFile
from artfuzz.triage.findings.store import finding_folders, read_finding
from artfuzz.triage.findings.symptom import Sighting
from artfuzz.triage.grouping.catalogue import Catalogue
from artfuzz.worker.protocol.basics import as_bytes


class _Stale(Exception):
    """An entry no longer holds. The message says what has become of its finding."""


class Ignoring:
    """It ignores nothing until `load` is called."""

    def __init__(self, settings: Settings, host: Host, catalogue: Catalogue) -> None:
        self.stale: list[str] = []  # a notice for each entry that no longer holds
        self._settings = settings
        self._host = host
        self._catalogue = catalogue
        self._holding: dict[Ignored, Sighting] = {}  # the entries that still fail, each with how it fails today
        self._flaky: list[Ignored] = []

    def load(self) -> None:
        """Read the project's ignore file, and try its entries about this target."""
        file = IgnoreFile(self._settings.cwd)
        recipe = self._host.recipe
        for entry in file.about(recipe):
            if entry.flaky:
                self._flaky.append(entry)  # Running it would prove nothing either way.
                continue
            try:
                self._try(entry)
            except _Stale as change:
                # A run that makes other checks than the entry's cannot tell that it is fixed.
                if entry.checks == file.checks_of(recipe):
                    where = os.path.relpath(file.path)
                    self.stale.append(
                        f"An ignored finding {change}. Remove it from {where}: {entry.failure} ({entry.reason})"
                    )

    def reason_for(self, finding: Finding) -> str | None:
        """Why the project lives with this finding, or None if it does not."""
        is_wrong_result = finding.kind.is_wrong_result
        failure = own_failure(finding)
        for entry, sighting in self._holding.items():
            # An exception's symptom names its line. Many causes of a wrong result share one, so only the input will do.
            if is_wrong_result and as_bytes(finding.value) != entry.input:
                continue
            if shows(failure, sighting.symptom):
                return entry.reason
        if is_wrong_result and not finding.flaky:
            return None
        for entry in self._flaky:
            if entry.describes(finding.failure, finding.signature):
                return entry.reason
        return None

    def _try(self, entry: Ignored) -> None:
        """Run an entry's input, and store it as a finding. Raises `_Stale` unless it still fails as it did."""
        space = self._catalogue.space
        try:
            value = space.load(entry.input)
            earlier = [space.load(data) for data in entry.after]
        except ValueError:
            raise _Stale("has an input that the target no longer takes") from None
        failure = complete(failure_alone(self._host, value, earlier))
        if failure is None:
            raise _Stale("no longer fails")
        signatures = [signature for signature in failure.signatures if entry.describes(failure, signature)]
        if not signatures:
            raise _Stale("now fails in another way")
        sighting = Sighting(value, failure, signatures[0])
        self._holding[entry] = sighting
        if not self._is_stored(entry):
            draft = self._catalogue.draft(sighting)
            self._catalogue.save(replace(draft, earlier=earlier, shrunk=True))

    def _is_stored(self, entry: Ignored) -> bool:
        """Whether the output folder holds the entry's finding already."""
        for folder in finding_folders(self._settings.folder):
            try:
                finding = read_finding(folder).finding
            except UsageError:
                continue  # The run itself will say that it is damaged.
            needs_the_same_input = finding.kind.is_wrong_result or finding.fixed
            if needs_the_same_input and finding.value != entry.input:
                continue
            if entry.describes(finding.failure, finding.signature):
                return True
        return False
