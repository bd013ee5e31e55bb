"""Run a program that was built with afl-cc through its own fork server, and read its coverage."""

from __future__ import annotations

import os
import sys
from typing import NamedTuple

from ...feedback.features import base_for
from ...feedback.strings import in_groups, is_compiled
from ...messages import Watch
from ..contract import Inspection, Link, Quick
from ..servers import Server, ServerError
from ..spawning import Spawner
from ..streams import Ending, InputFile
from .edges import EdgeMap, Segment, numpy_for
from .handshake import MAX_MAP, WORD, shake_hands

MAX_SHARED_INPUT = 1 << 20  # AFL++'s own limit
_GO = WORD.pack(0)
_MAX_PID = 1 << 22  # Linux gives out none higher
_MAX_WAIT_STATUS = 0xFFFF


class Build(NamedTuple):
    """How a program was built."""

    is_persistent: bool  # one child takes many inputs
    is_deferred: bool  # the server starts where the program says
    has_driver: bool  # a libFuzzer harness, which outside a fuzzer reads only the files that it is given


def build_of(content: bytes) -> Build | None:
    """Read the marks that afl-cc leaves in a binary, or return None if it did not build this one."""
    if b"__AFL_SHM_ID\0" not in content or not is_compiled(content):
        return None
    return Build(
        is_persistent=b"##SIG_AFL_PERSISTENT##" in content,
        is_deferred=b"##SIG_AFL_DEFER_FORKSRV##" in content,
        has_driver=b"LLVMFuzzerTestOneInput" in content and b"This binary is built for " in content,
    )


class AflProgram:
    """An AFL++ build. `is_compared` tells whether its output and exit status matter, or only its crashes."""

    def __init__(self, command: list[str], build: Build, is_compared: bool) -> None:
        self.command = command
        self.build = build
        self._is_compared = is_compared
        self._map_size = 0

    def inspect(self, file: InputFile) -> Inspection:
        """Start the server once, to learn the size of its map and its dictionary."""
        if sys.platform != "linux":
            raise ServerError("fork servers are used only on Linux")
        server = AflServer(self, file, None)
        server.stop()
        self._map_size = server.offer.map_size
        numpy_for(self._map_size)  # once, rather than in each worker
        return Inspection(in_groups(server.offer.dictionary))

    def serve(self, real: Spawner, link: Link) -> Quick:
        """Start the quickest way to run it that still shows all that is compared."""
        # A persistent child has no exit status for each input, and keeps its output in a buffer.
        if self.build.is_persistent and self._is_compared:
            return MappedSpawner(self, real, link)
        return AflServer(self, real.file, link)

    def edges(self, segment: Segment, link: Link) -> EdgeMap:
        base = base_for(os.fsencode(os.path.basename(self.command[0]) + link.role))
        return EdgeMap(segment.view[: self._map_size], base, link.seen, counts_hits=link.watch == Watch.NEWS)


class AflServer(Quick):
    """The program's running fork server. Without a `link`, it is only started for its offer."""

    def __init__(self, program: AflProgram, file: InputFile, link: Link | None) -> None:
        build = program.build
        self.gives_results = not build.is_persistent
        self._file = file
        self._map = Segment(MAX_MAP)
        self._input = Segment(WORD.size + MAX_SHARED_INPUT)
        arguments = [] if build.has_driver else file.fill_in(program.command[1:])
        file.put(b"")
        self._server = Server([program.command[0], *arguments], self._environment(build), file.stdin)
        try:
            self.offer = shake_hands(self._server)
        except ServerError:
            self.stop()
            raise
        self._preamble = self._server.ending(0)
        if link:
            self._hits = link.hits
            self._edges = program.edges(self._map, link)
            self._edges.clear()

    def __call__(self, data: bytes) -> Ending | None:
        server = self._server
        if not self.offer.shares_input:
            self._file.put(data)
        elif len(data) > MAX_SHARED_INPUT:
            return None
        else:
            self._input.view[: WORD.size + len(data)] = WORD.pack(len(data)) + data
        server.output.start_with(self._preamble)
        server.send(_GO)
        (child,) = WORD.unpack(server.receive_prompt(WORD.size))
        if not 1 < child <= _MAX_PID:
            raise ServerError(f"its fork server answered {child:#010x} for a process id")
        (status,) = WORD.unpack(server.receive(WORD.size))
        if status > _MAX_WAIT_STATUS:
            raise ServerError(f"its fork server answered {status:#010x} for an exit status")
        self._hits |= self._edges.take()
        # A persistent child stops itself when it is ready for the next input.
        return server.ending(0 if os.WIFSTOPPED(status) else os.waitstatus_to_exitcode(status))

    def stop(self) -> None:
        self._server.stop()
        self._map.close()
        self._input.close()

    def _environment(self, build: Build) -> dict[bytes, bytes]:
        environment = {b"LD_BIND_NOW": b"1"}  # or each child would bind the symbols for itself
        environment.update(os.environb)
        environment.update(_naming(self._map))
        environment[b"__AFL_SHM_FUZZ_ID"] = b"%d" % self._input.id
        if build.is_persistent:
            environment[b"__AFL_PERSISTENT"] = b"1"
        if build.is_deferred:
            environment[b"__AFL_DEFER_FORKSRV"] = b"1"
        return environment


class MappedSpawner(Quick):
    """Really starts the program for each input, but with a map to count its edges in."""

    def __init__(self, program: AflProgram, real: Spawner, link: Link) -> None:
        self._map = Segment(MAX_MAP)
        self._spawn = Spawner(program.command, real.file, link.state)
        self._spawn.environment.update(_naming(self._map))
        self._hits = link.hits
        self._edges = program.edges(self._map, link)

    def __call__(self, data: bytes) -> Ending:
        ending = self._spawn(data)
        self._hits |= self._edges.take()
        return ending

    def stop(self) -> None:
        self._map.close()


def _naming(edges: Segment) -> dict[bytes, bytes]:
    """Return the environment variables that tell a build where its map is."""
    return {b"__AFL_SHM_ID": b"%d" % edges.id, b"AFL_MAP_SIZE": b"%d" % MAX_MAP}
