"""SHIM: import this from `findings`."""

from artfuzz.report.findings import ignored_line

__all__ = ["ignored_line"]
