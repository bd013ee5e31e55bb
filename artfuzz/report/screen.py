"""Print styled lines and progress: with colours and a live display on a terminal, and as plain lines anywhere else.

`rich` is imported only once there is a terminal to write to, since it slows the start.
"""

import sys
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, Self, TextIO

from artfuzz.report.styles import Line, Piece, Style, plain_text, printable

if TYPE_CHECKING:
    from rich.live import Live

_RICH_STYLES = {
    Style.TITLE: "bold red",
    Style.GOOD: "bold green",
    Style.VALUE: "bold",
    Style.MARK: "reverse",
    Style.WARNING: "yellow",
    Style.DIM: "dim",
}
_REDRAW_SECONDS = 0.1  # The display looks live, and drawing takes little time from the search.
_LOG_SECONDS = 5.0  # Without a terminal each update is a new line, and more of them would flood a CI log.


class Progress(NamedTuple):
    """How far a command has got."""

    done: float  # the share, from 0 to 1
    figures: dict[str, str]  # by their labels, in the order to show them


class Screen:
    """The output of one command. Results go to stdout, and notes and progress to stderr.

    With `quiet_stdout`, which is for --json, the results go to stderr too.
    """

    def __init__(self, quiet_stdout: bool = False) -> None:
        self._results = sys.stderr if quiet_stdout else sys.stdout
        self.coloured = self._results.isatty()
        self._is_interactive = sys.stderr.isatty()
        self._live: Live | None = None
        self._progress_due_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._clear_progress()

    def show(self, lines: Iterable[Line]) -> None:
        """Print lines of the result."""
        self._write(self._results, list(lines))

    def note(self, text: str, style: Style = Style.DIM) -> None:
        """Print a remark that is no part of the result."""
        self._write(sys.stderr, [[Piece(text, style)]])

    def progress(self, describe: Callable[[], Progress], *, now: bool = False) -> None:
        """Show how far the command has got, if an update is due. With `now`, a terminal is updated in any case.

        `describe` is called only for an update, so this is cheap enough to call after every batch.
        """
        is_forced = now and self._is_interactive
        if time.monotonic() < self._progress_due_at and not is_forced:
            return
        if self._is_interactive:
            self._progress_due_at = time.monotonic() + _REDRAW_SECONDS
            self._draw(describe())
        else:
            self._progress_due_at = time.monotonic() + _LOG_SECONDS
            self.note(", ".join(f"{label} {figure}" for label, figure in describe().figures.items()))

    def _write(self, stream: TextIO, lines: list[Line]) -> None:
        if self._live:
            # The display makes way, and comes back under the new lines at the next chance.
            self._clear_progress()
            self._progress_due_at = 0.0
        if stream.isatty():
            _print_in_colour(stream, lines)
        else:
            print(plain_text(lines), file=stream, flush=True)

    def _draw(self, progress: Progress) -> None:
        from rich.columns import Columns
        from rich.console import Console, Group
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        cells = [
            Text.assemble((f"{label}\n", "dim"), (printable(figure), "bold"))
            for label, figure in progress.figures.items()
        ]
        bar = ProgressBar(total=1, completed=min(1, progress.done), width=70)
        view = Group(Columns(cells, padding=(0, 3)), bar)
        if self._live is None:
            self._live = Live(
                view,
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(view, refresh=True)

    def _clear_progress(self) -> None:
        if self._live:
            self._live.stop()
            self._live = None


def _print_in_colour(stream: TextIO, lines: list[Line]) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, soft_wrap=True)  # Otherwise rich would break a command that is to be pasted.
    for line in lines:
        parts = [(printable(piece.text), _RICH_STYLES.get(piece.style, "")) for piece in line]
        console.print(Text.assemble(*parts))
