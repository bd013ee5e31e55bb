"""What a task has to work with, wherever it runs."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from typing import Generic, TypeVar

from artfuzz.engine.settings.settings import Settings
from artfuzz.execution.host import Host
from artfuzz.jobs.cluster.bundle import Bundle, unpack

Shared = TypeVar("Shared", covariant=True)


class Context(Generic[Shared]):
    """What all the tasks of one job in one process have in common. It lasts until the job ends.

    With a `bundle`, the user's code is unpacked into a temporary folder, and `settings` point there.
    """

    def __init__(self, settings: Settings, shared: Shared, bundle: Bundle | None = None) -> None:
        self.settings = settings
        self.shared = shared  # what the job hands to every task
        self.root = ""  # the folder that stands for / in the paths of the user's code, if it was unpacked
        self._hosts: dict[str, Host] = {}
        self._stack = ExitStack()
        if bundle is not None:
            self.root = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="artfuzz-"))
            self.settings = unpack(bundle, self.root, settings)

    def keep(self, name: str, start: Callable[[], Host]) -> Host:
        """Return the host of this name. Only the first task to ask starts it, so the target is not loaded for each."""
        if name not in self._hosts:
            self._hosts[name] = self._stack.enter_context(start())
        return self._hosts[name]

    def close(self) -> None:
        """End the hosts, and remove the unpacked code."""
        self._stack.close()
