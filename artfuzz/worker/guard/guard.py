"""Check each action against the engine's rules, just before Python carries it out.

A host calls `prepare` before it imports the target. Each worker then makes a `Guard`, and calls its `confine` and
`watch` before the first input.
"""

from __future__ import annotations

import errno
import os
import re
import sys
from types import FrameType
from typing import Any

from ..protocol.recipe import Recipe
from . import complaints, landlock
from .actions import Action, Site, Verb, clipped
from .complaints import Complaint
from .grants import DEVICES, grants
from .intents import READERS, UNSEEN_COMMAND, Intent
from .mailbox import GuardState, Mailbox
from .sites import is_our_launch, site_of

STDERR_TAIL = 16 * 1024  # how much of the end of a program's standard error is searched for a complaint

_exit = os._exit  # taken now, since the target may replace it
_STOPPED_MESSAGE = "Stopped by artfuzz's guard"
_MAX_STOPS = 100  # in one call. A target that is stopped more often seems to be trying again for ever
_LEAST_TELLING_PID = 100  # a shorter process id may well be in a name by chance

_COMMAND_VERBS = (Verb.SHELL, Verb.START)
_TEMPFILE_EVENTS = ("tempfile.mkstemp", "tempfile.mkdtemp")
# Once one of these is allowed, so is all that follows at or below its path: a new temporary file is written, and a
# tree is removed file by file.
_FREEING_EVENTS = (*_TEMPFILE_EVENTS, "shutil.rmtree")
# For each audit event of the network, which of its arguments is the address.
_ADDRESS_POSITIONS = {
    "socket.connect": 1,
    "socket.sendto": 1,
    "socket.sendmsg": 1,
    "socket.getaddrinfo": 0,
    "socket.gethostbyname": 0,
    "socket.gethostbyaddr": 0,
    "socket.getnameinfo": 0,
}

_armed: Guard | None = None  # audit hooks and Landlock hold for a whole process, so there is one guard at most


