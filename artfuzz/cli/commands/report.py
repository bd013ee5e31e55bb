"""`artfuzz report`: write an output folder as one HTML page."""

from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.formats.files import write_whole
from artfuzz.report.html.page import page
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Piece


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Write the page, and print its path."""
    folder: Path = arguments.path
    out = Path(arguments.out) if arguments.out else folder / "report.html"
    write_whole(out, page(folder).encode())
    screen.show([[Piece(str(out))]])
    return Ending(ExitStatus.CLEAN, {"command": "report", "report": str(out)})
