"""Run a program that was built with afl-cc through its own fork server, and read its coverage."""

from __future__ import annotations

import os
import struct
import sys
import zlib
from typing import NamedTuple

from ...feedback.strings import in_groups
from ...messages import Watch
from ..contract import Inspection, Link
from ..servers import Server, ServerError
from ..spawning import Spawner
from ..streams import Ending, InputFile
from .edges import EdgeMap, Segment, numpy_for

MAX_MAP = 1 << 25  # pages that a program never touches cost nothing
MAX_SHARED_INPUT = 1 << 20
_USUAL_MAP, _MAX_DICTIONARY = 1 << 16, 1 << 24
_START_SECONDS = 10
_WORD = struct.Struct("I")
_GO = _WORD.pack(0)

_NEW_HELLO, _NEW_ERROR = 0x41464C00, 0xEFFE0000
_NEW_MAP_SIZE, _NEW_SHARED_INPUT, _NEW_DICTIONARY = 0x1, 0x2, 0x800
_OLD_OPTIONS, _OLD_ERROR = 0x80000001, 0xF800008F
_OLD_MAP_SIZE, _OLD_DICTIONARY, _OLD_SHARED_INPUT = 0x40000000, 0x10000000, 0x01000000
_ERRORS = {1: "its map is too large", 2: "its map is at a fixed address", 4: "it wants POSIX shared memory"}


class Build(NamedTuple):
    is_persistent: bool  # one child takes many inputs
    is_deferred: bool  # the server starts where the program says
    has_driver: bool  # a libFuzzer harness, which outside a fuzzer reads only the files that it is given


class Offer(NamedTuple):
    map_size: int
    shares_input: bool
    dictionary: list[bytes]


def build_of(content: bytes) -> Build | None:
    if b"__AFL_SHM_ID\0" not in content or b"\0" not in content[:1024]:
        return None
    marks = (b"##SIG_AFL_PERSISTENT##", b"##SIG_AFL_DEFER_FORKSRV##", b"LLVMFuzzerTestOneInput")
    persistent, deferred, harness = (mark in content for mark in marks)
    return Build(persistent, deferred, harness and b"This binary is built for " in content)


def shake_hands(server: Server) -> Offer:
    def word() -> int:
        return int.from_bytes(server.receive(4, _START_SECONDS), sys.byteorder)

    def dictionary() -> list[bytes]:
        if (size := word()) > _MAX_DICTIONARY:
            raise ServerError(f"its fork server offered a dictionary of {size:,} bytes")
        return _entries(server.receive(size, _START_SECONDS))

    hello = word()
    if hello & 0xFFFF0000 == _NEW_ERROR or hello & 0xFF0000FF == _OLD_ERROR:
        code = hello & 0xFFFF if hello >> 16 == _NEW_ERROR >> 16 else hello >> 8 & 0xFFFF
        raise ServerError(f"its fork server gave up: {_ERRORS.get(code, f'error {code}')}")
    if hello == _NEW_HELLO + 1:
        server.send(_WORD.pack(hello ^ 0xFFFFFFFF))
        options = word()
        size = word() if options & _NEW_MAP_SIZE else _USUAL_MAP
        offer = Offer(size, bool(options & _NEW_SHARED_INPUT), dictionary() if options & _NEW_DICTIONARY else [])
        if (last := word()) != hello:
            raise ServerError(f"its fork server ended the handshake with the unknown word {last:#010x}")
    elif hello & _OLD_OPTIONS == _OLD_OPTIONS:
        size = ((hello & 0xFFFFFE) >> 1) + 1 if hello & _OLD_MAP_SIZE else _USUAL_MAP
        if taken := hello & (_OLD_SHARED_INPUT | _OLD_DICTIONARY):
            server.send(_WORD.pack(_OLD_OPTIONS | taken))
        offer = Offer(size, bool(hello & _OLD_SHARED_INPUT), dictionary() if hello & _OLD_DICTIONARY else [])
    elif hello == 0:
        offer = Offer(_USUAL_MAP, False, [])
    else:
        raise ServerError(f"its fork server began with the unknown word {hello:#010x}")
    if not 0 < offer.map_size <= MAX_MAP:
        raise ServerError(f"its coverage map has {offer.map_size:,} bytes, and the limit is {MAX_MAP:,}")
    return offer


