"""The engine's handle on a host: a process that has loaded the target, and forks workers on demand."""

import os
import time
from dataclasses import replace
from pathlib import Path
from typing import Self

from artfuzz.errors import UsageError
from artfuzz.execution.guard.permits import Permits
from artfuzz.execution.host_process import HostProcess, has_callables
from artfuzz.execution.interpreters import find_interpreter
from artfuzz.execution.processes import ProcessTree
from artfuzz.execution.revisions.against import with_earlier_copy
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.basics import LOADING
from artfuzz.worker.protocol.description import Description
from artfuzz.worker.protocol.recipe import Recipe

# The limits of one call, in seconds and bytes, where the user gives none.
DEFAULT_TIMEOUT = 1.0
DEFAULT_MEMORY = 1 << 30
# One call of Page Objects is a whole walk through a site, and the browser's processes count toward its memory.
BROWSER_TIMEOUT = 120.0
BROWSER_MEMORY = 8 << 30

_DEFAULT_OPTIONS = LoadOptions()


class Host:
    """Loads the target of a recipe in another process. Give it to a `Worker` to run inputs, and close it afterwards.

    It also remembers, for all its workers, what the engine has learnt about running this target.
    """

    def __init__(self, recipe: Recipe, options: LoadOptions = _DEFAULT_OPTIONS) -> None:
        """Load the target. Raise UsageError if that cannot be done."""
        if LOADING in os.environ:
            raise UsageError('This file starts fuzzing on import. Do that under `if __name__ == "__main__":`.')
        self.recipe = replace(
            recipe,
            python=find_interpreter(recipe.python, recipe.cwd),
            oracle_python=find_interpreter(recipe.oracle_python, recipe.cwd),
        )
        to_load = with_earlier_copy(self.recipe)
        options = _with_graph(options, recipe)

        began = time.monotonic()
        self.process = HostProcess(to_load, options)
        self.load_seconds = time.monotonic() - began
        loaded = self.process.loaded
        self._description = loaded.description
        if loaded.description and not loaded.forks_safely and not has_callables(recipe):
            # Threads, for one, do not survive a fork. So each worker imports this target for itself.
            self.process.close()
            self.process = HostProcess(to_load, replace(options, preload=False))

        # Every worker starts with this much memory, which does not count toward its limit.
        self.resident = ProcessTree(self.process.loaded.pid).usage().memory
        uses_browser = options.preload and self.description.browser
        self.timeout = recipe.timeout or (BROWSER_TIMEOUT if uses_browser else DEFAULT_TIMEOUT)
        self.memory = recipe.memory or (BROWSER_MEMORY if uses_browser else DEFAULT_MEMORY)

        # These are learnt as the target runs.
        self.permits = Permits()
        self.has_answered = False  # whether any call has come to an end
        self.warm_up_seconds = 0.0  # what a worker's first calls may spend on loading something
        self.can_be_watched = True  # False once noting its branches is seen to change what the target does

    @property
    def is_described(self) -> bool:
        """Whether there is a description. A host that was told not to preload has none until it is given one."""
        return self._description is not None

    @property
    def description(self) -> Description:
        """What loading found out about the target."""
        assert self._description is not None
        return self._description

    @description.setter
    def description(self, description: Description) -> None:
        self._description = description

    def close(self) -> None:
        """End the host, its workers and whatever they started."""
        self.process.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _with_graph(options: LoadOptions, recipe: Recipe) -> LoadOptions:
    """Add the navigation graph that the recipe names, if any. Reading it needs pydot, which a host may not have."""
    if not recipe.model:
        return options
    from artfuzz.formats.dot import read_graph

    return replace(options, graph=read_graph(Path(recipe.cwd, recipe.model)))
