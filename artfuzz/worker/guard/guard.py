"""Check each action against the engine's rules, just before Python carries it out."""

from __future__ import annotations

import errno
import os
import re
import sys
from contextlib import suppress
from types import FrameType
from typing import Any

from ..protocol.basics import WORKER_FOLDER
from ..protocol.failures import Frame
from ..protocol.recipe import Recipe
from ..results.outcomes import in_stdlib
from . import complaints, landlock
from .grants import DEVICES, grants
from .intents import READERS, UNSEEN_COMMAND, Intent
from .mailbox import (
    ASKING,
    CONNECT,
    CREATE,
    NATIVE,
    RENAME,
    SHELL,
    START,
    STOPPED,
    WRITE,
    Action,
    Mailbox,
    Site,
    clipped,
)

_exit = os._exit
_STOPPED = "Stopped by artfuzz's guard"
_SITE_DEPTH = 4
_MAX_STOPS = 100  # in one call; then the target seems to be trying again for ever
_OUR_LAUNCHERS = tuple(os.path.join(WORKER_FOLDER, name) for name in ("programs", "portability"))
# For each event, which of its arguments is the address.
_NETWORK = {f"socket.{name}": 1 for name in ("connect", "sendto", "sendmsg")}
_NETWORK |= {f"socket.{name}": 0 for name in ("getaddrinfo", "gethostbyname", "gethostbyaddr", "getnameinfo")}

_armed: Guard | None = None  # audit hooks and Landlock hold for a whole process, so there is one at most


class Guard:
    def __init__(self, recipe: Recipe, descriptor: int) -> None:
        global _armed
        self.mailbox = Mailbox(descriptor)
        self.rules = self.mailbox.rules
        self.is_confined = False
        self.has_started_a_program = False
        self._stops = 0
        self._guards_files = not recipe.no_guard
        folder = os.path.realpath(self.rules.folder)
        self._free = {folder, *DEVICES}  # with all below them
        self._temporary_name = re.compile(rf"({re.escape(folder)}|{re.escape(self.rules.folder)})[\w./-]*")
        _armed = self

    def confine(self) -> None:
        """Landlock's part. What is already running stays outside it."""
        if self._guards_files and not self.is_confined:
            self.is_confined = landlock.confine_writes(grants(self.rules))

    def watch(self) -> None:
        """The audit hook's part."""

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in READERS:
                self._inspect(event, arguments)

        if self._guards_files:
            sys.addaudithook(hook)

    def _inspect(self, event: str, arguments: tuple[Any, ...]) -> None:
        try:
            intents: list[Intent] = list(READERS[event](*arguments))
        except (ValueError, TypeError, OSError):  # no valid path, as the call itself is about to say
            return
        caller = sys._getframe(2)
        intents = [each for each in intents if self._matters(each, caller)]
        for intent in intents:
            action, was_stopped = (
                Action(intent.verb, self._name(event, intent, caller), site_of(caller)),
                self.mailbox.state,
            )
            if (intent.can_succeed or action.site == self.rules.watched) and not self.allows(action):
                raise self._refusal(intent.subject, bool(was_stopped))
        for verb, subject, _ in (each for each in intents if each.can_succeed):
            if verb == RENAME:  # it may come to hold older data
                self.mailbox.created = [each for each in self.mailbox.created if each != subject]
            elif verb in (WRITE, CREATE) and not os.path.lexists(subject):
                self.mailbox.created += [subject]
            elif verb in (SHELL, START):
                self._expect_complaints()
            if event.startswith(("tempfile.", "shutil.rmtree")):
                self._free.add(subject)

    def _matters(self, intent: Intent, caller: FrameType) -> bool:
        return not (_is_ours(caller) if intent.verb in (SHELL, START) else self._is_free(intent.subject))

    def _name(self, event: str, intent: Intent, caller: FrameType) -> str:
        """Its subject, less what differs each time for other reasons than the input."""
        name = self._temporary_name.sub("$TMPDIR", intent.subject)
        if event.startswith("tempfile."):
            name = name.replace(caller.f_locals.get("name", "*"), "*")
        return clipped(re.sub(rf"(?<!\d){os.getpid()}(?!\d)", "$$", name) if os.getpid() > 99 else name)

    def _refusal(self, subject: str, is_repeat: bool) -> BaseException:
        self._stops = self._stops + 1 if is_repeat else 1
        return SystemExit(_STOPPED) if self._stops > _MAX_STOPS else PermissionError(errno.EPERM, _STOPPED, subject)

    def _is_free(self, path: str) -> bool:
        while path not in self._free and path != os.path.dirname(path):
            path = os.path.dirname(path)
        return path in self._free

    def allows(self, action: Action) -> bool:
        """If the rules do not say, this process ends, and the engine runs the input again once it knows."""
        rules = self.rules
        if action in rules.fixed:
            return True
        is_open = rules.asks and action.site not in rules.steered and action.subject not in ("", UNSEEN_COMMAND)
        if is_open or action.site == rules.watched:
            self.mailbox.post(ASKING, action)
            _exit(0)
        self.mailbox.post(STOPPED, action)
        return False

    def note_refusal(self, path: str | None, site: Site) -> None:
        """Landlock refused `path`, unless that is None."""
        if path is not None and self.is_confined and not self.mailbox.state and not (path and self._is_free(path)):
            action = Action(NATIVE, clipped(path), site)
            if self.allows(action):  # it may be written, so this was an attempt at more than that
                self.mailbox.post(STOPPED, action)

    def _expect_complaints(self) -> None:
        """Hear what a program says even if the target captures it."""
        subprocess: Any = sys.modules.get("subprocess")
        self.has_started_a_program = True
        if subprocess and self.is_confined and subprocess.Popen.communicate.__module__ != __name__:
            communicate = subprocess.Popen.communicate

            def overheard(*args: Any, **kwargs: Any) -> Any:
                output = communicate(*args, **kwargs)
                overhear(output[1] or "")
                return output

            subprocess.Popen.communicate = overheard


