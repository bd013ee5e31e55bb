"""`artfuzz report`: write an output folder as one HTML page."""

from pathlib import Path
from typing import Any

from artfuzz.formats.files import write_whole
from artfuzz.report.html.page import page
from artfuzz.report.screen import Screen


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    path = Path(options["out"] or options["path"] / "report.html")
    write_whole(path, page(options["path"]).encode())
    screen.show([[(str(path), "")]])
    return 0, {"command": "report", "report": str(path)}
