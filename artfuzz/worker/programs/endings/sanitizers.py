"""Recognise the report of a sanitizer, such as AddressSanitizer, in what a process printed."""

from __future__ import annotations


def sanitizer_summary(stderr: str) -> str:
    """Return the report's last line, which names the kind of error and its place, or "" if there is no report."""
    _, marker, rest = stderr.rpartition("SUMMARY: ")
    if not marker or "Sanitizer" not in rest:
        return ""
    return rest.partition("\n")[0]
