"""The q-grams of whole batches of token sequences."""

from typing import NamedTuple

import numpy as np

from artfuzz.qgrams.packed import MIX, PAD, TOKEN_BITS, Array, Packed

_FEW_GRAMS = 1 << 12  # If no more q-grams are possible, they are numbered by arithmetic, which is quicker than sorting.
_WIDE_MIX = 0x9E3779B97F4A7C15  # like MIX, for 64 bits


class Numbered(NamedTuple):
    """The q-grams of a batch as small numbers, which can index an array."""

    grams: Packed
    keys: Array  # the q-gram that each number stands for, in a form that is the same in every batch


def numbered_grams(tokens: Packed, q: int, padded: bool) -> Numbered:
    """Number the q-grams of each row. If `padded`, a row has q - 1 boundary symbols at each end."""
    low, high = (int(tokens.values.min()), int(tokens.values.max())) if len(tokens.values) else (0, 0)
    base = high - low + 2  # the tokens in that range, and the boundary symbol
    if base**q > _FEW_GRAMS:
        wide = Packed(tokens.values.astype(np.uint64), tokens.offsets)
        grams = _as_numbers(wide, q, padded, pad=PAD, base=_key_base(q))
        keys, numbers = np.unique(grams.values, return_inverse=True)
        return Numbered(Packed(numbers, grams.offsets), keys)

    digits = (tokens.values - tokens.values.dtype.type(low)).astype(np.uint16)
    alphabet = np.append(np.arange(low, high + 1), PAD).astype(np.uint64)
    every_key = alphabet
    for _ in range(q - 1):
        every_key = np.add.outer(every_key * np.uint64(_key_base(q)), alphabet).ravel()
    return Numbered(_as_numbers(Packed(digits, tokens.offsets), q, padded, pad=base - 1, base=base), every_key)


def _key_base(q: int) -> int:
    """Three tokens fit a key exactly. More are hashed into its 64 bits."""
    return 1 << TOKEN_BITS if q <= 3 else _WIDE_MIX


def _as_numbers(tokens: Packed, q: int, padded: bool, pad: int, base: int) -> Packed:
    """Read each q-gram as a number with q digits in this base."""
    values = surround(tokens, q - 1, pad)
    size = len(values) - q + 1
    grams = values[:size].copy()
    for step in range(1, q):
        grams *= values.dtype.type(base)
        grams += values[step : step + size]
    offsets = offsets_with_pads(tokens, q - 1)
    if padded or q == 1:
        return Packed(grams, offsets)
    without_pads = np.flatnonzero((values[:size] != pad) & (values[q - 1 :] != pad))
    return Packed(grams[without_pads], np.searchsorted(without_pads, offsets))


def surround(tokens: Packed, count: int, pad: int) -> Array:
    """Put `count` pads before, between and after the rows. Neighbours share theirs."""
    is_token = np.ones(len(tokens.values) + count * len(tokens.offsets), bool)
    first_pads = offsets_with_pads(tokens, count)
    for step in range(count):
        is_token[first_pads + step] = False
    padded = np.full(len(is_token), pad, tokens.values.dtype)
    padded[is_token] = tokens.values
    return padded


def offsets_with_pads(tokens: Packed, count: int) -> Array:
    """Where the pads before each row start in what `surround` returns."""
    return tokens.offsets + count * np.arange(len(tokens.offsets))


def hashed_grams(tokens: Packed, q: int, bits: int) -> Packed:
    """Hash each q-gram of the padded rows to its place in a table of 2 ** bits."""
    values = padded_for_hashing(tokens, q - 1)
    size = len(values) - q + 1
    hashes = values[:size] * MIX
    for step in range(1, q):
        mix_in(hashes, values[step : step + size])
    return Packed(hashes >> (32 - bits), offsets_with_pads(tokens, q - 1))


def padded_for_hashing(tokens: Packed, count: int) -> Array:
    return surround(Packed(tokens.values.astype(np.uint32, copy=False), tokens.offsets), count, PAD)


def mix_in(hashes: Array, tokens: Array) -> None:
    """Extend each of these 32-bit hashes by one more token, in place."""
    hashes ^= hashes >> 15
    hashes += tokens
    hashes *= MIX
