"""What only Linux offers, and what to do elsewhere. ARTFUZZ_PORTABLE=1 takes the other way on Linux too."""

from __future__ import annotations

import os
import resource
import sys
from contextlib import suppress

LINUX = sys.platform == "linux" and not os.environ.get("ARTFUZZ_PORTABLE")
_SET_CHILD_SUBREAPER = 36
_LOAD_FRAMEWORKS = ("_scproxy", "_tkinter")  # the standard library's ways into Apple's frameworks


def adopt_orphans() -> None:
    """A descendant whose parent ends becomes our child rather than init's, so that it can still be found."""
    if LINUX:
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def descendants(pid: int) -> list[int]:
    found = [pid]
    if LINUX and os.path.exists(f"/proc/self/task/{os.getpid()}/children"):
        for parent in found:
            with suppress(OSError):
                for thread in os.listdir(f"/proc/{parent}/task"):
                    with open(f"/proc/{parent}/task/{thread}/children", "rb", buffering=0) as children:
                        found += map(int, children.read().split())
        return found[1:]
    import subprocess

    with suppress(OSError), subprocess.Popen(["ps", "-A", "-o", "pid=,ppid="], stdout=subprocess.PIPE) as listing:
        pairs = [tuple(map(int, line.split())) for line in listing.communicate()[0].splitlines()]
        for parent in found:
            found += [child for child, its_parent in pairs if its_parent == parent and child != listing.pid]
    return found[1:]


def path_of_folder(descriptor: int) -> str:
    if LINUX and os.path.exists("/proc/self/fd"):
        return os.readlink(f"/proc/self/fd/{descriptor}")
    home = os.open(".", os.O_RDONLY)
    try:
        os.fchdir(descriptor)
        return os.getcwd()
    finally:
        os.fchdir(home)
        os.close(home)


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def limit_growth(size: int) -> None:
    """Make allocations fail past `size` more bytes. Elsewhere the engine's watch on resident memory must do."""
    if LINUX:
        with suppress(OSError, ValueError), open("/proc/self/statm") as sizes:
            limit = int(sizes.read().split()[5]) * resource.getpagesize() + size
            resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))


def forks_safely() -> bool:
    """Threads do not survive a fork. Nor do macOS's frameworks, which any compiled module may have loaded."""
    threading = sys.modules.get("threading")
    if threading and threading.active_count() > 1:
        return False
    if LINUX:
        return True
    files = [getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())]
    compiled = any(isinstance(file, str) and file.endswith(".so") and "lib-dynload" not in file for file in files)
    return not compiled and not any(name in sys.modules for name in _LOAD_FRAMEWORKS)
