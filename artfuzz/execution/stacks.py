"""Name a hang, a memory hog or a crash by the stacks that its worker logged."""

import os
import re
import signal
from collections import Counter

from artfuzz.worker.channel import SIDES
from artfuzz.worker.programs.spawning import sanitizer_summary, signal_name
from artfuzz.worker.protocol.basics import WORKER_FOLDER
from artfuzz.worker.protocol.failures import Failure, FailureKind, Frame, Signature
from artfuzz.worker.results.outcomes import in_stdlib, place, targets_part

_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)


def stacks_in(log: str) -> list[list[Frame]]:
    """Each outermost call first."""
    dumps = log.split("(most recent call first):")[1:]
    stacks = [[Frame(file, int(line), name) for file, line, name in _FRAME.findall(dump)][::-1] for dump in dumps]
    return [stack for stack in map(targets_part, stacks) if stack]


def import_share(log: str) -> float:
    """The share of the sampled stacks that were in the middle of an import."""
    dumps = log.split("(most recent call first):")[1:]
    return sum('"<frozen importlib' in dump.partition(WORKER_FOLDER)[0] for dump in dumps) / max(1, len(dumps))


def function_of(frame: Frame) -> str:
    return f"{frame[2]} ({os.path.basename(frame[0])})"


def stall_family(frame: Frame | None) -> str:
    return f"stuck in {function_of(frame)}" if frame else "no answer"


def stuck_frames(stacks: list[list[Frame]]) -> list[Frame]:
    """The calls that never return: those in every sample. The innermost holds the loop.

    A sample holds only the 100 innermost calls, so deep ones may share none. Then the commonest calls stand in.
    """
    samples = Counter(function for stack in stacks for function in set(map(function_of, stack)))
    most = max(samples.values(), default=0)
    first_calls: dict[str, Frame] = {}
    for stack in reversed(stacks):
        for frame in stack:
            if samples[function_of(frame)] == most:
                first_calls.setdefault(function_of(frame), frame)
        if first_calls:
            break
    frames = list(first_calls.values())
    while len(frames) > 1 and in_stdlib(frames[-1][0]) and os.path.basename(os.path.dirname(frames[-1][0])) == "re":
        frames.pop()  # a slow pattern belongs to whoever uses it
    return frames


def stall_failure(kind: FailureKind, side: int, log: str, words: str) -> Failure:
    frames = stuck_frames(stacks_in(log))
    return _failure(kind, side, stall_family(frames[-1] if frames else None), frames, words)


def death_failure(status: int, side: int, log: str) -> Failure:
    frames = (stacks_in(log) or [[]])[-1]
    cause = signal_name(-status) if status < 0 else "exit"
    family = sanitizer_summary(log) or (f"{cause} at {place(frames[-1])}" if frames else cause)
    words = f"died of {cause}" if status < 0 else f"ended the process with status {status}"
    if status == -signal.SIGPROF:
        return _failure(FailureKind.TIMEOUT, side, stall_family(None), frames, "passed its limit of processor time")
    return _failure(FailureKind.CRASH, side, family, frames[-40:], words)


def _failure(kind: FailureKind, side: int, family: str, frames: list[Frame], words: str) -> Failure:
    at_fault = SIDES[side]
    return Failure(
        kind=kind,
        side=at_fault,
        signatures=[Signature(family)],
        differences=[f"the check {words}" if at_fault == "check" else ""],
        target=words if at_fault == "target" else "finished",
        oracle=words if at_fault == "oracle" else None,
        frames=frames,
    )
