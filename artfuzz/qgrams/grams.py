"""The q-grams of whole batches of token sequences."""

import numpy as np

from artfuzz.qgrams.packed import PAD, Array, Packed

_DIRECT = 1 << 12  # this few possible q-grams are numbered by arithmetic instead of by sorting


def surround(tokens: Packed, count: int, pad: int) -> Array:
    """`count` pads before, between and after the rows. Neighbours share theirs."""
    is_token = np.ones(len(tokens.values) + count * len(tokens.offsets), bool)
    first_pads = tokens.offsets + count * np.arange(len(tokens.offsets))
    for step in range(count):
        is_token[first_pads + step] = False
    padded = np.full(len(is_token), pad, tokens.values.dtype)
    padded[is_token] = tokens.values
    return padded


def _fold(tokens: Packed, q: int, padded: bool, pad: int, base: int) -> Packed:
    values = surround(tokens, q - 1, pad)
    size = len(values) - q + 1
    grams = values[:size].copy()
    for step in range(1, q):
        grams *= values.dtype.type(base)
        grams += values[step : step + size]
    offsets = tokens.offsets + (q - 1) * np.arange(len(tokens.offsets))
    if padded or q == 1:
        return Packed(grams, offsets)
    inside = np.flatnonzero((values[:size] != pad) & (values[q - 1 :] != pad))
    return Packed(grams[inside], np.searchsorted(inside, offsets))


def _key_base(q: int) -> int:
    """Three tokens fit a key exactly; more are hashed into its 64 bits."""
    return 1 << 21 if q <= 3 else 0x9E3779B97F4A7C15


def gram_keys(tokens: Packed, q: int, padded: bool = True) -> Packed:
    return _fold(Packed(tokens.values.astype(np.uint64), tokens.offsets), q, padded, PAD, _key_base(q))


def numbered_grams(tokens: Packed, q: int, padded: bool) -> tuple[Packed, Array]:
    """The q-grams as small numbers, and the key that each number stands for."""
    low, high = (int(tokens.values.min()), int(tokens.values.max())) if len(tokens.values) else (0, 0)
    base = high - low + 2
    if base**q > _DIRECT:
        grams = gram_keys(tokens, q, padded)
        keys, numbers = np.unique(grams.values, return_inverse=True)
        return Packed(numbers, grams.offsets), keys
    digits = (tokens.values - tokens.values.dtype.type(low)).astype(np.uint16)
    keys = alphabet = np.append(np.arange(low, high + 1), PAD).astype(np.uint64)
    for _ in range(q - 1):
        keys = np.add.outer(keys * np.uint64(_key_base(q)), alphabet).ravel()
    return _fold(Packed(digits, tokens.offsets), q, padded, base - 1, base), keys
