"""Tell wrong results apart by cause: by what a shrunk input needs, and by the code that only failing inputs run."""

import re
import zlib
from collections.abc import Set
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

from artfuzz.triage.experiments import Symptom
from artfuzz.worker.feedback.features import is_line
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.failures import Signature

TWIN_DISTANCE = 0.5  # examples closer than this are taken for one bug
_RUNS = re.compile(r"([A-Za-z_]+)|([0-9]+)|([^\x00-\x7f])")
_BLANKS = re.compile(r"\s")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


def shape_of(value: Input, keeps_words: bool = True) -> str:
    """The input with each run of letters as `a`, each of digits as `0`, and other scripts as `é`.

    A word may be a keyword, so its `a` is followed by a character that stands for it. Shrinking turns others to a's.
    """

    def short_form(match: re.Match[str]) -> str:
        word = match[1] if keeps_words and match[1] and len(match[1].strip("a")) > 2 else ""
        mark = chr(0xE000 + zlib.crc32(word.lower().encode()) % 0x1000) if word else ""
        return "a0é"[(match.lastindex or 1) - 1] + mark

    return _RUNS.sub(short_form, _as_text(value)[:400])


def _as_text(value: Input) -> str:
    return value if isinstance(value, str) else value.decode("latin-1")


@dataclass(frozen=True)
class Example:
    """A failing input, with all that it ran."""

    value: Input
    symptom: Symptom
    trace: frozenset[int] = field(repr=False)

    @cached_property
    def shape(self) -> str:
        return shape_of(self.value)

    @cached_property
    def outlines(self) -> tuple[str, ...]:
        """The shape, with all words alike, all control characters, and all blanks.

        A form feed and its kin are both, so there is one outline for each reading.
        """
        text = _as_text(self.value)
        readings = _BLANKS.sub(" ", _CONTROLS.sub("\0", text)), _CONTROLS.sub("\0", _BLANKS.sub(" ", text))
        return tuple(shape_of(reading, keeps_words=False) for reading in readings)

    def fits_in(self, shape: str) -> bool:
        rest = iter(shape)
        return all(character in rest for character in self.shape)

    def may_explain(self, other: "Example") -> bool:
        """Whether the other holds all that this one needs, and so may fail for the same cause."""
        return self.fits_in(other.shape) and len(self.trace - other.trace) <= len(self.trace) // 20


def is_rejection(signature: Signature) -> bool:
    """Whether the two sides differ in that only one accepts the input."""
    return signature.family.endswith(" rejects")


def blamed(example: Example, passing: Set[int]) -> frozenset[int]:
    return example.trace - passing


def distance(first: Example, second: Example, passing: Set[int]) -> float:
    """From 0 for twins to over 1 for failures that have nothing in common."""
    if first.value == second.value:
        return 0.0
    ours, theirs = blamed(first, passing), blamed(second, passing)
    readings = set(zip(first.outlines, second.outlines, strict=True))
    looks = 1 - max(SequenceMatcher(None, *pair, autojunk=False).ratio() for pair in readings)
    runs = unlike(first.trace, second.trace)
    if first.symptom[2][0] != second.symptom[2][0]:
        return 1 + looks
    if ours != theirs:
        return 0.5 + unlike(ours, theirs) / 2 + looks / 2
    return (first.symptom != second.symptom) * 0.4 + (looks / 4 if ours else looks + runs)


def unlike(first: frozenset[int], second: frozenset[int]) -> float:
    return len(first ^ second) / max(1, len(first | second))


def suspect_lines(examples: list[Example], passing: Set[int]) -> list[int]:
    """The lines that all of these run and no passing input does."""
    return sorted(filter(is_line, frozenset.intersection(*(blamed(each, passing) for each in examples))))
