"""Read the seeds and the dictionary entries that a run starts from."""

import json
from contextlib import suppress
from dataclasses import dataclass, field

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.dictfile import read_dictionary
from artfuzz.formats.seed_folders import read_seeds
from artfuzz.inputs.space import Space
from artfuzz.worker.protocol.basics import Input


@dataclass(frozen=True)
class Given:
    """What the user gave the search, and what there is to tell them about it."""

    seeds: list[Input] = field(default_factory=list)
    entries: list[bytes] = field(default_factory=list)  # of the dictionary files
    notices: list[str] = field(default_factory=list)


def read_given(settings: Settings, space: Space) -> Given:
    """Read the seed files, the examples, the calls recorded in tests and the dictionaries. Repeats are dropped."""
    notices: list[str] = []
    seeds = _seeds_and_examples(settings, space, notices)
    if settings.recorded:
        seeds += _recorded_calls(settings, space, notices)
    limit = settings.max_len
    if limit and space.is_text and any(len(seed) > limit for seed in seeds):
        notices.append(f"Seeds longer than --max-len were cut to {limit}.")
        seeds = [seed[:limit] for seed in seeds]
    entries = [entry for path in settings.dict for entry in read_dictionary(path, notices)]
    return Given(list(dict.fromkeys(seeds)), entries, list(dict.fromkeys(notices)))


def _seeds_and_examples(settings: Settings, space: Space, notices: list[str]) -> list[Input]:
    """Return the inputs for the seed files and the examples. One that does not fit is an error."""
    inputs = []
    for seed in [*read_seeds(settings.seeds, space.seeds_are_binary, notices), *settings.examples]:
        try:
            inputs += space.from_seed(seed, notices)
        except ValueError as reason:
            remedy = space.seed_remedy(is_text=isinstance(seed, str | bytes))
            raise UsageError(f"Cannot use the seed {seed!r:.70}: {reason}. {remedy}") from None
    return inputs


def _recorded_calls(settings: Settings, space: Space, notices: list[str]) -> list[Input]:
    """Return the inputs for the calls that the tests made. Tests pass wrong values on purpose, so those are dropped."""
    inputs = []
    for arguments in map(json.loads, settings.recorded):
        with suppress(ValueError):
            inputs.append(space.from_recorded(arguments))
    notice = "Took 1 seed from the tests" if len(inputs) == 1 else f"Took {len(inputs):,} seeds from the tests"
    if settings.types:
        notice += f", and the types ({', '.join(settings.types)})"
    if unfit := len(settings.recorded) - len(inputs):
        notice += f". Left out {unfit:,} that cannot be stored or do not fit"
    notices.append(f"{notice}.")
    return inputs
