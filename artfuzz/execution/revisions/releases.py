"""Install a published release, with the dependencies that it asks for, into a folder of its own."""

import re
import shutil
import subprocess
from pathlib import Path

from artfuzz.errors import UsageError
from artfuzz.execution.revisions.cache import cached
from artfuzz.formats.files import sha1

_RELEASE = re.compile(r"([A-Za-z0-9][\w.-]*)(\[[\w,.-]+\])?==[0-9][\w.!+-]*")
_ABOUT = (
    "import importlib.util, sys, sysconfig;"
    "print(sys.implementation.cache_tag, sysconfig.get_platform(), bool(importlib.util.find_spec('pip')))"
)
_CAUSES = {
    r"Connection\w*Error|ProxyError|Failed to (fetch|connect)|timed out|SSLError": "the index cannot be reached",
    r"Failed (to build|building)|subprocess-exited-with-error": "it needs building, and the build failed",
    r"No matching distribution|No solution found": "the index has no such release for this Python",
}


def is_release(against: str) -> bool:
    return "==" in against


def install(release: str, python: str) -> Path:
    if not _RELEASE.fullmatch(release):
        raise UsageError(f"{release!r} names no single release. Write NAME==VERSION, such as tomli==2.0.1.")
    about = subprocess.run([python, "-c", _ABOUT], capture_output=True, text=True, cwd="/").stdout.strip()
    platform, _, has_pip = about.rpartition(" ")

    def fill(folder: Path) -> None:
        if has_pip == "True":
            installer = [python, "-m", "pip", "install", "--no-input", "--disable-pip-version-check", "--no-user"]
        elif shutil.which("uv"):
            installer = ["uv", "pip", "install", "--python", python]
        else:
            raise UsageError(f"Fetching {release} needs pip in {python}, or uv on PATH.")
        done = subprocess.run([*installer, "--target", folder, release], capture_output=True, stdin=subprocess.DEVNULL)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip()
            cause = next((words for sign, words in _CAUSES.items() if re.search(sign, said)), "the installer failed")
            raise UsageError(f"Cannot fetch {release}: {cause}. It said: {' '.join(said[-300:].split())}")

    return cached(f"{release}-{sha1(platform.encode())[:8]}", fill)
