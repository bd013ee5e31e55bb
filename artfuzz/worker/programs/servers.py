"""A fork server: a copy of a program that has started up, and forks a child for each input when told to."""

from __future__ import annotations

import math
import os
import select
import signal
import time
from contextlib import suppress

from ..results.exits import signal_name
from ..results.plain import clip
from .spawning import start
from .streams import PIPE_SIZE, Ending, Output

ORDERS, ANSWERS = 198, 199  # its descriptors, as AFL++ numbers them
_BRIEF_MILLISECONDS = 3  # Most runs are over by then.
_POLL_MILLISECONDS = 100  # how often the deadline is looked at
_READ_AHEAD = 64  # bytes, so that one read gets both a child's id and its status
_MAX_LAST_WORDS = 200


class ServerError(Exception):
    """The server cannot stand in for the program. The message says why, as a clause."""


class Server:
    """The process of a fork server, with the pipes for its orders, its answers and its children's output."""

    def __init__(self, command: list[str], environment: dict[bytes, bytes], stdin: int) -> None:
        its_orders, self._orders = os.pipe()
        self._answers, its_answers = os.pipe()
        self.output = Output()  # its ends stay open here too, so that these pipes are only ever ready with data
        descriptors = {0: stdin, **self.output.its_ends, ORDERS: its_orders, ANSWERS: its_answers}
        try:
            self.pid = start(command, environment, descriptors)
        finally:
            os.close(its_orders)
            os.close(its_answers)
        self._open = [self._orders, self._answers, *self.output.pipes, *self.output.its_ends.values()]
        self._heard = b""
        self._answer = _poller(self._answers)
        self._printed = _poller(*self.output.pipes)
        self._either = _poller(self._answers, *self.output.pipes)

    def send(self, data: bytes) -> None:
        try:
            while data:
                written = os.write(self._orders, data)
                data = data[written:]
        except BrokenPipeError:
            raise ServerError(self._last_words()) from None

    def receive(self, size: int, seconds: float = math.inf) -> bytes:
        """Wait for so many bytes of an answer, and meanwhile read what the program prints."""
        while len(self._heard) < size:
            # Most runs are brief and print less than a pipe holds, so their output need not wake us.
            if not self._answer.poll(_BRIEF_MILLISECONDS):
                self._read_until_answer(seconds)
            chunk = os.read(self._answers, max(_READ_AHEAD, size - len(self._heard)))
            if not chunk:
                raise ServerError(self._last_words())
            self._heard += chunk
        answer, self._heard = self._heard[:size], self._heard[size:]
        return answer

    def receive_prompt(self, size: int) -> bytes:
        """Wait for an answer that comes before the program runs, when there is no output to attend to."""
        if not self._heard:
            self._heard = os.read(self._answers, _READ_AHEAD)
        return self.receive(size)

    def ending(self, status: int) -> Ending:
        """Make the ending of a run, with all that was printed since the last."""
        while ready := self._printed.poll(0):
            sizes = [self.output.read(pipe) for pipe, _ in ready]
            if max(sizes) < PIPE_SIZE:
                break
        return self.output.take(status)

    def stop(self) -> None:
        self._end()
        while self._open:
            os.close(self._open.pop())

    def _read_until_answer(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            for pipe, _ in self._either.poll(_POLL_MILLISECONDS):
                if pipe == self._answers:
                    return
                self.output.read(pipe)
        raise ServerError(f"its fork server gave no answer in {seconds:g} s")

    def _end(self) -> int:
        """Kill the server unless that has been done, and return its exit status."""
        pid, self.pid = self.pid, 0
        if not pid:
            return 0
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def _last_words(self) -> str:
        status, _, stderr = self.ending(self._end())
        how = f"died of {signal_name(-status)}" if status < 0 else f"ended with status {status}"
        words = clip(stderr.decode("utf-8", "replace").strip().rpartition("\n")[2], _MAX_LAST_WORDS)
        return f"its fork server {how}" + (f" and the words {words!r}" if words else "")


def _poller(*descriptors: int) -> select.poll:
    poller = select.poll()
    for descriptor in descriptors:
        poller.register(descriptor, select.POLLIN)
    return poller
