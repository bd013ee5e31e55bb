"""q-gram selection inside Atheris."""

from functools import cache

from artfuzz.qgrams.selector import Selector

CANDIDATES = 10


@cache
def _selector() -> Selector:
    return Selector("rarity")


def custom_mutator(data: bytes, max_size: int, seed: int) -> bytes:
    """For `atheris.Setup(..., custom_mutator=artfuzz.custom_mutator)`: the rarest of ten of libFuzzer's mutations."""
    import atheris

    return _selector().select(bytes(atheris.Mutate(data, max_size))[:max_size] for _ in range(CANDIDATES))
