"""Where lines go: a live display on a terminal, plain lines anywhere else."""

import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, Self

from artfuzz.report.lines import Line, plain_text, printable

Status = tuple[float, dict[str, str]]  # the share that is done, and labelled figures
_STYLES = {
    "title": "bold red",
    "good": "bold green",
    "value": "bold",
    "mark": "reverse",
    "warning": "yellow",
    "dim": "dim",
}
_PLAIN_SECONDS = 5.0


class Screen:
    """Results go to stdout and progress to stderr. With `quiet_stdout` (for --json), all goes to stderr."""

    def __init__(self, quiet_stdout: bool = False) -> None:
        self.out = sys.stderr if quiet_stdout else sys.stdout
        self.coloured = self.out.isatty()
        self._interactive = sys.stderr.isatty()
        self._live: Any = None
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        if self._live:
            self._live.stop()
            self._live = None

    def show(self, lines: Iterable[Line]) -> None:
        self._write(self.out, list(lines))

    def note(self, text: str, style: str = "dim") -> None:
        self._write(sys.stderr, [[(text, style)]])

    def _write(self, stream: Any, lines: list[Line]) -> None:
        if self._live:
            self.clear()
            self._due = 0.0
        if not stream.isatty():
            print(plain_text(lines), file=stream, flush=True)
            return
        from rich.console import Console
        from rich.text import Text

        console = Console(file=stream, soft_wrap=True)  # rich must not break a command that is to be pasted
        for line in lines:
            console.print(Text.assemble(*((printable(text), _STYLES.get(style, "")) for text, style in line)))

    def status(self, describe: Callable[[], Status], now: bool = False) -> None:
        """`describe` is called only when the display is due for a change."""
        if time.monotonic() < self._due and not (now and self._interactive):
            return
        self._due = time.monotonic() + (0.1 if self._interactive else _PLAIN_SECONDS)
        done, figures = describe()
        if self._interactive:
            self._draw(done, figures)
        else:
            self.note(", ".join(f"{label} {figure}" for label, figure in figures.items()))

    def _draw(self, done: float, figures: dict[str, str]) -> None:
        from rich.columns import Columns
        from rich.console import Console, Group
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        cells = [Text.assemble((f"{label}\n", "dim"), (printable(figure), "bold")) for label, figure in figures.items()]
        view = Group(Columns(cells, padding=(0, 3)), ProgressBar(1, min(1, done), width=70))
        if self._live is None:
            console = Console(stderr=True)
            self._live = Live(
                view, console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._live.start()
        self._live.update(view, refresh=True)
