"""The findings of a run: one for each cause, with its near twins folded in, the most different first."""

from collections import Counter
from collections.abc import Set
from dataclasses import replace

from artfuzz.formats.files import sha1
from artfuzz.inputs.space import Space
from artfuzz.triage.experiments import Sighting, Symptom, symptom_of
from artfuzz.triage.findings.finding import LIMITS, WRONG_RESULTS, Finding, Twin
from artfuzz.triage.findings.store import Store
from artfuzz.triage.grouping.causes import TWIN_DISTANCE, Example, distance, is_rejection, suspect_lines
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Place, as_bytes

MAX_TWINS, MAX_SUSPECTS = 20, 8
# So many are announced as they are found. Wrong results get fewer places, since a later one may differ more.
_EARLY, _EARLY_WRONG_RESULTS = 10, 3


class Catalogue:
    def __init__(
        self, space: Space, store: Store | None, passing: Set[Feature], lines: dict[int, Place], code: str
    ) -> None:
        """`passing` holds the features of inputs that passed, and `lines` the place of each line's feature."""
        self.space = space
        self.store = store
        self.passing = passing
        self.lines = lines
        self.code = code
        self.findings: list[Finding] = []
        self.announced: list[Finding] = []
        self.owners: dict[Symptom, Finding | None] = {}  # None while it is being confirmed, or if it could not be
        self.dormant: dict[Symptom, Finding] = {}  # stored and flaky; they have not failed in this run yet
        self.sightings: Counter[Symptom] = Counter()
        self.examples: dict[str, list[Example]] = {}  # by id: the finding's own, then its twins'
        self.taken_ids = {path.name for path in store.out.glob("findings/*")} if store else set()
        self._resumed: set[str] = set()

    def known_stalls(self) -> set[str]:
        return {signature.family for (kind, _, signature, _), owner in self.owners.items() if kind in LIMITS and owner}

    def draft(self, sighting: Sighting) -> Finding:
        if dormant := self.dormant.pop(sighting.symptom, None):
            return replace(dormant, value=sighting.value, failure=sighting.failure, confirmed=True, code=self.code)
        name = f"{sighting.failure.side} {tuple(sighting.signature)}"  # stored ids are hashes of this very text
        while (identifier := f"{sighting.failure.kind}-{sha1(as_bytes(name))[:8]}") in self.taken_ids:
            name += "'"
        self.taken_ids.add(identifier)
        facts = (sighting.value, sighting.value, sighting.execution, sighting.seconds)
        return Finding(identifier, sighting.signature, sighting.failure, *facts, shrunk=False, code=self.code)

    def enter(self, finding: Finding, resumed: bool = False) -> None:
        self.findings.append(finding)
        if resumed:
            self._resumed.add(finding.id)
        symptom = symptom_of(finding.failure, finding.signature)
        self.owners[symptom] = self.owners.get(symptom) or finding
        self.save(finding)

    def save(self, finding: Finding) -> None:
        finding.shown = self.space.show(finding.value)
        finding.earlier_shown = list(map(self.space.show, finding.earlier))
        if self.store:
            self.store.save(finding)

    def all_examples(self) -> list[Example]:
        return [example for examples in self.examples.values() for example in examples]

    def place(self, finding: Finding, example: Example) -> bool:
        """Give a shrunk wrong result its place. False if that is under another finding, as its twin."""
        head = None if finding.id in self._resumed else self._nearest(example, self.findings)
        self.examples[finding.id] = [example]
        if head:
            self._fold(finding, head)
        elif not any(each is finding for each in self.findings):
            self.enter(finding)
        self._blame(head or finding)
        return head is None

    def _nearest(self, example: Example, heads: list[Finding]) -> Finding | None:
        distances = {
            index: min(distance(example, each, self.passing) for each in self._reach(head, example))
            for index, head in enumerate(heads)
            if head.id in self.examples
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        return heads[nearest] if nearest is not None and distances[nearest] < TWIN_DISTANCE else None

    def _reach(self, head: Finding, example: Example) -> list[Example]:
        """Only a head draws twins, or a chain of small steps would link any two bugs."""
        own, *twins = self.examples[head.id]
        return [own, *(twin for twin in twins if twin.value == example.value)]

    def _fold(self, finding: Finding, head: Finding) -> None:
        self.examples[head.id] += self.examples.pop(finding.id)
        self.owners.update({symptom: head for symptom, owner in self.owners.items() if owner is finding})
        self.findings = [each for each in self.findings if each is not finding]
        failure = finding.failure
        own = Twin(finding.value, self.space.show(finding.value), finding.title, failure.target, failure.oracle)
        twins = {twin.value: twin for twin in (*head.twins, own, *finding.twins) if twin.value != head.value}
        if len(twins) > len(head.twins) < MAX_TWINS:
            head.twins = list(twins.values())[:MAX_TWINS]
            self.save(head)
        if self.store:
            self.store.remove(finding)

    def _blame(self, finding: Finding) -> None:
        lines = suspect_lines(self.examples[finding.id], self.passing) if self.passing else []
        finding.suspects = sorted(self.lines[line] for line in lines if line in self.lines)[:MAX_SUSPECTS]

    def announces(self, finding: Finding) -> bool:
        """Whether to show it in full at once. That fixes its place at the top."""
        wrong_results = [each for each in self.announced if each.id in self.examples]
        is_crowded = finding.id in self.examples and (
            len(wrong_results) >= _EARLY_WRONG_RESULTS or any(each.title == finding.title for each in wrong_results)
        )
        if len(self.announced) >= _EARLY or is_crowded or finding.allow:
            return False
        self.announced.append(finding)
        return True

    def settle(self) -> None:
        """Group again, with all that is now known of passing inputs; then count and order the findings."""
        fixed_in_place = self._resumed | {finding.id for finding in self.announced}
        heads = [finding for finding in self.findings if finding.id in fixed_in_place]
        for finding in sorted(self.findings, key=lambda each: (len(each.value), each.first_execution)):
            if finding.id not in fixed_in_place:
                head = self._nearest(self.examples[finding.id][0], heads) if finding.id in self.examples else None
                self._fold(finding, head) if head else heads.append(finding)
        self.count()
        for finding in self.findings:
            if finding.id in self.examples:
                self._blame(finding)
        self.findings = self._ordered()

    def count(self) -> None:
        """Failures are counted by symptom. One that several findings share counts for the first of them."""
        counts: Counter[str] = Counter()
        for symptom, number in self.sightings.items():
            if owner := self.owners.get(symptom):
                counts[owner.id] += number
        for finding in self.findings:
            finding.count = counts[finding.id] or len(self.examples.get(finding.id, "1"))

    def _ordered(self) -> list[Finding]:
        """Each next finding is the one least like those before it. Deliberate rejections come last."""
        order = list(self.announced)
        left = {each.id: each for each in self.findings if not any(each is shown for shown in order)}
        nearest = {
            key: min((self._unlikeness(each, shown) for shown in order), default=9.0) for key, each in left.items()
        }
        while left:
            order.append(left.pop(max(left, key=lambda key: (not left[key].allow, nearest[key] * _gravity(left[key])))))
            nearest = {key: min(nearest[key], self._unlikeness(each, order[-1])) for key, each in left.items()}
        return order

    def _unlikeness(self, first: Finding, second: Finding) -> float:
        if first.id in self.examples and second.id in self.examples:
            return distance(self.examples[first.id][0], self.examples[second.id][0], self.passing)
        if first.kind != second.kind:
            return 3.0
        if first.kind in WRONG_RESULTS and not (first.shrunk and second.shrunk):
            return float(first.signature.family != second.signature.family)  # too little is known of it
        places = [[frame[::2] for frame in each.failure.frames[-1:]] for each in (first, second)]
        return 1.0 + (places[0] != places[1]) + (first.title.split()[0] != second.title.split()[0]) / 2


def _gravity(finding: Finding) -> float:
    """Two implementations often draw the line of validity in different places. A wrong value is worse."""
    return 0.7 if is_rejection(finding.signature) else 1.0
