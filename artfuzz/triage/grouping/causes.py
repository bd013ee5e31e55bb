"""Tell wrong results apart by cause: by what a shrunk input needs, and by the code that only failing inputs run."""

import re
import zlib
from collections.abc import Set
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

from artfuzz.triage.findings.symptom import Symptom
from artfuzz.worker.feedback.features import is_line
from artfuzz.worker.messages import Feature, Trace
from artfuzz.worker.protocol.basics import Input, as_text

TWIN_DISTANCE = 0.5  # Examples closer than this are taken for one bug.
_OTHER_SYMPTOM = 0.4  # Another detail or reason within one family nearly sets two apart by itself.
_SLACK = 20  # One in so many of a cause's branches may be missing from a failure that it explains.

_RUN = re.compile(r"(?P<word>[A-Za-z_]+)|(?P<number>[0-9]+)|[^\x00-\x7f]")
_BLANKS = re.compile(r"\s")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_LONGEST = 400  # Shapes are compared in quadratic time, so only the start of a long input counts.
_PRIVATE_USE = range(0xE000, 0xF000)  # characters that stand for words


def shape_of(value: Input, keeps_words: bool = True) -> str:
    """Write an input with each run of letters as `a`, each of digits as `0`, and other scripts as `é`.

    A word may be a keyword, so its `a` is followed by a character that stands for it. Shrinking turns others to a's.
    """

    def short_form(match: re.Match[str]) -> str:
        word = match["word"]
        if word is None:
            return "0" if match["number"] else "é"
        if keeps_words and len(word.strip("a")) > 2:
            return "a" + chr(_PRIVATE_USE[zlib.crc32(word.lower().encode()) % len(_PRIVATE_USE)])
        return "a"

    return _RUN.sub(short_form, as_text(value)[:_LONGEST])


@dataclass(frozen=True)
class Example:
    """A failing input, with all that it ran."""

    value: Input
    symptom: Symptom
    trace: Trace = field(repr=False)

    @cached_property
    def shape(self) -> str:
        return shape_of(self.value)

    @cached_property
    def outlines(self) -> tuple[str, ...]:
        """The shape, with all words alike, all control characters, and all blanks.

        A form feed and its kin are both, so there is one outline for each reading.
        """
        text = as_text(self.value)
        as_controls = _BLANKS.sub(" ", _CONTROLS.sub("\0", text))
        as_blanks = _CONTROLS.sub("\0", _BLANKS.sub(" ", text))
        return shape_of(as_controls, keeps_words=False), shape_of(as_blanks, keeps_words=False)

    def fits_in(self, shape: str) -> bool:
        """Whether another shape holds all the characters of this one's, in order."""
        rest = iter(shape)  # Each `in` consumes it up to the match.
        return all(character in rest for character in self.shape)

    def may_explain(self, other: "Example") -> bool:
        """Whether the other holds all that this one needs, and so may fail for the same cause."""
        return self.fits_in(other.shape) and len(self.trace - other.trace) <= len(self.trace) // _SLACK

    def is_same_as(self, other: "Example") -> bool:
        """Whether the two run the same code, and differ only in their words."""
        if self.trace != other.trace:
            return False
        return any(ours == theirs for ours, theirs in zip(self.outlines, other.outlines, strict=True))

    def blamed(self, passing: Set[Feature]) -> Trace:
        """What it ran that no passing input has."""
        return self.trace - passing


def distance(first: Example, second: Example, passing: Set[Feature]) -> float:
    """How unlike two wrong results are: from 0 for twins to over 1 for those that have nothing in common."""
    if first.value == second.value:
        return 0.0
    readings = set(zip(first.outlines, second.outlines, strict=True))
    in_looks = 1 - max(SequenceMatcher(None, *pair, autojunk=False).ratio() for pair in readings)
    if first.symptom.signature.family != second.symptom.signature.family:
        return 1 + in_looks
    ours, theirs = first.blamed(passing), second.blamed(passing)
    if ours != theirs:
        return TWIN_DISTANCE + unlike(ours, theirs) / 2 + in_looks / 2
    in_symptom = _OTHER_SYMPTOM if first.symptom != second.symptom else 0.0
    if ours:  # Code that only these two run is strong evidence, so their looks count for little.
        return in_symptom + in_looks / 4
    return in_symptom + (in_looks + unlike(first.trace, second.trace))


def unlike(first: Trace, second: Trace) -> float:
    """The share of all that either ran that only one did: Jaccard's distance."""
    return len(first ^ second) / max(1, len(first | second))


def suspect_lines(examples: list[Example], passing: Set[Feature]) -> list[int]:
    """The features of the lines that all of these run and no passing input does."""
    common = frozenset.intersection(*(example.blamed(passing) for example in examples))
    return sorted(filter(is_line, common))
