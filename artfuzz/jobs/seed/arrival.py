"""Run a harness with the real provider, to see whether it gets the text that was encoded for it."""

from collections import Counter

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.serving.spy import CUT, GARBLED, NO_PROVIDER, CheckArrival


def arrivals(recipe: Recipe, texts: list[Input]) -> list[str]:
    """What became of each text. One that ends its worker counts as garbled."""
    fates: list[str] = []
    size = MAX_BATCH
    with Host(recipe) as host, Worker(host) as worker:
        while len(fates) < len(texts):
            report = worker.run(CheckArrival(texts[len(fates) : len(fates) + size]))
            if report.died and len(report.verdicts) > 1:
                size = len(report.verdicts) - 1  # the answers for those before it were lost with it
            else:
                fates += report.answer or [GARBLED]
                size = MAX_BATCH
    return fates


def complaint(texts: list[Input], fates: list[str]) -> str | None:
    counts = Counter(fates)
    of = f"of {len(texts):,} inputs"
    if lost := counts[GARBLED] + counts[NO_PROVIDER]:
        example = min(
            (text for text, fate in zip(texts, fates, strict=True) if fate in (GARBLED, NO_PROVIDER)), key=len
        )
        return (
            f"The text did not arrive in the harness for {lost:,} {of}, such as {example[:60]!r}. "
            "It draws from its provider in a way that --encode fdp does not follow; have it take the text first."
        )
    return f"Only the start of the text arrived in the harness for {counts[CUT]:,} {of}." if counts[CUT] else None
