"""Gives the guard in a worker its rules, and answers its questions."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from artfuzz.errors import UsageError
from artfuzz.execution.guard.permits import Experiment
from artfuzz.execution.host import Host
from artfuzz.worker.guard import complaints, landlock
from artfuzz.worker.guard.actions import Action, Rules, Site, Verb
from artfuzz.worker.guard.mailbox import GuardState, Mailbox
from artfuzz.worker.messages import MutantChoice, Remark
from artfuzz.worker.protocol.basics import Input

# Runs inputs in a worker of their own, with the given negotiator or else an ordinary one.
RunAside = Callable[[Host, Sequence[Input], "Negotiator | None"], None]


class Negotiator:
    """Deals with the guard for one worker, through all the processes that the worker has in turn."""

    _mailbox: Mailbox  # that of the latest process

    def __init__(self, host: Host, run_aside: RunAside, mutant: MutantChoice | None = None) -> None:
        self._host = host
        self._run_aside = run_aside
        # A mutant that the user wrote has no site. Its host loads only that, so there is no original to go by.
        self._has_original = mutant is not None and mutant.site >= 0
        self._may_ask = True  # If not, the guard stops whatever its rules do not cover.
        self._barred = frozenset[Input]()  # inputs that hung or died after the guard had stopped them
        self._missing_files: list[str] = []  # permitted files that did not exist when the process started

    def post_rules(self, descriptor: int) -> None:
        """Write all that has been decided so far to the shared memory of a process that is about to start."""
        self._mailbox = Mailbox(descriptor, self._rules())
        self._missing_files = self._host.permits.missing_files()

    def can_confine_more_tightly(self) -> bool:
        """Whether a permitted file has come to exist, so that a new process would not need its whole folder."""
        return any(os.path.exists(path) for path in self._missing_files)

    def has_question(self) -> bool:
        """Whether the guard has met an action that its rules do not cover."""
        return self._mailbox.state is GuardState.ASKING

    def answer(self, inputs: Sequence[Input], index: int) -> bool:
        """Settle the question that the input at `index` led to. Return whether the request should run again."""
        action = self._mailbox.take()
        self.remove_leftovers()
        if self._has_original:
            # A mutant may do only what the original does, so the original gets to ask and the mutant does not.
            self._run_aside(self._host, inputs, None)
            self._may_ask = False
        else:
            value = inputs[min(index, len(inputs) - 1)]
            self._host.permits.decide(action, self._experiment(value, action.site))
        return True

    def stopped_action(self, log: str) -> Action | None:
        """Return what the guard had stopped in the call that ended a process, if anything."""
        if self._mailbox.state is GuardState.STOPPED:
            return self._mailbox.take()
        # Landlock refuses in silence, so the only sign is a complaint of the target's on standard error.
        is_confined = not self._host.recipe.no_guard and landlock.version()
        if is_confined and complaints.in_output(log) is not None:
            return Action(Verb.NATIVE, "", ())
        return None

    def bar(self, value: Input, remark: Remark) -> None:
        """Have later processes reject this input without running it. `remark` says what it was stopped from doing."""
        if value in self._barred:
            raise UsageError(f"A worker keeps dying. {remark.text}")
        self._barred |= {value}

    def remove_leftovers(self) -> None:
        """Remove what the latest call made before it was cut short, such as a lock that it would have released."""
        for path in reversed(self._mailbox.created):
            with suppress(OSError):
                if os.path.isdir(path):
                    os.rmdir(path)
                else:
                    os.remove(path)

    def _rules(self) -> Rules:
        permits = self._host.permits
        return Rules(
            folder=self._host.process.folder,
            fixed=frozenset(permits.fixed),
            steered=frozenset(permits.steered),
            asks=self._may_ask,
            fatal=self._barred,
        )

    def _experiment(self, value: Input, site: Site) -> Experiment:
        """Prepare to find out whether this input steers what is asked for at this site."""
        host = self._host
        is_json = False
        code = [host.recipe.cwd]
        if host.is_described:
            is_json = not host.description.input.is_text
            code += host.description.files
        return Experiment(value=value, is_json=is_json, probe=partial(self._probe, site), code=code)

    def _probe(self, site: Site, value: Input) -> Action | None:
        """Return what this input asks for at this site, if it gets there. The action is not carried out."""
        probe = _Probe(self._host, self._run_aside, site)
        self._run_aside(self._host, [value], probe)
        probe.remove_leftovers()
        return probe.asked


class _Probe(Negotiator):
    """A negotiator that only notes what is asked for at one site. The first question ends its request."""

    def __init__(self, host: Host, run_aside: RunAside, site: Site) -> None:
        super().__init__(host, run_aside)
        self.asked: Action | None = None
        self._site = site

    def _rules(self) -> Rules:
        return super()._rules()._replace(watched=self._site)

    def answer(self, inputs: Sequence[Input], index: int) -> bool:
        action = self._mailbox.take()
        self.asked = action if action.site == self._site else None
        return False
