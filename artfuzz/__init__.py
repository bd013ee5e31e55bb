"""Differential fuzzing by adaptive random testing with q-grams."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from artfuzz.api import fuzz
    from artfuzz.engine.result import Result
    from artfuzz.errors import UsageError
    from artfuzz.jobs.seed.atheris_mutator import custom_mutator
    from artfuzz.qgrams.selector import Selector
    from artfuzz.triage.findings.finding import Finding

__version__ = "0.1.0"
__all__ = ["Finding", "Result", "Selector", "UsageError", "custom_mutator", "fuzz"]

# Loaded on first use: pytest imports this package in every project that has it installed.
_HOMES = {
    "fuzz": "api",
    "Result": "engine.result",
    "Finding": "triage.findings.finding",
    "Selector": "qgrams.selector",
    "UsageError": "errors",
    "custom_mutator": "jobs.seed.atheris_mutator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'artfuzz' has no attribute {name!r}")
    return getattr(import_module(f"artfuzz.{_HOMES[name]}"), name)
