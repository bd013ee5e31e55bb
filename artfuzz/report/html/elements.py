"""The elements of the page. All text enters through here, and is escaped on the way."""

import base64
import html
from collections.abc import Iterable

from artfuzz.report.styles import Line, Style, printable

Html = str


def tag(name: str, text: str, style: Style = Style.PLAIN) -> Html:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{html.escape(printable(text))}</{name}>"


def heading(verb: str, target: str, oracle: str | None = None) -> Html:
    return tag("h1", f"{verb} {target} against {oracle}" if oracle else f"{verb} {target}")


def block(lines: Iterable[Line]) -> Html:
    """Styled lines, as the terminal would show them."""
    rows = ["".join(tag("span", piece.text, piece.style) for piece in line) for line in lines]
    return "<pre>" + "\n".join(rows) + "</pre>"


def folded(summary: str, content: Iterable[Html], *, is_open: bool = False, style: Style = Style.PLAIN) -> Html:
    """Content that a click on the summary shows or hides."""
    start = "<details open>" if is_open else "<details>"
    return "\n".join([start + tag("summary", summary, style), *content, "</details>"])


def image(svg: bytes, about: str) -> Html:
    return f'<img alt="{html.escape(about)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def grid(images: Iterable[Html]) -> Html:
    return f'<div class="plots">{"".join(images)}</div>'
