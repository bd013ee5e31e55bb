"""Names a hang, a memory hog or a crash by the stacks that its worker logged.

The stacks are in the format of Python's `faulthandler`. A worker logs one whenever it is sampled, and when it crashes.
"""

import os
import re
import signal
from collections import Counter

from artfuzz.worker.channel import SIDES
from artfuzz.worker.programs.endings.sanitizers import sanitizer_summary
from artfuzz.worker.protocol.basics import WORKER_FOLDER, Role
from artfuzz.worker.protocol.failures import Failure, FailureKind, Frame, Signature
from artfuzz.worker.results.exits import signal_name
from artfuzz.worker.results.frames import in_stdlib, place, targets_part

Stack = list[Frame]  # with the outermost call first

_HEADING = "most recent call first"
_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)
_MAX_CRASH_FRAMES = 40  # The innermost calls explain a crash, and a runaway recursion would fill the finding.


def has_stack(log: str) -> bool:
    """Whether the worker has begun to write a stack to this log."""
    return _HEADING in log


def import_share(log: str) -> float:
    """Return the share of the sampled stacks that were in the middle of an import."""
    dumps = _dumps_in(log)
    importing = [dump for dump in dumps if _is_importing(dump)]
    return len(importing) / max(1, len(dumps))


def stall_family(frame: Frame | None) -> str:
    """Return the family of the hangs that are stuck in this frame, or of those that left no stack."""
    if frame is None:
        return "no answer"
    return f"stuck in {_function_of(frame)}"


def stall_failure(kind: FailureKind, side: int, log: str, words: str) -> Failure:
    """Describe a call that passed a limit of time or memory. `words` say what it did."""
    frames = _stuck_frames(_stacks_in(log))
    family = stall_family(frames[-1] if frames else None)
    return _failure(kind, side, family=family, frames=frames, words=words)


def death_failure(status: int, side: int, log: str) -> Failure:
    """Describe a call during which the worker ended by itself, with this exit status."""
    stacks = _stacks_in(log)
    frames = stacks[-1] if stacks else []
    if status == -signal.SIGPROF:  # The timer that limits a mutant sends this.
        words = "passed its limit of processor time"
        return _failure(FailureKind.TIMEOUT, side, family=stall_family(None), frames=frames, words=words)
    if status < 0:
        cause = signal_name(-status)
        words = f"died of {cause}"
    else:
        cause = "exit"
        words = f"ended the process with status {status}"
    family = sanitizer_summary(log)
    if not family:
        family = f"{cause} at {place(frames[-1])}" if frames else cause
    return _failure(FailureKind.CRASH, side, family=family, frames=frames[-_MAX_CRASH_FRAMES:], words=words)


def _failure(kind: FailureKind, side: int, *, family: str, frames: Stack, words: str) -> Failure:
    """Make a failure that has `words` for the outcome of the side at fault."""
    at_fault = SIDES[side]
    return Failure(
        kind=kind,
        side=at_fault,
        signatures=[Signature(family)],
        differences=[f"the check {words}" if at_fault is Role.CHECK else ""],
        target=words if at_fault is Role.TARGET else "finished",
        oracle=words if at_fault is Role.ORACLE else None,
        frames=frames,
    )


def _dumps_in(log: str) -> list[str]:
    """Return the text of each stack, which has the innermost call first."""
    return log.split(f"({_HEADING}):")[1:]


def _is_importing(dump: str) -> bool:
    """Whether an import is under way somewhere inside the innermost call that our own code made."""
    inside_our_call, _, _ = dump.partition(WORKER_FOLDER)
    return '"<frozen importlib' in inside_our_call


def _stacks_in(log: str) -> list[Stack]:
    """Return the target's part of each stack that has one."""
    stacks = []
    for dump in _dumps_in(log):
        innermost_first = [Frame(file, int(line), function) for file, line, function in _FRAME.findall(dump)]
        stack = targets_part(innermost_first[::-1])
        if stack:
            stacks.append(stack)
    return stacks


def _stuck_frames(stacks: list[Stack]) -> Stack:
    """Return the calls that never return, which are those in every sample. The innermost of them holds the loop.

    A sample holds only the 100 innermost calls, so deep ones may share none. Then the commonest calls stand in.
    """
    samples_with: Counter[str] = Counter()
    for stack in stacks:
        samples_with.update({_function_of(frame) for frame in stack})
    most = max(samples_with.values(), default=0)
    commonest = {function for function, count in samples_with.items() if count == most}
    for stack in reversed(stacks):
        frames = _first_calls(stack, commonest)
        if frames:
            while len(frames) > 1 and _is_in_re(frames[-1]):
                frames.pop()  # A slow pattern belongs to whoever uses it.
            return frames
    return []


def _first_calls(stack: Stack, functions: set[str]) -> Stack:
    """Return the outermost call of each of these functions in the stack."""
    first_calls: dict[str, Frame] = {}
    for frame in stack:
        function = _function_of(frame)
        if function in functions:
            first_calls.setdefault(function, frame)
    return list(first_calls.values())


def _is_in_re(frame: Frame) -> bool:
    """Whether the frame is in the standard library's package for regular expressions."""
    return in_stdlib(frame.file) and os.path.basename(os.path.dirname(frame.file)) == "re"


def _function_of(frame: Frame) -> str:
    return f"{frame.function} ({os.path.basename(frame.file)})"
