"""The settings of a run. docs/fuzzing.md and docs/search.md say what each means to a user."""

import math
import os
import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from artfuzz.execution.interpreters import python_path
from artfuzz.inputs.source import Edits
from artfuzz.triage.findings.recipes import spec_of
from artfuzz.worker.loading.earlier import label_of
from artfuzz.worker.loading.specs import is_graph
from artfuzz.worker.protocol.basics import Code, Word
from artfuzz.worker.protocol.recipe import Recipe

DEFAULT_SECONDS = 10.0
_LONGEST_FOLDER_NAME = 100  # well under what file systems allow


class Part(Word):
    """What --without can switch off."""

    LITERALS = "literals"
    TEXT_EDITS = "text-edits"
    STRUCTURE = "structure"
    BINARY_EDITS = "binary-edits"
    FEEDBACK = "feedback"
    BRANCHES = "branches"
    COMPARISONS = "comparisons"
    MIX = "mix"  # There is no such part to switch off, but scripts may name it.
    ACCEPTANCE = "acceptance"
    ADAPTIVE_W = "adaptive-w"
    AVOIDANCE = "avoidance"


@dataclass(frozen=True)
class Settings(Recipe):
    """A recipe, which says what fails, and how to search with it."""

    seeds: tuple[Path, ...] = ()
    examples: tuple[Any, ...] = ()
    from_tests: tuple[Path, ...] = ()
    dict: tuple[Path, ...] = ()
    generator: Code | None = None
    surrogates: bool = False
    strategy: str | None = None
    tokens: str | None = None
    q: int = 2
    candidates: int | None = None
    without: tuple[Part, ...] = ()
    runs: int | None = None
    time: float | None = None
    first: bool = False
    max_len: int | None = None
    seed: int | None = None
    jobs: int = 1
    cluster: str | None = None
    out: Path | None = None
    junit: Path | None = None

    # The rest are no options.
    cwd: str = field(default_factory=os.getcwd)  # where the paths in specs start
    pythonpath: str = field(default_factory=python_path)
    recorded: tuple[str, ...] = ()  # the calls that `from_tests` made, each as JSON

    def uses(self, part: Part) -> bool:
        """Whether this part of the search is on."""
        if part is Part.BRANCHES and Part.FEEDBACK in self.without:
            return False  # Branches are one half of the feedback.
        return part not in self.without

    @property
    def edits(self) -> Edits:
        return Edits(self.uses(Part.TEXT_EDITS), self.uses(Part.STRUCTURE), self.uses(Part.BINARY_EDITS))

    @property
    def is_timed(self) -> bool:
        """Whether the clock may steer the search. Under --runs it may not, so that a seeded run repeats exactly."""
        return self.runs is None

    @property
    def seconds(self) -> float:
        """The time budget, which is infinite if there is only --runs."""
        if self.time:
            return self.time
        return DEFAULT_SECONDS if self.runs is None else math.inf

    @property
    def folder(self) -> Path:
        """The output folder. By default it is named after the target."""
        if self.out:
            return self.out
        spec = str(spec_of(self.target)).replace(os.getcwd() + os.sep, "").replace(".py:", ".")
        name = re.sub(r"[^\w.]+", "-", spec).strip("-.")
        return Path(".artfuzz", name[-_LONGEST_FOLDER_NAME:].lstrip("."))

    @property
    def oracle_name(self) -> str | None:
        """What reports call the oracle, if there is one."""
        if self.against:
            return f"{spec_of(self.target)} at {label_of(self.against)}"
        return spec_of(self.oracle)

    def recipe(self) -> Recipe:
        """The part of the settings that a host needs, and that a finding stores."""
        values = {each.name: getattr(self, each.name) for each in fields(Recipe)}
        if is_graph(self.target):
            values["model"] = self.target
        if self.generator is not None:
            values["face_value"] = True  # A generator makes text, so the target must be taken for one of text.
        return Recipe(**values)


def new_seed() -> int:
    """A seed for a run that was given none. It is short enough to type."""
    return int.from_bytes(os.urandom(4))
