"""Make exactly N distinct, diverse inputs, and a dictionary to go with them."""

import random
from dataclasses import dataclass, replace
from typing import NamedTuple

from artfuzz.engine.settings.settings import Settings, new_seed
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.inputs.kinds import short_name
from artfuzz.jobs.seed.arrival import arrivals, complaint
from artfuzz.jobs.seed.gathering import MAX_ENTRIES, Gathered, OnProgress, gather_by_running, gather_without_target
from artfuzz.jobs.seed.harness import PLAIN_TEXT, layout_of
from artfuzz.jobs.seed.ordering import most_diverse
from artfuzz.qgrams.strategies.rarity import Rarity
from artfuzz.qgrams.tokens import chars
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes
from artfuzz.worker.protocol.provider import Layout
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.running import fdp
from artfuzz.worker.serving.spy import Arrival

_SAMPLE = "some text, long enough for a harness that skips short inputs"
_WIDTH = 10  # the paper's W


@dataclass
class Seeds:
    inputs: list[bytes]
    entries: list[bytes]  # of the dictionary
    notices: list[str]
    seed: int


class _Harness(NamedTuple):
    """What the target's signature and source say."""

    takes_bytes: bool = False
    layout: Layout | None = None  # None if it shows no FuzzedDataProvider


def make_seeds(settings: Settings, count: int, for_provider: bool, on_progress: OnProgress) -> Seeds:
    """Make a corpus. A target of "" stands for none, and `for_provider` is --encode fdp."""
    seed = new_seed() if settings.seed is None else settings.seed
    settings = replace(settings, seed=seed)
    harness = _inspect(settings) if settings.target else _Harness()
    notices = []
    if for_provider:
        settings = replace(settings, input=InputKind.STR, fdp=harness.layout or PLAIN_TEXT)
        if harness.takes_bytes and not harness.layout:
            _require_provider(settings.recipe())
    elif harness.layout:
        notices.append("This harness uses FuzzedDataProvider, which garbles plain text. Pass --encode fdp.")

    gather = gather_by_running if settings.target else gather_without_target
    gathered = gather(settings, count, on_progress)
    notices += gathered.notices
    chosen = _choose(gathered, count, settings.fdp, random.Random(seed))
    if len(chosen) < count:
        raise UsageError(
            f"Only {len(chosen):,} distinct inputs that do not fail were found. "
            "Lower --count, or raise --max-len, --runs or --time."
        )
    if for_provider and harness.takes_bytes and (problem := complaint(settings.recipe(), list(chosen.values()))):
        notices.append(problem)
    entries = [*gathered.given.entries, *gathered.words[:MAX_ENTRIES]]
    return Seeds(list(chosen), entries, [*gathered.given.notices, *notices], seed)


def _inspect(settings: Settings) -> _Harness:
    with Host(settings.recipe()) as host:
        description = host.description
    layout = layout_of(description.file, short_name(settings.target))
    if not description.input.is_text:
        raise UsageError("Other fuzzers take bytes, so the target must take one str or bytes.")
    return _Harness(description.input is InputKind.BYTES, layout)


def _require_provider(recipe: Recipe) -> None:
    """The source shows none, but the harness may make one through a helper."""
    if arrivals(recipe, [_SAMPLE]) == [Arrival.NO_PROVIDER]:
        raise UsageError("--encode fdp is for a harness that uses FuzzedDataProvider, and this target uses none.")


def _choose(gathered: Gathered, count: int, layout: Layout | None, rng: random.Random) -> dict[bytes, Input]:
    """Choose by diversity: first among the seeds, then the best, then the others. The keys are what is written."""

    def encoded(value: Input) -> bytes:
        return fdp.encode(str(value), layout) if layout else as_bytes(value)

    best = set(gathered.best)
    good_seeds = [seed for seed in gathered.given.seeds if seed in best]
    strategy = Rarity(chars)
    chosen: dict[bytes, Input] = {}
    for tier in (good_seeds, gathered.best, gathered.others):
        by_encoding = {encoded(value): value for value in tier}
        fresh = [value for data, value in by_encoding.items() if data not in chosen]
        for index in most_diverse(fresh, count - len(chosen), strategy, rng, _WIDTH):
            chosen[encoded(fresh[index])] = fresh[index]
    return chosen
