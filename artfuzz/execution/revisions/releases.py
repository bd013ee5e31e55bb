"""Installs a published release, with the dependencies that it asks for, into a folder of its own."""

import re
import shutil
import subprocess
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.revisions.cache import cached
from artfuzz.formats.files import sha1

_RELEASE = re.compile(r"([A-Za-z0-9][\w.-]*)(\[[\w,.-]+\])?==[0-9][\w.!+-]*")  # NAME==VERSION, or NAME[EXTRAS]==VERSION
_PRINT_PLATFORM_AND_PIP = (
    "import importlib.util, sys, sysconfig;"
    "print(sys.implementation.cache_tag, sysconfig.get_platform(), bool(importlib.util.find_spec('pip')))"
)
# What pip or uv writes when it fails, and the cause that this shows. The first that matches counts.
_CAUSES = {
    r"Connection\w*Error|ProxyError|Failed to (fetch|connect)|timed out|SSLError": "the index cannot be reached",
    r"Failed (to build|building)|subprocess-exited-with-error": "it needs building, and the build failed",
    r"No matching distribution|No solution found": "the index has no such release for this Python",
}
_MAX_QUOTED = 300  # characters from the end of the installer's complaint


def is_release(against: str) -> bool:
    """Whether the value of --against names a release rather than a git revision."""
    return "==" in against


def install(release: str, python: str) -> Path:
    """Return a folder from which this interpreter can import the release. It is installed only the first time."""
    if not _RELEASE.fullmatch(release):
        raise UsageError(f"{release!r} names no single release. Write NAME==VERSION, such as tomli==2.0.1.")
    # It runs in the root folder, so that no file of the project can stand in for a module that it imports.
    about = subprocess.run([python, "-c", _PRINT_PLATFORM_AND_PIP], capture_output=True, text=True, cwd="/")
    platform, _, has_pip = about.stdout.strip().rpartition(" ")

    def fill(folder: Path) -> None:
        installer = _installer(release, python, has_pip=has_pip == "True")
        done = subprocess.run([*installer, "--target", folder, release], capture_output=True, stdin=subprocess.DEVNULL)
        if done.returncode:
            complaint = done.stderr.decode(errors="replace").strip()
            quoted = " ".join(complaint[-_MAX_QUOTED:].split())
            raise UsageError(f"Cannot fetch {release}: {_cause_in(complaint)}. It said: {quoted}")

    # Compiled modules suit only one version of Python on one platform, so each of those gets its own folder.
    return cached(f"{release}-{sha1(platform.encode())[:8]}", fill)


def _installer(release: str, python: str, has_pip: bool) -> list[str]:
    """Return the start of a command that installs packages for this interpreter."""
    if has_pip:
        return [python, "-m", "pip", "install", "--no-input", "--disable-pip-version-check", "--no-user"]
    if shutil.which("uv"):
        return ["uv", "pip", "install", "--python", python]
    raise UsageError(f"Fetching {release} needs pip in {python}, or uv on PATH.")


def _cause_in(complaint: str) -> str:
    for pattern, cause in _CAUSES.items():
        if re.search(pattern, complaint):
            return cause
    return "the installer failed"
