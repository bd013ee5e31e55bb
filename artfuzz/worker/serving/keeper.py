"""The parent of a host. It runs none of the target's code, so it can always end all that the target started.

It does so when the engine closes its end of a socket, which the kernel does for an engine that is killed.
"""

from __future__ import annotations

import os
import shutil
import signal
import socket
from contextlib import suppress
from typing import NoReturn

from ..channel import Channel
from ..messages import Load
from ..portability import adopt_orphans, descendants
from .forker import serve


def keep(control: Channel, lifeline: int, load: Load) -> NoReturn:
    """Fork the host, wait until the engine lets go of the `lifeline`, and then clean up."""
    try:
        for number in (signal.SIGTERM, signal.SIGCHLD):  # a forked engine brings its own handlers
            signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        adopt_orphans()
        if os.fork() == 0:
            os.close(lifeline)
            os.setpgid(0, 0)
            serve(control, load)
        control.socket.close()
        os.read(lifeline, 1)
        _end_descendants()
        shutil.rmtree(load.folder, ignore_errors=True)
    finally:
        os._exit(0)


def _end_descendants() -> None:
    """Kill and reap until none is left, since one may fork while the others are listed."""
    while living := descendants(os.getpid()):
        for pid in living:
            with suppress(OSError):
                os.killpg(pid, signal.SIGKILL)
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        with suppress(ChildProcessError):
            os.wait()
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def main(descriptor: int, lifeline: int) -> None:
    """The way in for a keeper that is started in a new interpreter, rather than forked from the engine."""
    control = Channel(socket.socket(fileno=descriptor))
    with suppress(EOFError):
        load = control.receive()
        assert isinstance(load, Load)
        keep(control, lifeline, load)
