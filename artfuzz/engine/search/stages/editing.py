"""The main stage: edit inputs of the corpus, and run the candidates that add most diversity."""

import time

from artfuzz.engine.search.batch import Batch
from artfuzz.engine.search.stages.stage import Materials, Spent, Stage


class Editing(Stage):
    """Where inputs cannot be edited, as with a --generator or pages, the candidates are all new ones."""

    def __init__(self, materials: Materials) -> None:
        self._chooser = materials.chooser
        self._pace = materials.pace

    def next_batch(self, spent: Spent) -> Batch:
        began, processor_began = time.monotonic(), time.thread_time()
        size, width = self._pace.next_shape(spent.handed_out, spent.seconds)
        batch = self._chooser.batch(int(min(size, spent.runs_left)), width)
        characters = sum(map(len, batch.inputs))
        seconds, processor_seconds = time.monotonic() - began, time.thread_time() - processor_began
        self._pace.made(len(batch.inputs), characters, width, seconds, processor_seconds)
        return batch
