"""How processes talk: whole messages over a socket, and a worker's progress in shared memory."""

from __future__ import annotations

import io
import mmap
import pickle
import socket
from importlib import import_module

from .protocol.basics import Role

MAX_BATCH = 4096  # inputs in one request; the shared memory has a verdict for each

# Whose code a worker is running. OURS is the time between calls, which counts against nobody.
# These are plain numbers because they lie in shared memory, and are written several times for each input.
TARGET, ORACLE, CHECK, OURS = range(4)
SIDES: tuple[Role, ...] = (Role.TARGET, Role.ORACLE, Role.CHECK, Role.TARGET)  # who is blamed for a death in each

_PICKLE_PROTOCOL = 4  # every interpreter that a worker runs in reads this one
_HEADER = 8  # bytes, which give the length of the message that follows
_LARGEST_READ = 1 << 20  # `recv` allocates all that it is asked for, however little has arrived


class Unpickler(pickle.Unpickler):
    """Reads messages in either direction, though this package has a private name beside the target."""

    def find_class(self, module: str, name: str) -> object:
        for package in ("artfuzz.worker.", "_artfuzz_worker."):
            if module.startswith(package):
                return getattr(import_module("." + module.removeprefix(package), __package__), name)
        return super().find_class(module, name)


class Channel:
    """Sends and receives messages over a socket of our own, never the target's stdin or stdout."""

    def __init__(self, endpoint: socket.socket) -> None:
        self.socket = endpoint

    def send(self, message: object) -> None:
        payload = pickle.dumps(message, _PICKLE_PROTOCOL)
        self.socket.sendall(len(payload).to_bytes(_HEADER, "little") + payload)

    def receive(self) -> object:
        """Wait for the next message. Raises EOFError if the other end has gone."""
        size = int.from_bytes(self._read(_HEADER), "little")
        return Unpickler(io.BytesIO(self._read(size))).load()

    def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            try:
                chunk = self.socket.recv(min(size - len(data), _LARGEST_READ))
            except ConnectionError:
                raise EOFError from None
            if not chunk:
                raise EOFError
            data += chunk
        return data


class Progress:
    """Which input a worker is on, and its verdicts so far. Being shared memory, it outlives the worker."""

    # The cells of `state`:
    INDEX = 0  # the position of the current input in its batch
    SIDE = 1  # whose code is running
    ROUND = 2  # goes up when a side is called again on the same input, so that the new call gets its own time
    PROGRAM = 3  # the id of a program that was started for this input
    ORACLE_PROCESS = 4  # the id of the process that serves a remote oracle
    _STATE_CELLS = 5
    SIZE = 4 * (_STATE_CELLS + MAX_BATCH)  # each cell is an int of four bytes

    def __init__(self, descriptor: int) -> None:
        cells = memoryview(mmap.mmap(descriptor, self.SIZE)).cast("i")
        self.descriptor = descriptor
        self.state = cells[: self._STATE_CELLS]
        self.verdicts = cells[self._STATE_CELLS :]

    def helpers(self) -> list[int]:
        """Return the processes that work for the worker just now. Each leads a group of its own."""
        return [pid for pid in (self.state[self.PROGRAM], self.state[self.ORACLE_PROCESS]) if pid]
