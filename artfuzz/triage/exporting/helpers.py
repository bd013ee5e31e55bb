"""What generated tests call. Nothing here runs in artfuzz: a test gets a copy of those that it needs."""

import io
import signal
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from artfuzz.worker.results.difference import differences
from artfuzz.worker.results.plain import plain, show
from artfuzz.worker.running.functions import finish
from artfuzz.worker.running.objects import OWN_CLASS

NAMES = (
    *("raised", "program", "output", "within", "described", "alike", "step", "finish"),
    *("file_with", "stream_with", "content_of", "spelt_like"),
)


def raised(call: Callable[[], Any]) -> list[str]:
    """The names of the class of the exception that the call raises, and of its bases."""
    try:
        call()
    except BaseException as error:
        return [kind.__name__ for kind in type(error).__mro__]
    return []


def program(command: list[str], data: str | bytes, folder: str) -> bytes:
    with tempfile.NamedTemporaryFile() as file:
        data = data.encode("utf-8", "surrogatepass") if isinstance(data, str) else data
        file.write(data)
        file.flush()
        words = [word.replace("@@", file.name) for word in command]
        done = subprocess.run(words, input=data, capture_output=True, timeout=60, cwd=folder)
    assert done.returncode >= 0, f"died of signal {-done.returncode}"
    assert not done.returncode or not (b"panicked at " in done.stderr or b"\ngoroutine " in done.stderr), "panicked"
    done.check_returncode()
    return done.stdout


def output(result: Any) -> bytes:
    data = result if isinstance(result, bytes) else str(result).encode("utf-8", "surrogatepass")
    return data.removesuffix(b"\n")


def within(seconds: int, call: Callable[[], Any]) -> Any:
    def give_up(*_: object) -> None:
        signal.alarm(1)
        raise TimeoutError(f"still running after {seconds} s")

    previous = signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        return call()
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)


def described(result: Any, limit: int = 1 << 30) -> str:
    return show(plain(finish(result)), limit)


def file_with(content: str | bytes) -> Path:
    path = Path(tempfile.mkdtemp(), "input")
    path.write_bytes(content.encode("utf-8", "surrogatepass") if isinstance(content, str) else content)
    return path


def stream_with(content: str | bytes, binary: bool) -> io.IOBase:
    if isinstance(content, str):
        return io.BytesIO(content.encode("utf-8", "surrogatepass")) if binary else io.StringIO(content)
    return io.BytesIO(content) if binary else io.StringIO(content.decode("utf-8", "replace"))


def content_of(value: Any) -> Any:
    if isinstance(value, Path):
        return value.read_bytes() if value.exists() else None
    return (None if value.closed else value.getvalue()) if hasattr(value, "getvalue") else value


def spelt_like(content: Any, other: Any) -> Any:
    if isinstance(other, str) and isinstance(content, bytes):
        return content.decode("utf-8", "surrogateescape")
    if isinstance(other, bytes) and isinstance(content, str):
        return content.encode("utf-8", "surrogatepass")
    return content


def alike(got: Any, wanted: Any, tolerance: float = 0.0) -> bool:
    return not differences(finish(got), finish(wanted), tolerance, "")


def step(call: Callable[[], Any], owner: type, allowed: list[str]) -> Any:
    """One call of a sequence, as a check sees it. A rejection is its message."""
    try:
        result = finish(call())
    except BaseException as error:
        if not any(kind.__name__ in allowed for kind in type(error).__mro__):
            raise
        return str(error)
    return OWN_CLASS if isinstance(result, owner) else plain(result)
