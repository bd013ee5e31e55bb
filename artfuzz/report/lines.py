"""SHIM: import these from `styles`, `wording` and `findings`."""

from collections.abc import Iterable, Sequence

from artfuzz.report import styles
from artfuzz.report.findings import finding_lines
from artfuzz.report.styles import marked, printable
from artfuzz.report.wording import command, counted, per_second, short_path, source_name

__all__ = ["command", "counted", "finding_lines", "marked", "per_second", "printable", "short_path", "source_name"]
__all__ += ["Line", "plain_text"]

Line = Sequence[tuple[str, str]]


def plain_text(lines: Iterable[Line]) -> str:
    return styles.plain_text([styles.Piece(text) for text, _ in line] for line in lines)
