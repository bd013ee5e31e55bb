"""What only Linux offers, and what to do elsewhere. ARTFUZZ_PORTABLE=1 takes the other way on Linux too."""

from __future__ import annotations

import os
import resource
import sys
from contextlib import suppress

LINUX = sys.platform == "linux" and not os.environ.get("ARTFUZZ_PORTABLE")

_SET_CHILD_SUBREAPER = 36  # an option of prctl
_DATA_FIELD = 5  # the field of /proc/self/statm that counts the pages of data and stack
_FRAMEWORK_MODULES = ("_scproxy", "_tkinter")  # the standard library's ways into Apple's frameworks


def adopt_orphans() -> None:
    """Have a descendant whose parent ends become our child rather than init's, so that it can still be found."""
    if LINUX:
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def descendants(pid: int) -> list[int]:
    """List the children of a process, their children and so on, with each after its parent."""
    lists_children = LINUX and os.path.exists(f"/proc/self/task/{os.getpid()}/children")
    children_of = None if lists_children else _children_from_ps()
    family = [pid]
    for parent in family:  # the list grows as we go
        if children_of is None:
            family += _children_from_proc(parent)
        else:
            family += children_of.get(parent, [])
    return family[1:]


def _children_from_proc(parent: int) -> list[int]:
    children: list[int] = []
    with suppress(OSError):  # it may end while we look
        for thread in os.listdir(f"/proc/{parent}/task"):
            with open(f"/proc/{parent}/task/{thread}/children", "rb", buffering=0) as file:
                children += map(int, file.read().split())
    return children


def _children_from_ps() -> dict[int, list[int]]:
    """Return the children of every process, without the `ps` that lists them."""
    import subprocess

    children_of: dict[int, list[int]] = {}
    with suppress(OSError), subprocess.Popen(["ps", "-A", "-o", "pid=,ppid="], stdout=subprocess.PIPE) as ps:
        listing, _ = ps.communicate()
        for line in listing.splitlines():
            child, parent = map(int, line.split())
            if child != ps.pid:
                children_of.setdefault(parent, []).append(child)
    return children_of


def path_of_folder(descriptor: int) -> str:
    """Return the path of an open folder. Without /proc, that takes a brief change of the working folder."""
    if LINUX and os.path.exists("/proc/self/fd"):
        return os.readlink(f"/proc/self/fd/{descriptor}")
    working_folder = os.open(".", os.O_RDONLY)
    try:
        os.fchdir(descriptor)
        return os.getcwd()
    finally:
        os.fchdir(working_folder)
        os.close(working_folder)


def peak_memory() -> int:
    """Return the most resident memory that this process has had, in bytes."""
    unit = 1 if sys.platform == "darwin" else 1024  # macOS counts in bytes, and Linux in KiB
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def limit_growth(size: int) -> None:
    """Make allocations fail past `size` more bytes. Off Linux, the engine's watch on resident memory must do."""
    if LINUX:
        with suppress(OSError, ValueError), open("/proc/self/statm") as file:
            pages = int(file.read().split()[_DATA_FIELD])
            limit = pages * resource.getpagesize() + size
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def forks_safely() -> bool:
    """Tell whether a fork of this process would work as the process itself does.

    Threads do not survive a fork. Nor do macOS's frameworks, which any compiled module may have loaded.
    """
    threading = sys.modules.get("threading")
    if threading and threading.active_count() > 1:
        return False
    return LINUX or not _may_have_loaded_frameworks()


def _may_have_loaded_frameworks() -> bool:
    for module in list(sys.modules.values()):
        file = getattr(module, "__dict__", {}).get("__file__")  # not as an attribute, which would wake a lazy module
        # The folder lib-dynload holds the standard library's own compiled modules.
        if isinstance(file, str) and file.endswith(".so") and "lib-dynload" not in file:
            return True
    return any(name in sys.modules for name in _FRAMEWORK_MODULES)
