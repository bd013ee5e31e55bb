"""Tell a Rust or Go panic from a rejection. Both languages end a program that panics with an ordinary exit status."""

from __future__ import annotations

import os
import re
import signal
from typing import NamedTuple

from ...protocol.failures import Frame

_RUST_STATUSES, _GO_STATUSES = (101, -signal.SIGABRT), (2, -signal.SIGABRT)
# Before Rust 1.73 the message came first, in quotes.
_RUST = re.compile(r"thread '.*' (?:\(\d+\) )?panicked at (?:'((?s:.*?))', )?(.+?):(\d{1,9}):\d+(?::\n(.*)|$)", re.M)
_GO = re.compile(r"(?:panic|fatal error): (.*)")
_GO_STACK = re.compile(r"^goroutine \d+ .*\[.*\]:$", re.MULTILINE)
_GO_FRAME = re.compile(r"^(\S+)\(.*\)\n\t(.+):(\d{1,9})\b", re.MULTILINE)


class Panic(NamedTuple):
    family: str
    message: str
    frames: list[Frame]


def panic_in(status: int, stderr: str) -> Panic | None:
    if status in _RUST_STATUSES and (rust := _RUST.search(stderr)):
        return Panic(f"panic at {rust[2]}:{rust[3]}", rust[1] or rust[4] or "", [])
    if status in _GO_STATUSES and (go := _GO.search(stderr)) and (stack := _GO_STACK.search(stderr, go.end())):
        calls = _GO_FRAME.findall(stderr[stack.end() :].partition("\n\n")[0])
        frames = [Frame(file, int(line), name) for name, file, line in calls if not re.match(r"runtime\.|panic$", name)]
        if not frames:
            return Panic("panic", go[1], [])
        if go[1] == "stack overflow":  # where the stack happens to run out is chance
            names = [name for _, _, name in frames]
            often = min(name for name in names if names.count(name) * 2 >= max(map(names.count, names)))
            return Panic(f"stack overflow in {often}", go[1], frames[::-1])
        file, line, name = frames[0]
        return Panic(f"panic at {os.path.basename(file)}:{line} in {name}", go[1], frames[::-1])
    return None
