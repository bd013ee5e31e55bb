"""Gather more inputs than a corpus needs, by fuzzing a target or without one."""

import random
import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Executed
from artfuzz.engine.offline import OfflineSearch, generated_sample
from artfuzz.engine.settings.given import Given, read_given
from artfuzz.engine.settings.settings import DEFAULT_SECONDS, Settings
from artfuzz.formats.seed_folders import are_all_text
from artfuzz.inputs.kinds import plain_space
from artfuzz.triage.events import Notice
from artfuzz.worker.messages import FAILED
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes

MAX_ENTRIES = 500  # Other fuzzers pick words at random, so a longer dictionary only thins out the good ones.
_SPARE = 5  # So many inputs are gathered for each that is kept.
_LEAST_RUNS = 3000
_SLOWEST_RATE = 100  # inputs a second that the default time allows for
_BARREN_BATCHES = 50  # After so many in a row with nothing new, there is taken to be nothing more.
_SMALLEST_BATCH = 16
_LARGEST_BATCH = 256
_WORD_OR_OPERATOR = re.compile(rb"[A-Za-z_]{2,30}|[!-/:-@\[-`{-~]{2,4}")

OnProgress = Callable[[int], None]  # is told how many inputs have been made


class Gathered(NamedTuple):
    given: Given
    best: list[Input]  # seeds, and inputs that reached something new
    others: list[Input]
    words: list[bytes]
    notices: list[str]


def gather_by_running(settings: Settings, count: int, on_progress: OnProgress) -> Gathered:
    """Fuzz the target briefly, and leave out the inputs that fail."""
    if settings.runs is None and settings.time is None:
        runs = max(_LEAST_RUNS, 2 * _SPARE * count)
        settings = replace(settings, runs=runs, time=max(DEFAULT_SECONDS, count / _SLOWEST_RATE))
    passed = _EvenSample(_SPARE * count, random.Random(settings.seed))
    failed_seeds: set[Input] = set()
    notices = []
    with open_host(settings) as host:
        campaign = Campaign.start(settings, host)
        seeds = set(campaign.given.seeds)
        with closing(campaign.events()) as events:
            for event in events:
                if isinstance(event, Notice) and event.text not in campaign.given.notices:
                    notices.append(event.text)
                elif isinstance(event, Executed):
                    for value, verdict in zip(event.inputs, event.verdicts, strict=True):
                        if verdict < FAILED:
                            passed.offer(value)
                        elif value in seeds:
                            failed_seeds.add(value)
                    on_progress(campaign.figures().executions)
    if findings := campaign.findings():
        example = f"{findings[0].shown[:60]} ({findings[0].title})"
        notices.append(f"Left out inputs that fail, such as {example}. `artfuzz run` shrinks them.")
    best = [value for value in campaign.corpus() if value not in failed_seeds]
    return Gathered(campaign.given, best, passed.inputs, campaign.words(), notices)


class _EvenSample:
    """A reservoir: each input that is offered has the same chance of being among `inputs` in the end."""

    def __init__(self, size: int, rng: random.Random) -> None:
        self.inputs: list[Input] = []
        self._size = size
        self._rng = rng
        self._offered = 0

    def offer(self, value: Input) -> None:
        self._offered += 1
        if len(self.inputs) < self._size:
            self.inputs.append(value)
            return
        place = self._rng.randrange(self._offered)
        if place < self._size:
            self.inputs[place] = value


def gather_without_target(settings: Settings, count: int, on_progress: OnProgress) -> Gathered:
    """Edit the seeds, or call the generator. The seeds' commonest words stand in for a target's literals."""
    assert settings.seed is not None
    space = plain_space(settings.input or _kind_without_target(settings))
    given = read_given(settings, space)
    counts = Counter(word for seed in given.seeds for word in _WORD_OR_OPERATOR.findall(as_bytes(seed)))
    search = OfflineSearch(settings, space, settings.seed, given, [word for word, _ in counts.most_common(MAX_ENTRIES)])

    made = dict.fromkeys(given.seeds)
    barren_batches = 0
    while len(made) < count and barren_batches < _BARREN_BATCHES:
        before = len(made)
        made |= dict.fromkeys(search.make(min(_LARGEST_BATCH, max(_SMALLEST_BATCH, count - before))))
        barren_batches = 0 if len(made) > before else barren_batches + 1
        on_progress(len(made))
    return Gathered(given, given.seeds, list(made), search.words(), notices=[])


def _kind_without_target(settings: Settings) -> InputKind:
    """What the generator makes. Otherwise it is text, unless a seed is not."""
    if settings.generator:
        with suppress(Exception):  # The search will say what is wrong with it.
            return InputKind.BYTES if isinstance(generated_sample(settings), bytes) else InputKind.STR
    return InputKind.STR if are_all_text(settings.seeds) else InputKind.BYTES