def overhear(stderr: str | bytes) -> None:
    """For whoever reads a program's standard error."""
    if _armed and stderr:
        text = stderr if isinstance(stderr, str) else os.fsdecode(stderr)
        if (path := complaints.in_output(text[-(1 << 14) :])) is not None:
            _armed.note_refusal(path, site_of(sys._getframe(1)))


def prepare(recipe: Recipe) -> None:
    """Before the target is imported: the network is closed to its imports too."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _NETWORK and (address := arguments[_NETWORK[event]]) is not None:
            if _armed:
                _armed.mailbox.post(STOPPED, Action(CONNECT, str(address), site_of(sys._getframe(1))))
            raise PermissionError(errno.EPERM, _STOPPED, str(address))

    landlock.version()  # once, rather than in each worker
    if recipe.no_network:
        sys.addaudithook(hook)
        landlock.forbid_tcp()


def site_of(frame: FrameType | None) -> Site:
    """The standard library's frames count only where it is the target."""
    frames = []
    while frame and not frame.f_code.co_filename.startswith(os.path.join(WORKER_FOLDER, "serving")):
        if not frame.f_code.co_filename.startswith(WORKER_FOLDER):
            frames.append(Frame(frame.f_code.co_filename[-300:], frame.f_lineno or 0, frame.f_code.co_name[:100]))
        frame = frame.f_back
    return tuple(([each for each in frames if not in_stdlib(each[0])] or frames)[:_SITE_DEPTH][::-1])


def _is_ours(frame: Any) -> bool:
    with suppress(AttributeError):
        while in_stdlib(frame.f_code.co_filename):
            frame = frame.f_back
        return bool(frame.f_code.co_filename.startswith(_OUR_LAUNCHERS))
    return False
