"""Tell the findings that the project lives with from new ones.

An entry's input is run on today's code. If it still fails as the entry says, it becomes a stored finding, and triage
groups other failures with it or apart from it as it does with any finding. So no line number need be remembered.
"""

import os
from contextlib import suppress
from dataclasses import replace

from artfuzz.engine.campaign import Campaign
from artfuzz.errors import UsageError
from artfuzz.triage.agenda import complete
from artfuzz.triage.experiments import Sighting, failure_alone, shows
from artfuzz.triage.findings.finding import WRONG_RESULTS, Finding
from artfuzz.triage.findings.ignore_file import Ignored, IgnoreFile
from artfuzz.triage.findings.store import finding_folders, read_finding
from artfuzz.worker.protocol.basics import as_bytes


class Ignoring:
    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        self.stale: list[str] = []  # a notice for each entry that no longer holds
        self._holding: dict[Ignored, Sighting] = {}
        file, recipe = IgnoreFile(campaign.settings.cwd), campaign.host.recipe
        self._flaky = [entry for entry in file.about(recipe) if entry.flaky]
        for entry in file.about(recipe):
            # A run that makes other checks cannot tell that it is fixed.
            if not entry.flaky and (change := self._try(entry)) and entry.checks == file.checks_of(recipe):
                where = os.path.relpath(file.path)
                self.stale.append(
                    f"An ignored finding {change}. Remove it from {where}: {entry.failure} ({entry.reason})"
                )

    def _try(self, entry: Ignored) -> str | None:
        """What has become of it, unless it still fails as it did."""
        try:
            value, *earlier = map(self.campaign.space.load, (entry.input, *entry.after))
        except ValueError:
            return "has an input that the target no longer takes"
        failure = complete(failure_alone(self.campaign.host, value, earlier))
        if failure is None:
            return "no longer fails"
        signature = next((each for each in failure.signatures if entry.describes(failure, each)), None)
        if signature is None:
            return "now fails in another way"
        self._holding[entry] = sighting = Sighting(value, failure, signature)
        if not self._is_stored(entry):
            self.campaign.catalogue.save(replace(self.campaign.catalogue.draft(sighting), earlier=earlier, shrunk=True))
        return None

    def _is_stored(self, entry: Ignored) -> bool:
        for folder in finding_folders(self.campaign.settings.folder):
            with suppress(UsageError):  # the run itself says that it is damaged
                finding = read_finding(folder)[0]
                is_alike = finding.value == entry.input or not (finding.kind in WRONG_RESULTS or finding.fixed)
                if is_alike and entry.describes(finding.failure, finding.signature):
                    return True
        return False

    def reason_for(self, finding: Finding) -> str | None:
        for entry, sighting in self._holding.items():
            # An exception's symptom names its line. Many causes of a wrong result share one, so only the input will do.
            is_told_apart = finding.kind in WRONG_RESULTS and as_bytes(finding.value) != entry.input
            own = replace(finding.failure, signatures=[finding.signature])
            if shows(own, sighting.symptom) and not is_told_apart:
                return entry.reason
        alike = (entry for entry in self._flaky if entry.describes(finding.failure, finding.signature))
        is_steady_result = finding.kind in WRONG_RESULTS and not finding.flaky
        return None if is_steady_result else next((entry.reason for entry in alike), None)
