"""What a job may do with the engine: start a campaign, run it for a while, read what it found, and steer it."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Set
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple, Self

from artfuzz.engine.clock import Turn
from artfuzz.engine.events import Event
from artfuzz.engine.loop import Loop
from artfuzz.engine.records.timeline import Point
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.execution.host import Host
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.symptom import Symptom
from artfuzz.worker.messages import Instrumentation, LoadOptions, Trace
from artfuzz.worker.protocol.basics import Input, Place

__all__ = ["Campaign", "Coverage", "Figures", "Turn", "open_host"]


def open_host(settings: Settings) -> Host:
    """Load the target, with as much feedback as the settings ask for."""
    coverage = Instrumentation.FEEDBACK if settings.uses(Part.BRANCHES) else Instrumentation.NONE
    return Host(settings.recipe(), LoadOptions(coverage=coverage, literals=settings.uses(Part.LITERALS)))


class Figures(NamedTuple):
    """How far a campaign has got."""

    executions: int
    accepted: int
    corpus: int
    findings: int
    seconds: float  # since the very start, loading included
    elapsed: float  # of the --time budget
    selection_seconds: float  # spent on making and choosing inputs
    execution_seconds: float  # that the search's workers were busy
    candidates: float  # the mean W so far


class Coverage(NamedTuple):
    """What has run of the target's code. A feature is an integer for a branch, a line or the edge of a graph."""

    passed: Set[int]  # the features of inputs that passed
    ran: Set[int]  # those of failing inputs too
    places: Mapping[int, Place]  # where the line that a feature stands for is, whether it ran or not
    first_executions: Mapping[int, int]  # for each branch or edge, the execution that first reached it


class Campaign:
    """One search on one target.

    Get one from `Campaign.start`, or from a `Run` if its findings are to be shrunk and stored.
    """

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self.settings = loop.settings
        self.host = loop.host
        self.space = loop.space
        self.seed = loop.seed

    @classmethod
    def start(cls, settings: Settings, host: Host, given: Given | None = None) -> Self:
        """Make a campaign that writes nothing, and only tells its failures apart and counts them.

        `given` takes the place of the seeds and dictionaries that the settings name.
        """
        return cls(Loop(settings, host, given=given))

    # Running.

    def events(self) -> Generator[Event, None, None]:
        """Run until the budget is spent. Close the generator to end sooner."""
        with closing(self._loop):
            yield from self._loop.start()
            yield from self._loop.drive()

    def take_turn(self, turn: Turn) -> Iterator[Event]:
        """Run for a while, and then pause with the processes idle until the next turn, or `close`."""
        return self._loop.take_turn(turn)

    def stop(self) -> None:
        """Run no more inputs, in this turn or any other."""
        self._loop.stopped = True

    def close(self) -> None:
        self._loop.close()

    def restart_clock(self) -> None:
        """Leave the time so far out of every figure."""
        self._loop.clock.restart()

    # Reading.

    @property
    def given(self) -> Given:
        return self._loop.given

    @property
    def mutates(self) -> bool:
        """Whether inputs are made by editing earlier ones, rather than by a generator or by walking pages."""
        return self._loop.search.chooser.mutates

    @property
    def is_paused(self) -> bool:
        """Between turns: whether it can go on, and none of its workers is busy."""
        return not self._loop.stopped and not self._loop.triage.workers

    def figures(self) -> Figures:
        loop = self._loop
        return Figures(
            executions=loop.executions,
            accepted=loop.accepted,
            corpus=len(loop.search.corpus),
            findings=len(loop.catalogue.findings),
            seconds=loop.clock.seconds,
            elapsed=loop.clock.elapsed,
            selection_seconds=loop.search.pace.making_seconds,
            execution_seconds=loop.execution_seconds,
            candidates=loop.widths.mean,
        )

    def timeline(self) -> list[Point]:
        return self._loop.timeline.points()

    def coverage(self) -> Coverage:
        loop = self._loop
        return Coverage(loop.search.code_features(), loop.tested.ran, loop.tested.places, loop.timeline.reached)

    def corpus(self) -> list[Input]:
        """The inputs that others are made from, oldest first."""
        return self._loop.search.corpus.inputs()

    def words(self) -> list[bytes]:
        """The words taken from the target's code, the most promising first."""
        return self._loop.search.words()

    def findings(self) -> list[Finding]:
        """The findings so far, ignored ones included."""
        self._loop.catalogue.count()
        return list(self._loop.catalogue.findings)

    def symptoms(self) -> set[Symptom]:
        """Every way in which an input has failed, whether or not that became a finding here."""
        return {symptom for symptom, count in self._loop.catalogue.sightings.items() if count}

    def trace_of(self, finding: Finding) -> Trace | None:
        """The features that a wrong result's shrunk input runs, if they are known."""
        examples = self._loop.catalogue.examples.get(finding.id)
        return examples[0].trace if examples else None

    def ignored_because(self, finding: Finding) -> str | None:
        """The reason that the project's ignore file gives for living with this finding."""
        return self._loop.ignoring.reason_for(finding)

    # Steering.

    def add_seeds(self, inputs: Iterable[Input]) -> None:
        """Before the campaign runs: run these too, after its own seeds."""
        seeds = dict.fromkeys([*self.given.seeds, *inputs])
        self._loop.given = replace(self.given, seeds=list(seeds))

    def inherit(self, inputs: Iterable[Input]) -> None:
        """Before the campaign runs: go on from an earlier one's inputs, which do not count as executions again."""
        self._loop.inherited = list(inputs)

    def adopt(self, inputs: Iterable[Input]) -> None:
        """Add inputs that proved their worth elsewhere to the corpus."""
        self._loop.search.adopt(inputs)

    def favour(self, index: int, factor: float) -> None:
        """Edit the input at this index of `corpus()` so many times as often."""
        self._loop.search.corpus.favour(index, factor)

    def know(self, findings: Mapping[Symptom, Finding]) -> None:
        """Take note of what other campaigns found, so that it is not confirmed and shrunk again here."""
        owners = self._loop.catalogue.owners
        for symptom, finding in findings.items():
            owners.setdefault(symptom, finding)
