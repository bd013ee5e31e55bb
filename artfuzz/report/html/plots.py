"""Curves as SVG."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from artfuzz.jobs.compare.measures import BASELINE
from artfuzz.jobs.compare.records import CoverageUnit, Curves
from artfuzz.report.comparison import coverage_title
from artfuzz.report.html.elements import Html, image

# These can be told apart without full colour vision.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_BASELINE_COLOUR = "#555555"
_WIDEST_LINEAR_RANGE = 60  # If the largest x is more times the smallest, the axis is logarithmic.


class Curve(NamedTuple):
    xs: Sequence[float]
    ys: Sequence[float | None]


Series = Mapping[str, Curve]  # by label


def plot(title: str, x_label: str, series: Series, *, is_share: bool = False) -> Html:
    """Make an image for the page. A share is drawn in steps, from 0 to 100 %."""
    return image(curves(title, x_label, series, share=is_share, steps=is_share), title)


def plots_over_time(by_label: Mapping[str, Curves], unit: CoverageUnit) -> Iterator[Html]:
    """Plot coverage, diversity and length against executions, unless they stay at zero."""
    titles: dict[Literal["coverage", "diversity", "length"], str] = {
        "coverage": coverage_title(unit),
        "diversity": "Diversity: entropy of bigrams, in bits",
        "length": "Length of the selected inputs",
    }
    for name, title in titles.items():
        series = {
            label: Curve(each["executions"], each[name])
            for label, each in by_label.items()
            if name in each and any(each[name])
        }
        if series:
            yield plot(title, "executions", series)


def curves(
    title: str, x_label: str, series: Series, *, share: bool = False, steps: bool = False, log_y: bool = False
) -> bytes:
    """Draw the series in one figure, and return its SVG."""
    figure = Figure(figsize=(5.6, 3.5), layout="constrained")
    every_x = [x for xs, _ in series.values() for x in xs]
    x_scale = "log" if max(every_x) > _WIDEST_LINEAR_RANGE * min(every_x) else "linear"
    axes = figure.add_subplot(xlabel=x_label, xscale=x_scale, yscale="log" if log_y else "linear")
    axes.set_title(title, loc="left", fontsize=11)
    for number, (label, (xs, ys)) in enumerate(series.items()):
        is_baseline = label == BASELINE
        axes.plot(
            xs,
            np.array(ys, float),  # None becomes NaN, which leaves a gap.
            label=label,
            color=_BASELINE_COLOUR if is_baseline else _COLOURS[number % len(_COLOURS)],
            linestyle="--" if is_baseline else "-",
            drawstyle="steps-post" if steps else "default",
            marker="o" if len(xs) == 1 else "",
        )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    if share:
        axes.set_ylim(0, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if len(series) > 1:
        axes.legend(frameon=False, fontsize=9)
    return as_svg(figure)


def found_by(observed: Sequence[float | None], spent: Sequence[float]) -> Curve:
    """The share of all runs that have found the bug. One that never does stays in the denominator."""
    hits = sorted(value for value in observed if value is not None)
    gave_up_at = [limit for value, limit in zip(observed, spent, strict=True) if value is None]
    end = max([*hits, *gave_up_at])
    start = 0.9 * hits[0] if hits else end / 10
    shares = [count / len(observed) for count in range(len(hits) + 1)]
    return Curve([start, *hits, end], [*shares, shares[-1]])


def as_svg(figure: Figure) -> bytes:
    """Render a figure so that the same data always gives the same bytes."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "artfuzz"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()
