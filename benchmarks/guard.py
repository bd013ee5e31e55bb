"""What the guard costs on real parsers: whole runs, and the same inputs through a worker, with it and without.

python benchmarks/guard.py [--repeat 15] [--budget 120]
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import replace

from harness import pin_to_one_core, save, table

import artfuzz
from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Executed
from artfuzz.engine.settings.options import make_settings
from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.execution.worker import Worker
from artfuzz.worker.messages import FAILED, RunBatch
from artfuzz.worker.protocol.basics import Input

PARSERS = {
    "tomllib:loads": ['title = "x"\n[owner]\nborn = 1979-05-27T07:32:00Z\nports = [8000, 8001]\n'],
    "shlex:split": ["cp -r 'my file' \"other $place\" # comment"],
    "email:message_from_string": ["From: a@example.org\nSubject: hello\nContent-Type: text/plain\n\nbody\n"],
    "sqlparse:format": ["select a, count(*) from t where b = 'x' group by a;"],
}
INPUTS = 2000


def inputs_of(settings: Settings) -> list[Input]:
    """Those of a real run."""
    with open_host(settings) as host, closing(Campaign.start(settings, host).events()) as events:
        batches = [event for event in events if isinstance(event, Executed)]
    pairs = (pair for batch in batches for pair in zip(batch.inputs, batch.verdicts, strict=True))
    return [value for value, verdict in pairs if verdict < FAILED]


def measure(target: str, repeat: int, budget: float) -> list[float]:
    """For each repetition, the guarded time over the unguarded. The engine's share, which is the same, is left out."""
    with tempfile.TemporaryDirectory() as out, ExitStack() as stack:
        settings = make_settings(target, examples=PARSERS[target], allow=["Exception"], runs=INPUTS, seed=1, out=out)
        batch, deadline = RunBatch(inputs_of(settings)), time.monotonic() + budget
        hosts = {off: stack.enter_context(Host(replace(settings.recipe(), no_guard=off))) for off in (False, True)}
        ratios: list[float] = []
        while len(ratios) < repeat and (not ratios or time.monotonic() < deadline):
            seconds = {}
            for off in sorted(hosts, reverse=len(ratios) % 2 == 1):
                with Worker(hosts[off]) as worker:
                    worker.run(batch)  # to warm it up
                    seconds[off] = worker.run(batch).seconds
            ratios.append(seconds[False] / seconds[True])
    return ratios


def measure_runs(target: str, repeat: int, budget: float) -> list[float]:
    """The same ratio for whole runs, as a user meets it."""
    ratios, deadline = [], time.monotonic() + budget
    while len(ratios) < repeat and (not ratios or time.monotonic() < deadline):
        seconds = {}
        for off in sorted((False, True), reverse=len(ratios) % 2 == 1):
            with tempfile.TemporaryDirectory() as out:
                options = {"examples": PARSERS[target], "allow": ["Exception"], "seed": len(ratios), "out": out}
                seconds[off] = artfuzz.fuzz(target, runs=2 * INPUTS, no_guard=off, **options).seconds
        ratios.append(seconds[False] / seconds[True])
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=15)
    parser.add_argument("--budget", type=float, default=120, help="seconds for all parsers together")
    options = parser.parse_args()
    pin_to_one_core()
    ways = {"whole run": measure_runs, "worker alone": measure}
    each = options.budget / len(PARSERS) / len(ways)
    records = {f"{target}, {way}": ways[way](target, options.repeat, each) for target in PARSERS for way in ways}
    table(
        ["Parser", "Repetitions", "Cost, median", "Least", "Most"],
        [
            [target, len(ratios), *(f"{pick(ratios) - 1:+.1%}" for pick in (statistics.median, min, max))]
            for target, ratios in records.items()
        ],
    )
    save("guard", records)


if __name__ == "__main__":
    main()
