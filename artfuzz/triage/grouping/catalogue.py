"""The findings of a run: one for each cause, with its near twins folded in."""

from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import replace

from artfuzz.formats.files import sha1
from artfuzz.inputs.space import Space
from artfuzz.triage.findings.finding import Finding, Twin
from artfuzz.triage.findings.store import Store
from artfuzz.triage.findings.symptom import Sighting, Symptom
from artfuzz.triage.grouping.causes import TWIN_DISTANCE, Example, distance, suspect_lines
from artfuzz.triage.grouping.ordering import most_different_first
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Place, as_bytes

MAX_TWINS = 20
MAX_SUSPECTS = 8
# So many are announced as they are found. Wrong results get fewer places, since a later one may differ more.
_MOST_ANNOUNCED = 10
_MOST_ANNOUNCED_WRONG_RESULTS = 3


class Catalogue:
    """`passing` holds the features of inputs that passed, and `lines` the place of each line's feature. Both grow.

    `code` is the hash of the target's code. Without a `store`, nothing is written.
    """

    def __init__(
        self, space: Space, store: Store | None, passing: Set[Feature], lines: Mapping[int, Place], code: str
    ) -> None:
        self.space = space
        self.findings: list[Finding] = []
        # The finding that each symptom counts for. It is None while that is being confirmed, or if it could not be.
        self.owners: dict[Symptom, Finding | None] = {}
        self.sightings: Counter[Symptom] = Counter()
        self.dormant: dict[Symptom, Finding] = {}  # stored and flaky; they have not failed in this run yet
        self.examples: dict[str, list[Example]] = {}  # by the id of a wrong result: its own, and then its twins'
        self._store = store
        self._passing = passing
        self._lines = lines
        self._code = code
        self._announced: list[Finding] = []
        self._resumed_ids: set[str] = set()
        self._taken_ids = store.taken_ids() if store else set()

    # Adding findings.

    def draft(self, sighting: Sighting) -> Finding:
        """Make a finding with an id of its own. It is not yet entered."""
        if dormant := self.dormant.pop(sighting.symptom, None):
            return replace(dormant, value=sighting.value, failure=sighting.failure, confirmed=True, code=self._code)
        return Finding(
            id=self._new_id(sighting),
            signature=sighting.signature,
            failure=sighting.failure,
            value=sighting.value,
            original_value=sighting.value,
            first_execution=sighting.execution,
            first_seconds=sighting.seconds,
            shrunk=False,
            code=self._code,
        )

    def _new_id(self, sighting: Sighting) -> str:
        name = f"{sighting.failure.side} {tuple(sighting.signature)}"  # Stored ids are hashes of this very text.
        while (identifier := f"{sighting.failure.kind}-{sha1(as_bytes(name))[:8]}") in self._taken_ids:
            name += "'"
        self._taken_ids.add(identifier)
        return identifier

    def enter(self, finding: Finding, resumed: bool = False) -> None:
        """Add a finding and store it. One that is `resumed` is from an earlier run, and never becomes a twin."""
        self.findings.append(finding)
        if resumed:
            self._resumed_ids.add(finding.id)
        if not self.owners.get(finding.symptom):
            self.owners[finding.symptom] = finding
        self.save(finding)

    def enter_unconfirmed(self, sighting: Sighting) -> None:
        self.enter(replace(self.draft(sighting), confirmed=False))

    def forget(self, symptom: Symptom) -> None:
        """Take back a symptom that turned out to be no failure of the target's."""
        self.owners.pop(symptom, None)
        self.sightings.pop(symptom, None)

    def save(self, finding: Finding) -> None:
        show_inputs(finding, self.space)
        if self._store:
            self._store.save(finding)

    def announces(self, finding: Finding) -> bool:
        """Decide whether to show a finding in full at once. That fixes its place at the top."""
        if len(self._announced) >= _MOST_ANNOUNCED or finding.allow:
            return False
        if finding.id in self.examples:
            titles = [each.title for each in self._announced if each.id in self.examples]
            if len(titles) >= _MOST_ANNOUNCED_WRONG_RESULTS or finding.title in titles:
                return False
        self._announced.append(finding)
        return True

    # Reading.

    def known_stalls(self) -> set[str]:
        """The families of the hangs that have a finding."""
        return {symptom.signature.family for symptom, owner in self.owners.items() if owner and symptom.kind.is_limit}

    def all_examples(self) -> list[Example]:
        return [example for examples in self.examples.values() for example in examples]

    def count(self) -> None:
        """Bring each finding's count up to date. A symptom that several share counts for the first of them."""
        counts: Counter[str] = Counter()
        for symptom, number in self.sightings.items():
            if owner := self.owners.get(symptom):
                counts[owner.id] += number
        for finding in self.findings:
            finding.count = counts[finding.id] or len(self.examples.get(finding.id, ())) or 1

    # Grouping wrong results.

    def place(self, finding: Finding, example: Example) -> bool:
        """Give a shrunk wrong result its place. Returns False if that is under another finding, as its twin."""
        head = None if finding.id in self._resumed_ids else self._nearest(example, self.findings)
        self.examples[finding.id] = [example]
        if head:
            self._fold(finding, head)
        elif not any(each is finding for each in self.findings):
            self.enter(finding)
        self._blame(head or finding)
        return head is None

    def settle(self) -> None:
        """Group again, with all that is now known of passing inputs. Then count and order the findings."""
        announced_ids = {finding.id for finding in self._announced}
        fixed_ids = self._resumed_ids | announced_ids
        heads = [finding for finding in self.findings if finding.id in fixed_ids]
        movable = [finding for finding in self.findings if finding.id not in fixed_ids]
        for finding in sorted(movable, key=lambda each: (len(each.value), each.first_execution)):
            head = self._nearest(self.examples[finding.id][0], heads) if finding.id in self.examples else None
            if head:
                self._fold(finding, head)
            else:
                heads.append(finding)
        self.count()
        for finding in self.findings:
            if finding.id in self.examples:
                self._blame(finding)
        own_examples = {identifier: examples[0] for identifier, examples in self.examples.items()}
        others = [finding for finding in self.findings if finding.id not in announced_ids]
        self.findings = most_different_first(self._announced, others, own_examples, self._passing)

    def _nearest(self, example: Example, heads: list[Finding]) -> Finding | None:
        """The finding of which this example is a twin, if any."""
        nearest = None
        least = TWIN_DISTANCE
        for head in heads:
            if head.id not in self.examples:
                continue
            own, *twins = self.examples[head.id]
            # Only a head draws twins, or a chain of small steps would link any two bugs.
            is_known = any(twin.value == example.value for twin in twins)
            apart = 0.0 if is_known else distance(example, own, self._passing)
            if apart < least:
                nearest, least = head, apart
        return nearest

    def _fold(self, finding: Finding, head: Finding) -> None:
        """Make a finding, with its own twins, a twin of another."""
        self.examples[head.id] += self.examples.pop(finding.id)
        self.owners.update({symptom: head for symptom, owner in self.owners.items() if owner is finding})
        self.findings = [each for each in self.findings if each is not finding]
        failure = finding.failure
        own = Twin(finding.value, self.space.show(finding.value), finding.title, failure.target, failure.oracle)
        twins = {twin.value: twin for twin in (*head.twins, own, *finding.twins) if twin.value != head.value}
        if len(head.twins) < min(len(twins), MAX_TWINS):
            head.twins = list(twins.values())[:MAX_TWINS]
            self.save(head)
        if self._store:
            self._store.remove(finding)

    def _blame(self, finding: Finding) -> None:
        """Note the lines that only this finding's inputs run. Until some input has passed, that says nothing."""
        lines = suspect_lines(self.examples[finding.id], self._passing) if self._passing else []
        finding.suspects = sorted(self._lines[line] for line in lines if line in self._lines)[:MAX_SUSPECTS]


def show_inputs(finding: Finding, space: Space) -> None:
    """Bring the source code of a finding's inputs up to date with the inputs."""
    finding.shown = space.show(finding.value)
    finding.earlier_shown = [space.show(value) for value in finding.earlier]
