"""A navigation graph, with the edges that were covered."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from artfuzz.engine.result import EdgeRecord
from artfuzz.report.html.elements import Html, block, image, tag
from artfuzz.report.html.plots import as_svg
from artfuzz.report.styles import Piece, Style, printable

_Point = tuple[float, float]


class _Stroke(NamedTuple):
    label: str
    colour: str
    line: Literal["-", "--"]


_COVERED = _Stroke("covered", "#0072b2", "-")
_MISSED = _Stroke("not covered", "#d55e00", "--")
_UNREACHABLE = _Stroke("unreachable", "#aaaaaa", "--")


def graph_section(index: str, edges: list[EdgeRecord]) -> Iterator[Html]:
    """Draw the graph, and list the edges that were not covered."""
    yield tag("h2", "Navigation graph")
    yield image(_drawing(index, edges), "The navigation graph, with its covered edges")
    missed = [
        [Piece(f"{edge['from']}.{edge['call']} → {edge['to']}"), Piece(f"  {_stroke_of(edge).label}", Style.DIM)]
        for edge in edges
        if not edge["first_execution"]
    ]
    if missed:
        yield block(missed)


def _stroke_of(edge: EdgeRecord) -> _Stroke:
    if edge["first_execution"]:
        return _COVERED
    return _MISSED if edge["reachable"] else _UNREACHABLE


def _drawing(index: str, edges: list[EdgeRecord]) -> bytes:
    """Put the pages on a circle, with the index at the top."""
    pages = list(dict.fromkeys([index, *(page for edge in edges for page in (edge["from"], edge["to"]))]))
    points: dict[str, _Point] = {}
    for number, page in enumerate(pages):
        angle = math.pi / 2 - 2 * math.pi * number / len(pages)
        points[page] = (math.cos(angle), math.sin(angle))

    figure = Figure(figsize=(10, 7.5), layout="constrained")
    axes = figure.add_subplot(xlim=(-2, 2), ylim=(-1.5, 1.5), aspect="equal")
    axes.axis("off")
    drawn: Counter[tuple[str, str]] = Counter()
    for edge in edges:
        drawn[edge["from"], edge["to"]] += 1
        _draw_edge(axes, points[edge["from"]], points[edge["to"]], _stroke_of(edge), drawn[edge["from"], edge["to"]])
    for page, (x, y) in points.items():
        axes.plot(x, y, "s" if page == index else "o", color="#222222", markersize=9)
        outward = "left" if x > 0 else "right"
        alignment = "center" if abs(x) < 0.1 else outward
        axes.text(x * 1.26, y * 1.28, printable(page)[:40], ha=alignment, va="center", fontsize=9, parse_math=False)
    for stroke in (_COVERED, _MISSED, _UNREACHABLE):
        axes.plot([], [], stroke.line, color=stroke.colour, label=stroke.label)
    axes.legend(frameon=False, loc="lower right")
    return as_svg(figure)


def _draw_edge(axes: Axes, start: _Point, end: _Point, stroke: _Stroke, number: int) -> None:
    """Draw the edge with this number among those between the two pages. They fan out, and a loop is a ring."""
    patch: Circle | FancyArrowPatch
    if start == end:
        radius = 0.11 - 0.08 * 0.8**number
        x, y = start
        patch = Circle((x * (1 + radius), y * (1 + radius)), radius, fill=False)
    else:
        bend = f"arc3,rad={0.04 + 0.05 * number}"
        patch = FancyArrowPatch(
            start, end, connectionstyle=bend, arrowstyle="-|>", mutation_scale=11, shrinkA=6, shrinkB=7
        )
    patch.set(color=stroke.colour, linestyle=stroke.line, linewidth=1)
    axes.add_patch(patch)
