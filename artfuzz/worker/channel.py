"""How processes talk: whole messages over a socket, and a worker's progress in shared memory."""

from __future__ import annotations

import io
import mmap
import pickle
import socket
from importlib import import_module
from typing import Any

from .protocol.basics import Role

MAX_BATCH = 4096
# Whose code a worker is running. OURS is the time between calls, which counts against nobody.
TARGET, ORACLE, CHECK, OURS = range(4)
SIDES: tuple[Role, ...] = (Role.TARGET, Role.ORACLE, Role.CHECK, Role.TARGET)


class Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        """This package is `artfuzz.worker` in the engine, and has a private name beside the target."""
        for package in ("artfuzz.worker.", "_artfuzz_worker."):
            if module.startswith(package):
                return getattr(import_module(f".{module[len(package) :]}", __package__), name)
        return super().find_class(module, name)


class Channel:
    """A socket of our own, never the target's stdin or stdout."""

    def __init__(self, endpoint: socket.socket) -> None:
        self.socket = endpoint

    def send(self, message: object) -> None:
        payload = pickle.dumps(message, 4)
        self.socket.sendall(len(payload).to_bytes(8, "little") + payload)

    def receive(self) -> object:
        return Unpickler(io.BytesIO(self._read(int.from_bytes(self._read(8), "little")))).load()

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            try:
                chunk = self.socket.recv(min(size - len(data), 1 << 20))
            except ConnectionError:
                raise EOFError from None
            if not chunk:
                raise EOFError
            data += chunk
        return data


class Progress:
    """Which input a worker is on, and its verdicts so far. Being shared memory, it outlives the worker."""

    # ROUND tells a repeated call from the first. The last two are processes that lead groups of their own.
    INDEX, SIDE, ROUND, PROGRAM, ORACLE_PROCESS = range(5)
    SIZE = 4 * (5 + MAX_BATCH)

    def __init__(self, descriptor: int) -> None:
        cells = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("i")
        self.descriptor = descriptor
        self.state = cells[:5]
        self.verdicts = cells[5:]

    def helpers(self) -> list[int]:
        """The processes that work for the worker just now."""
        return [pid for pid in self.state[self.PROGRAM :] if pid]
