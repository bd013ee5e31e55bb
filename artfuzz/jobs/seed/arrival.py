"""Run a harness with the real provider, to see whether it gets the text that was encoded for it."""

from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.worker.channel import MAX_BATCH
from artfuzz.worker.protocol.basics import Input
from artfuzz.worker.protocol.recipe import Recipe
from artfuzz.worker.serving.spy import Arrival, CheckArrival


def arrivals(recipe: Recipe, texts: list[Input]) -> list[Arrival]:
    """Find out what becomes of each text. One that ends its worker counts as garbled."""
    known: list[Arrival] = []
    size = MAX_BATCH
    with Host(recipe) as host, Worker(host) as worker:
        while len(known) < len(texts):
            report = worker.run(CheckArrival(texts[len(known) : len(known) + size]))
            if report.died and len(report.verdicts) > 1:
                size = len(report.verdicts) - 1  # The answers for those before it were lost, so they run again.
            else:
                known += report.answer or [Arrival.GARBLED]
                size = MAX_BATCH
    return known


def complaint(recipe: Recipe, texts: list[Input]) -> str | None:
    """Say how many of the texts do not arrive whole, if any."""
    found = arrivals(recipe, texts)
    lost = [text for text, each in zip(texts, found, strict=True) if each in (Arrival.GARBLED, Arrival.NO_PROVIDER)]
    of_all = f"of {len(texts):,} inputs"
    if lost:
        return (
            f"The text did not arrive in the harness for {len(lost):,} {of_all}, such as {min(lost, key=len)[:60]!r}. "
            "It draws from its provider in a way that --encode fdp does not follow; have it take the text first."
        )
    if cut := found.count(Arrival.CUT):
        return f"Only the start of the text arrived in the harness for {cut:,} {of_all}."
    return None
