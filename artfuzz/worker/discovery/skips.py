"""Why `diff` or `scan` does not fuzz something."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class SkipReason(Enum):
    """Every reason, in the order of the steps that give them."""

    # From listing the modules.
    SCRIPT = auto()
    MODULE_ACTS = auto()
    IMPORT_RAISED = auto()
    INSPECTION_RAISED = auto()
    # From an entry's names and signature.
    EXCLUDED = auto()
    ACTS = auto()
    NEEDS_AN_OBJECT = auto()
    TAKES_NO_INPUT = auto()
    TAKES_A_FILE = auto()
    TAKES_NO_TEXT = auto()
    NO_SIGN_OF_TEXT = auto()
    # From trial calls.
    NO_TIME_FOR_TRIAL = auto()
    TRIAL_STOPPED = auto()
    TRIAL_FAILED = auto()
    LOOKS_FOR_A_FILE = auto()
    WRONG_TYPE = auto()
    NOT_SET_UP = auto()
    # From fuzzing.
    IS_NEW = auto()  # There is no earlier version to compare it with.
    CANNOT_RUN = auto()
    NO_TURN = auto()

    @property
    def is_deliberate(self) -> bool:
        """Whether it is for safety, on request, or because there is nothing to test, rather than a failure to test."""
        return self in _DELIBERATE


_DELIBERATE = frozenset(
    {
        SkipReason.SCRIPT,
        SkipReason.MODULE_ACTS,
        SkipReason.EXCLUDED,
        SkipReason.ACTS,
        SkipReason.TAKES_NO_INPUT,
        SkipReason.TAKES_A_FILE,
        SkipReason.IS_NEW,
    }
)
_WORDS = {
    SkipReason.SCRIPT: "it is a script, which would act on import",
    SkipReason.MODULE_ACTS: "its name says that it acts, so it was not imported",
    SkipReason.IMPORT_RAISED: "importing it raised {detail}",
    SkipReason.INSPECTION_RAISED: "looking at it raised {detail}",
    SkipReason.EXCLUDED: "--exclude names it",
    SkipReason.ACTS: "its name says that it acts ({detail})",
    SkipReason.NEEDS_AN_OBJECT: "it needs an object that cannot be made without arguments",
    SkipReason.TAKES_NO_INPUT: "it takes no input",
    SkipReason.TAKES_A_FILE: "a parameter names a file, host or command",
    SkipReason.TAKES_NO_TEXT: "it does not take one str or bytes",
    SkipReason.NO_SIGN_OF_TEXT: "neither an annotation nor a name says that it takes text",
    SkipReason.NO_TIME_FOR_TRIAL: "there was no time to try it",
    SkipReason.TRIAL_STOPPED: "the guard stopped a trial call from changing a file or using the network",
    SkipReason.TRIAL_FAILED: "in a trial call, it {detail}",
    SkipReason.LOOKS_FOR_A_FILE: "a trial call looked for a file or module that is not there",
    SkipReason.WRONG_TYPE: "given text, it {detail}",
    SkipReason.NOT_SET_UP: "given any text, it {detail}",
    SkipReason.IS_NEW: "{detail}",
    SkipReason.CANNOT_RUN: "{detail}",
    SkipReason.NO_TURN: "the survey ended before its turn",
}


@dataclass(frozen=True)
class Skip:
    """The reason for skipping one entry. As a string, it is what the report and the JSON say."""

    reason: SkipReason
    detail: str = ""  # such as the word in its name, or the error that it raised

    def __str__(self) -> str:
        return _WORDS[self.reason].format(detail=self.detail)
