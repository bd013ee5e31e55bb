"""Plots as SVG."""

import io
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.ticker import FuncFormatter, PercentFormatter

from artfuzz.report.lines import printable

Series = Mapping[str, tuple[Sequence[float], Sequence[float]]]
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # told apart without full colour vision
_COVERED, _MISSED, _UNREACHABLE = "#0072b2", "#d55e00", "#aaaaaa"


def _svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "artfuzz"}):
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()


def curves(
    title: str, x_label: str, series: Series, *, share: bool = False, steps: bool = False, log_y: bool = False
) -> bytes:
    figure = Figure(figsize=(5.6, 3.5), layout="constrained")
    every_x = [x for xs, _ in series.values() for x in xs]
    x_scale = "log" if max(every_x) > 60 * min(every_x) else "linear"
    axes = figure.add_subplot(xlabel=x_label, xscale=x_scale, yscale="log" if log_y else "linear")
    axes.set_title(title, loc="left", fontsize=11)
    for number, (label, (xs, ys)) in enumerate(series.items()):
        style: dict[str, Any] = (
            {"color": "#555555", "linestyle": "--"}
            if label == "random"
            else {"color": _COLOURS[number % len(_COLOURS)]}
        )
        axes.plot(
            xs,
            ys,
            label=label,
            drawstyle="steps-post" if steps else "default",
            marker="o" if len(xs) == 1 else "",
            **style,
        )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    if share:
        axes.set_ylim(0, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if len(series) > 1:
        axes.legend(frameon=False, fontsize=9)
    return _svg(figure)


def found_by(observed: Sequence[float | None], spent: Sequence[float]) -> tuple[list[float], list[float]]:
    """The share of all runs that have found the bug. One that never does stays in the denominator."""
    hits = sorted(value for value in observed if value is not None)
    end = max([*hits, *(limit for value, limit in zip(observed, spent, strict=True) if value is None)])
    shares = [count / len(observed) for count in range(len(hits) + 1)]
    return [0.9 * hits[0] if hits else end / 10, *hits, end], [*shares, shares[-1]]


def navigation(graph: dict[str, Any]) -> bytes:
    """Pages on a circle. Parallel edges fan out, and loops are rings beside their page."""
    pages = list(dict.fromkeys([graph["index"], *(edge[end] for edge in graph["edges"] for end in ("from", "to"))]))
    angles = {page: math.pi / 2 - 2 * math.pi * number / len(pages) for number, page in enumerate(pages)}
    spot = {page: (math.cos(angle), math.sin(angle)) for page, angle in angles.items()}
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    axes = figure.add_subplot(xlim=(-2, 2), ylim=(-1.5, 1.5), aspect="equal")
    axes.axis("off")
    drawn: Counter[tuple[str, str]] = Counter()
    for edge in graph["edges"]:
        pair = (edge["from"], edge["to"])
        drawn[pair] += 1
        colour = _COVERED if edge["first_execution"] else _MISSED if edge["reachable"] else _UNREACHABLE
        style: dict[str, Any] = {"color": colour, "linestyle": "-" if edge["first_execution"] else "--", "linewidth": 1}
        if pair[0] == pair[1]:
            radius = 0.11 - 0.08 * 0.8 ** drawn[pair]
            x, y = spot[pair[0]]
            axes.add_patch(Circle((x * (1 + radius), y * (1 + radius)), radius, fill=False, **style))
        else:
            bend = f"arc3,rad={0.04 + 0.05 * drawn[pair]}"
            axes.add_patch(
                FancyArrowPatch(
                    spot[pair[0]],
                    spot[pair[1]],
                    connectionstyle=bend,
                    arrowstyle="-|>",
                    mutation_scale=11,
                    shrinkA=6,
                    shrinkB=7,
                    **style,
                )
            )
    for page, (x, y) in spot.items():
        axes.plot(x, y, "s" if page == graph["index"] else "o", color="#222222", markersize=9)
        side = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
        axes.text(x * 1.26, y * 1.28, printable(page)[:40], ha=side, va="center", fontsize=9, parse_math=False)
    for label, colour, line in (
        ("covered", _COVERED, "-"),
        ("not covered", _MISSED, "--"),
        ("unreachable", _UNREACHABLE, "--"),
    ):
        axes.plot([], [], line, color=colour, label=label)
    axes.legend(frameon=False, loc="lower right")
    return _svg(figure)
