"""Tell a Rust or Go panic from a rejection. Both languages end a program that panics with an ordinary exit status."""

from __future__ import annotations

import re
import signal
from typing import NamedTuple

from ...protocol.failures import Frame
from ...results.frames import place, steady_culprit

_RUST_STATUSES = (101, -signal.SIGABRT)
_GO_STATUSES = (2, -signal.SIGABRT)
_RUST = re.compile(
    r"thread '.*' (?:\(\d+\) )?panicked at "
    r"(?:'(?P<quoted>(?s:.*?))', )?"  # Before Rust 1.73 the message came first, in quotes.
    r"(?P<file>.+?):(?P<line>\d{1,9}):\d+(?::\n(?P<message>.*)|$)",
    re.MULTILINE,
)
_GO = re.compile(r"(?:panic|fatal error): (?P<message>.*)")
_GO_STACK = re.compile(r"^goroutine \d+ .*\[.*\]:$", re.MULTILINE)
_GO_FRAME = re.compile(r"^(\S+)\(.*\)\n\t(.+):(\d{1,9})\b", re.MULTILINE)  # function, file and line
_GO_RUNTIME = re.compile(r"runtime\.|panic$")


class Panic(NamedTuple):
    family: str  # of its signature
    message: str
    frames: list[Frame]


def panic_in(status: int, stderr: str) -> Panic | None:
    """Return the panic that ended a program, if one did."""
    if status in _RUST_STATUSES and (rust := _RUST.search(stderr)):
        return Panic(f"panic at {rust['file']}:{rust['line']}", rust["quoted"] or rust["message"] or "", [])
    return _go_panic(stderr) if status in _GO_STATUSES else None


def _go_panic(stderr: str) -> Panic | None:
    heading = _GO.search(stderr)
    stack = _GO_STACK.search(stderr, heading.end()) if heading else None
    if heading is None or stack is None:
        return None
    message = heading["message"]
    first_goroutine = stderr[stack.end() :].partition("\n\n")[0]
    calls = reversed(_GO_FRAME.findall(first_goroutine))  # Go prints the innermost first.
    frames = [Frame(file, int(line), name) for name, file, line in calls if not _GO_RUNTIME.match(name)]
    if not frames:
        return Panic("panic", message, [])
    if message == "stack overflow":
        return Panic(f"stack overflow in {steady_culprit([frame.function for frame in frames])}", message, frames)
    return Panic(f"panic at {place(frames[-1])}", message, frames)
