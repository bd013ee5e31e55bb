"""The first words of an AFL++ fork server, in which it says what it offers. There are three generations of them."""

from __future__ import annotations

import struct
from typing import NamedTuple

from ..servers import Server, ServerError

WORD = struct.Struct("I")  # all that the two sides say comes in these
MAX_MAP = 1 << 25  # pages that a program never touches cost nothing
_USUAL_MAP = 1 << 16
_MAX_DICTIONARY = 1 << 24
_START_SECONDS = 10

# The new handshake, as AFL++'s include/types.h defines it.
_NEW_HELLO = 0x41464C01  # "AFL" and version 1
_NEW_ERROR, _NEW_ERROR_MASK = 0xEFFE0000, 0xFFFF0000
_NEW_MAP_SIZE, _NEW_SHARED_INPUT, _NEW_DICTIONARY = 0x1, 0x2, 0x800
# The old one has its options, and the size of the map, in the first word.
_OLD_OPTIONS = 0x80000001
_OLD_ERROR, _OLD_ERROR_MASK = 0xF800008F, 0xFF0000FF
_OLD_MAP_SIZE, _OLD_DICTIONARY, _OLD_SHARED_INPUT = 0x40000000, 0x10000000, 0x01000000
_OLD_MAP_SIZE_FIELD = 0xFFFFFE
_ERRORS = {1: "its map is too large", 2: "its map is at a fixed address", 4: "it wants POSIX shared memory"}


class Offer(NamedTuple):
    """What a fork server can do."""

    map_size: int
    shares_input: bool  # whether it takes its input from shared memory
    dictionary: list[bytes]  # the words that the compiler saw it compare with


def shake_hands(server: Server) -> Offer:
    """Talk to a server that has just started, until it is ready for an input."""
    hello = _read_word(server)
    if hello & _NEW_ERROR_MASK == _NEW_ERROR:
        raise _gave_up(hello & 0xFFFF)
    if hello & _OLD_ERROR_MASK == _OLD_ERROR:
        raise _gave_up((hello >> 8) & 0xFFFF)

    if hello == _NEW_HELLO:
        offer = _new_handshake(server)
    elif hello & _OLD_OPTIONS == _OLD_OPTIONS:
        offer = _old_handshake(server, hello)
    elif hello == 0:  # The original AFL offers nothing.
        offer = Offer(_USUAL_MAP, False, [])
    else:
        raise ServerError(f"its fork server began with the unknown word {hello:#010x}")
    if not 0 < offer.map_size <= MAX_MAP:
        raise ServerError(f"its coverage map has {offer.map_size:,} bytes, and the limit is {MAX_MAP:,}")
    return offer


def _gave_up(code: int) -> ServerError:
    return ServerError(f"its fork server gave up: {_ERRORS.get(code, f'error {code}')}")


def _new_handshake(server: Server) -> Offer:
    server.send(WORD.pack(_NEW_HELLO ^ 0xFFFFFFFF))
    options = _read_word(server)
    map_size = _read_word(server) if options & _NEW_MAP_SIZE else _USUAL_MAP
    dictionary = _read_dictionary(server) if options & _NEW_DICTIONARY else []
    last = _read_word(server)
    if last != _NEW_HELLO:
        raise ServerError(f"its fork server ended the handshake with the unknown word {last:#010x}")
    return Offer(map_size, bool(options & _NEW_SHARED_INPUT), dictionary)


def _old_handshake(server: Server, hello: int) -> Offer:
    map_size = ((hello & _OLD_MAP_SIZE_FIELD) >> 1) + 1 if hello & _OLD_MAP_SIZE else _USUAL_MAP
    if accepted := hello & (_OLD_SHARED_INPUT | _OLD_DICTIONARY):
        server.send(WORD.pack(_OLD_OPTIONS | accepted))
    dictionary = _read_dictionary(server) if hello & _OLD_DICTIONARY else []
    return Offer(map_size, bool(hello & _OLD_SHARED_INPUT), dictionary)


def _read_word(server: Server) -> int:
    (word,) = WORD.unpack(server.receive(WORD.size, _START_SECONDS))
    return int(word)


def _read_dictionary(server: Server) -> list[bytes]:
    """Read the dictionary's size and then its entries, each of which follows a byte that gives its length."""
    size = _read_word(server)
    if size > _MAX_DICTIONARY:
        raise ServerError(f"its fork server offered a dictionary of {size:,} bytes")
    packed = server.receive(size, _START_SECONDS)
    entries = []
    position = 0
    while position < len(packed):
        end = position + 1 + packed[position]
        entries.append(packed[position + 1 : end])
        position = end
    return [entry for entry in entries if entry]