def _entries(packed: bytes) -> list[bytes]:
    """Each follows a byte that gives its length."""
    entries, at = [], 0
    while at < len(packed):
        entries.append(packed[at + 1 : at + 1 + packed[at]])
        at += 1 + packed[at]
    return list(filter(None, entries))


class AflProgram:
    """`is_compared` tells whether the program's output and exit status matter, or only its crashes."""

    def __init__(self, command: list[str], build: Build, is_compared: bool) -> None:
        self.command = command
        self.build = build
        self.is_compared = is_compared
        self.map_size = 0

    def survey(self, file: InputFile) -> Inspection:
        if sys.platform != "linux":
            raise ServerError("fork servers are used only on Linux")
        server = AflServer(self, file, None)
        server.stop()
        self.map_size = server.offer.map_size
        numpy_for(self.map_size)  # once, rather than in each worker
        return Inspection(in_groups(server.offer.dictionary))

    def serve(self, real: Spawner, link: Link) -> AflServer | MappedSpawner:
        # A persistent child has no exit status for each input, and keeps its output in a buffer.
        if self.build.is_persistent and self.is_compared:
            return MappedSpawner(self, real, link)
        return AflServer(self, real.file, link)

    def edges(self, segment: Segment, link: Link) -> EdgeMap:
        base = zlib.crc32(os.fsencode(os.path.basename(self.command[0]) + link.role))
        return EdgeMap(segment.view[: self.map_size], base, link.seen, link.watch == Watch.NEWS)


class AflServer:
    def __init__(self, program: AflProgram, file: InputFile, link: Link | None) -> None:
        build, self._file = program.build, file
        self.gives_results = not build.is_persistent
        self._map, self._input = Segment(MAX_MAP), Segment(4 + MAX_SHARED_INPUT)
        environment = {b"LD_BIND_NOW": b"1", **os.environb, **_naming(self._map)}  # or each child would bind symbols
        environment[b"__AFL_SHM_FUZZ_ID"] = b"%d" % self._input.id
        environment.update({b"__AFL_PERSISTENT": b"1"} if build.is_persistent else {})
        environment.update({b"__AFL_DEFER_FORKSRV": b"1"} if build.is_deferred else {})
        arguments = [] if build.has_driver else file.fill_in(program.command[1:])
        file.put(b"")
        self._server = Server([program.command[0], *arguments], environment, file.stdin)
        try:
            self.offer = shake_hands(self._server)
        except ServerError:
            self.stop()
            raise
        self._preamble = self._server.ending(0)
        if link:
            self._hits, self._edges = link.hits, program.edges(self._map, link)
            self._edges.clear()

    def __call__(self, data: bytes) -> Ending | None:
        server = self._server
        if not self.offer.shares_input:
            self._file.put(data)
        elif len(data) > MAX_SHARED_INPUT:
            return None
        else:
            self._input.view[: 4 + len(data)] = _WORD.pack(len(data)) + data
        server.output.start_with(self._preamble)
        server.send(_GO)
        (child,) = _WORD.unpack(server.receive_prompt(4))
        if not 1 < child <= 1 << 22:
            raise ServerError(f"its fork server answered {child:#010x} for a process id")
        (status,) = _WORD.unpack(server.receive(4))
        if status > 0xFFFF:
            raise ServerError(f"its fork server answered {status:#010x} for an exit status")
        self._hits |= self._edges.take()
        return server.ending(0 if status & 0x7F == 0x7F else os.waitstatus_to_exitcode(status))  # stopped: persistent

    def stop(self) -> None:
        self._server.stop()
        self._map.close()
        self._input.close()


class MappedSpawner:
    """Really starts the program for each input, but with a map to count its edges in."""

    gives_results = True

    def __init__(self, program: AflProgram, real: Spawner, link: Link) -> None:
        self._map = Segment(MAX_MAP)
        self._spawn = Spawner(program.command, real.file, link.state)
        self._spawn.environment.update(_naming(self._map))
        self._hits, self._edges = link.hits, program.edges(self._map, link)

    def __call__(self, data: bytes) -> Ending:
        ending = self._spawn(data)
        self._hits |= self._edges.take()
        return ending

    def stop(self) -> None:
        self._map.close()


def _naming(edges: Segment) -> dict[bytes, bytes]:
    return {b"__AFL_SHM_ID": b"%d" % edges.id, b"AFL_MAP_SIZE": b"%d" % MAX_MAP}
