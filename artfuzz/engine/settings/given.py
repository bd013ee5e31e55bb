"""The seeds and dictionary entries that a run starts from."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.dictfile import read_dictionary
from artfuzz.formats.seed_folders import read_seeds
from artfuzz.inputs.space import Space
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes


@dataclass(frozen=True)
class Given:
    seeds: list[Input] = field(default_factory=list)
    entries: list[bytes] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def read_given(settings: Settings, space: Space) -> Given:
    notices: list[str] = []
    seeds = []
    for seed in [*read_seeds(settings.seeds, _is_binary(space), notices), *settings.examples]:
        try:
            seeds += _inputs_for(space, seed, notices)
        except ValueError as reason:
            raise UsageError(f"Cannot use the seed {seed!r:.70}: {reason}. {_remedy(space, seed)}") from None
    seeds += _recorded(settings, space, notices)
    limit = settings.max_len
    if limit and space.kind.is_text and any(len(seed) > limit for seed in seeds):
        notices.append(f"Seeds longer than --max-len were cut to {limit}.")
        seeds = [seed[:limit] for seed in seeds]
    entries = [entry for path in settings.dict for entry in read_dictionary(path, notices)]
    return Given(list(dict.fromkeys(seeds)), entries, list(dict.fromkeys(notices)))


def _is_binary(space: Space) -> bool:
    """Whether seed files are to be taken as they are, whatever encoding they seem to have."""
    shapes = [each["shape"].get("inner", each["shape"]) for each in getattr(space, "parameters", ())]
    texts = [shape["type"] for shape in shapes if shape["type"] in ("str", "bytes")]
    return space.kind == InputKind.BYTES or (space.kind == InputKind.ARGS and texts[:1] == ["bytes"])


def _remedy(space: Space, seed: Any) -> str:
    if not isinstance(seed, str | bytes):
        return "Give values that fit the annotations." if space.kind == InputKind.ARGS else "Give str or bytes."
    return "Pass --input bytes." if space.kind == InputKind.STR else "Write it as JSON, like the input of a finding."


def _inputs_for(space: Space, seed: Any, notices: list[str]) -> list[Input]:
    is_text = isinstance(seed, str | bytes)
    if space.kind != InputKind.ARGS:
        if not is_text:
            raise ValueError(
                f"the target takes {'calls, as JSON text' if space.kind in ('calls', 'pages') else space.kind}"
            )
        return [space.load(as_bytes(seed))]
    from artfuzz.inputs.typed import examples
    from artfuzz.inputs.typed.space import ArgumentSpace

    assert isinstance(space, ArgumentSpace)
    if not is_text:
        return [examples.from_value(space, seed)]
    name = examples.text_parameter(space)
    if name is None or examples.is_a_call(space, seed):
        return [space.load(as_bytes(seed))]
    notices.append(f"Seeds that are no JSON object of the arguments were taken as text for {name}.")
    return list(examples.from_text(space, name, seed))


def _recorded(settings: Settings, space: Space, notices: list[str]) -> list[Input]:
    if not settings.recorded:
        return []
    if space.kind.is_sequence:
        raise UsageError("--from-tests records the calls of a function. Name one method, as file.py:Class.method.")
    seeds = []
    for call in map(json.loads, settings.recorded):
        with suppress(ValueError):
            seeds.append(_from_call(space, call))
    unfit = len(settings.recorded) - len(seeds)
    notices.append(
        f"Took {len(seeds):,} seed{'s' * (len(seeds) != 1)} from the tests"
        + f", and the types ({', '.join(settings.types)})" * bool(settings.types)
        + f". Left out {unfit:,} that cannot be stored or do not fit" * bool(unfit)
        + "."
    )
    return seeds


def _from_call(space: Space, call: dict[str, Any]) -> Input:
    from artfuzz.inputs.typed import examples
    from artfuzz.inputs.typed.space import ArgumentSpace

    if isinstance(space, ArgumentSpace):
        return examples.from_recorded(space, call)
    return space.load(examples.text_in(next(iter(call.values()), None)))
