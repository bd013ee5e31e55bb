"""The seeds and dictionary entries that a run starts from."""

from dataclasses import dataclass, field

from artfuzz.errors import UsageError
from artfuzz.formats.dictfile import read_dictionary
from artfuzz.formats.seed_folders import read_seeds
from artfuzz.settings.settings import Settings
from artfuzz.spaces.space import Space
from artfuzz.worker.protocol import Input, as_bytes


@dataclass(frozen=True)
class Given:
    seeds: list[Input] = field(default_factory=list)
    entries: list[bytes] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def read_given(settings: Settings, space: Space) -> Given:
    notices: list[str] = []
    seeds = []
    for seed in [*read_seeds(settings.seeds, space.kind == "bytes", notices), *settings.examples]:
        try:
            seeds.append(space.load(as_bytes(seed)))
        except ValueError as reason:
            remedy = "Pass --input bytes." if space.kind == "str" else "Write it as JSON, like the input of a finding."
            raise UsageError(f"Cannot use the seed {seed[:60]!r}: {reason}. {remedy}") from None
    limit = settings.max_len
    if limit and space.kind in ("str", "bytes") and any(len(seed) > limit for seed in seeds):
        notices.append(f"Seeds longer than --max-len were cut to {limit}.")
        seeds = [seed[:limit] for seed in seeds]
    entries = [entry for path in settings.dict for entry in read_dictionary(path, notices)]
    return Given(list(dict.fromkeys(seeds)), entries, notices)