class Guard:
    """The guard of this process. `descriptor` is the file that holds the worker's progress and the mailbox."""

    def __init__(self, recipe: Recipe, descriptor: int) -> None:
        global _armed
        self.mailbox = Mailbox(descriptor)
        self.rules = self.mailbox.rules
        self.is_confined = False  # whether Landlock is in force
        self.has_started_a_program = False  # the judge clears this once it has read what the program printed
        self._stops = 0  # in the current call
        self._guards_files = not recipe.no_guard
        real_folder = os.path.realpath(self.rules.folder)
        self._free_paths = {real_folder, *DEVICES}  # anything may be done to these, and to all below them
        self._temporary_path = re.compile(rf"({re.escape(real_folder)}|{re.escape(self.rules.folder)})[\w./-]*")
        _armed = self

    def confine(self) -> None:
        """Put Landlock into force. Threads and programs that are already running stay outside it."""
        if self._guards_files and not self.is_confined:
            self.is_confined = landlock.confine_writes(grants(self.rules))

    def watch(self) -> None:
        """Install the audit hook."""

        # Python calls this for every audit event, even for a look at a frame, so it must do next to nothing for most.
        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in READERS:
                self._inspect(event, arguments)

        if self._guards_files:
            sys.addaudithook(hook)

    def note_refusal(self, complaint: Complaint, site: Site) -> None:
        """Treat a complaint as an action that Landlock stopped, unless it cannot have been Landlock's doing."""
        if not self.is_confined or self.mailbox.state is not GuardState.QUIET:
            return
        if complaint.path and self._is_free(complaint.path):
            return
        action = Action(Verb.NATIVE, clipped(complaint.path), site)
        if self._allows(action):  # the path may be written, so this was an attempt at more than that
            self.mailbox.post(GuardState.STOPPED, action)

    def _inspect(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Raise if the event announces an action that is not allowed. Only the hook may call this."""
        try:
            intents = READERS[event](*arguments)
        except (ValueError, TypeError, OSError):  # no valid path, as the call itself is about to say
            return
        if not intents:
            return
        caller = sys._getframe(2)  # past this method and the hook
        intents = [intent for intent in intents if self._needs_permission(intent, caller)]
        for intent in intents:
            self._check(event, intent, caller)
        for intent in intents:
            if intent.can_succeed:
                self._note_allowed(event, intent)

    def _needs_permission(self, intent: Intent, caller: FrameType) -> bool:
        if intent.verb in _COMMAND_VERBS:
            return not is_our_launch(caller)
        return not self._is_free(intent.subject)

    def _is_free(self, path: str) -> bool:
        """Tell whether the path is a free one, or lies below one."""
        while path not in self._free_paths:
            parent = os.path.dirname(path)
            if parent == path:
                return False
            path = parent
        return True

    def _check(self, event: str, intent: Intent, caller: FrameType) -> None:
        """Raise, into the target's code, unless the action is allowed or will fail by itself."""
        action = Action(intent.verb, self._steady_subject(event, intent, caller), site_of(caller))
        if not intent.can_succeed and action.site != self.rules.watched:
            return
        is_first_stop = self.mailbox.state is GuardState.QUIET
        if self._allows(action):
            return
        self._stops = 1 if is_first_stop else self._stops + 1
        if self._stops > _MAX_STOPS:
            raise SystemExit(_STOPPED_MESSAGE)  # which a loop that catches OSError lets through
        raise PermissionError(errno.EPERM, _STOPPED_MESSAGE, intent.subject)

    def _steady_subject(self, event: str, intent: Intent, caller: FrameType) -> str:
        """Return the subject with placeholders for what differs each time for other reasons than the input."""
        subject = self._temporary_path.sub("$TMPDIR", intent.subject)
        if event in _TEMPFILE_EVENTS:
            random_part = caller.f_locals.get("name", "*")  # a local variable of the `tempfile` module
            subject = subject.replace(random_part, "*")
        pid = os.getpid()
        if pid >= _LEAST_TELLING_PID:
            subject = re.sub(rf"(?<!\d){pid}(?!\d)", "$$", subject)
        return clipped(subject)

    def _allows(self, action: Action) -> bool:
        """Tell whether the rules allow the action, and post it as stopped if they forbid it.

        If the rules do not say, this process ends, and the engine runs the input again once it knows.
        """
        rules = self.rules
        if action in rules.fixed:
            return True
        is_known_subject = action.subject not in ("", UNSEEN_COMMAND)
        may_be_fixed = is_known_subject and action.site not in rules.steered
        if (rules.asks and may_be_fixed) or action.site == rules.watched:
            self.mailbox.post(GuardState.ASKING, action)
            _exit(0)
        self.mailbox.post(GuardState.STOPPED, action)
        return False

    def _note_allowed(self, event: str, intent: Intent) -> None:
        """Keep track of what an action that goes ahead will leave behind."""
        verb, subject = intent.verb, intent.subject
        if verb is Verb.RENAME:  # the path may come to hold older data, which must not be removed as this call's own
            self.mailbox.created = [path for path in self.mailbox.created if path != subject]
        elif verb in (Verb.WRITE, Verb.CREATE) and not os.path.lexists(subject):
            self.mailbox.created += [subject]
        elif verb in _COMMAND_VERBS:
            self.has_started_a_program = True
            if self.is_confined:
                _overhear_captured_output()
        if event in _FREEING_EVENTS:
            self._free_paths.add(subject)


def prepare(recipe: Recipe) -> None:
    """Do what must come before the target is imported: under --no-network, its imports are cut off too."""
    landlock.version()  # found out once, rather than in each worker
    if recipe.no_network:
        sys.addaudithook(_refuse_the_network)
        landlock.forbid_tcp()


def _refuse_the_network(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook that stops every connection and every look-up of a name."""
    if event not in _ADDRESS_POSITIONS:
        return
    address = arguments[_ADDRESS_POSITIONS[event]]
    if address is None:
        return
    if _armed:
        action = Action(Verb.CONNECT, str(address), site_of(sys._getframe(1)))
        _armed.mailbox.post(GuardState.STOPPED, action)
    raise PermissionError(errno.EPERM, _STOPPED_MESSAGE, str(address))


def overhear(stderr: str | bytes) -> None:
    """Search a program's standard error for a refusal by Landlock. Whoever reads such output calls this."""
    if not _armed or not stderr:
        return
    text = stderr if isinstance(stderr, str) else os.fsdecode(stderr)
    complaint = complaints.in_output(text[-STDERR_TAIL:])
    if complaint is not None:
        _armed.note_refusal(complaint, site_of(sys._getframe(1)))


def _overhear_captured_output() -> None:
    """Wrap `Popen.communicate`, once, so that we hear what a program says even if the target captures it."""
    subprocess = sys.modules.get("subprocess")
    if not subprocess or subprocess.Popen.communicate.__module__ == __name__:
        return
    communicate = subprocess.Popen.communicate

    def overheard(*args: Any, **kwargs: Any) -> Any:
        output = communicate(*args, **kwargs)
        stderr = output[1]
        if stderr:
            overhear(stderr)
        return output

    subprocess.Popen.communicate = overheard
