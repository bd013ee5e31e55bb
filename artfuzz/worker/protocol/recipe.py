"""What to load, and what to ask of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from .basics import Code, InputKind
from .provider import Layout

CODE_FIELDS = ("target", "oracle", "check", "inverse", "key")  # those of a recipe that name code


class EarlierCopy(NamedTuple):
    """Where this machine keeps the code that --against names."""

    folder: str
    work_tree: str | None  # the repository that a commit was copied from; None for a release


@dataclass(frozen=True)
class Recipe:
    """All that decides whether an input fails, and so all that a replay needs. Findings store these fields."""

    target: Code
    oracle: Code | None = None
    check: Code | None = None
    allow: tuple[str, ...] = ()
    ignore_rejected: bool = False
    tolerance: float = 0.0
    input: InputKind | None = None
    exclude: tuple[str, ...] = ()
    model: str | None = None
    python: str | None = None
    oracle_python: str | None = None
    timeout: float | None = None
    memory: int | None = None
    cwd: str = "."
    pythonpath: str = ""
    fdp: Layout | None = None  # the layout in which a harness is handed text
    oracle_path: tuple[str, ...] = ()  # folders whose modules the oracle takes before any others
    inverse: Code | None = None
    idempotent: bool = False
    key: Code | None = None
    against: str | None = None  # the oracle is the target as it was in this commit or release
    against_copy: EarlierCopy | None = None  # set only for a host, and never stored
    no_network: bool = False
    no_guard: bool = False
    vary: tuple[str, ...] = ()  # optional parameters to generate too
    types: tuple[str, ...] = ()  # such as "width: int", as tests showed them
    face_value: bool = False  # only str and bytes themselves, Any and what cannot be resolved are taken for text
