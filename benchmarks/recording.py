"""Run one search on one of targets/formats, and write down all that it ran. search.py starts this.

    recording.py CASE FILE OPTIONS      OPTIONS are those of artfuzz.fuzz, as JSON

It imports whichever artfuzz comes first on PYTHONPATH, so that two commits can be compared.
"""

import json
import pickle
import sys
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Executed, Started
from artfuzz.engine.settings.options import make_settings
from artfuzz.worker.messages import ACCEPTED


class Recording(NamedTuple):
    inputs: list[str | bytes]  # in the order in which they ran
    seconds: list[float]  # for each, when it had run
    accepted: list[int]  # the indices of those that the target accepted
    fatal: set[int]  # and of those that hung or crashed it
    branches: dict[int, int]  # for each branch that no seed takes, the index of the first input that did
    corpus: list[str | bytes]
    making_seconds: float


def record(case: Path, options: dict[str, Any]) -> Recording:
    """Every exception counts as a rejection. What is measured is how far the search gets, and not what it finds."""
    settings = make_settings(f"{case}/target.py:run", allow="Exception", seeds=case / "seeds", **options)
    inputs, accepted, fatal = [], [], set()
    batch_ends, batch_seconds = [0], [0.0]
    with open_host(settings) as host:
        campaign = Campaign.start(settings, host)
        with closing(campaign.events()) as events:
            for event in events:
                if isinstance(event, Started):
                    campaign.restart_clock()
                elif isinstance(event, Executed) and event.inputs:
                    first = len(inputs)
                    inputs += event.inputs
                    accepted += [first + index for index, verdict in enumerate(event.verdicts) if verdict == ACCEPTED]
                    fatal.update(first + index for index in event.fatal)
                    batch_ends.append(len(inputs))
                    batch_seconds.append(campaign.figures().seconds)
    # The clock is read once a batch, so the inputs of one batch are spread evenly over its time.
    seconds = np.interp(np.arange(1, len(inputs) + 1), batch_ends, batch_seconds).tolist()
    reached = campaign.coverage().first_executions
    branches = {branch: number - 1 for branch, number in reached.items() if number > len(campaign.given.seeds)}
    return Recording(
        inputs, seconds, accepted, fatal, branches, campaign.corpus(), campaign.figures().selection_seconds
    )


def read_recording(file: Path) -> Recording:
    return Recording(*pickle.loads(file.read_bytes()))


if __name__ == "__main__":
    case, file, options = sys.argv[1:]
    Path(file).write_bytes(pickle.dumps(tuple(record(Path(case), json.loads(options)))))
