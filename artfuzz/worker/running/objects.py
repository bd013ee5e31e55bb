"""Run a sequence of calls on a fresh object, or a walk over Page Objects. Each step has an outcome."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, TypedDict

from ..loading.classes import GUARD, INVARIANT, uses_browser
from ..protocol.basics import Input, LoadError
from ..protocol.failures import Signature
from ..protocol.interface import CONSTRUCTOR, Graph, Methods, Parameter
from ..protocol.shapes import Json
from ..results.errors import ErrorClasses, describe_error
from ..results.outcomes import RAISED, REFUSED, RETURNED, Cause, Outcome
from ..typed.decoding import Decoder
from .functions import attempt, call_with

if TYPE_CHECKING:
    from .browser import Browser

OWN_CLASS = "an object of its own class"  # stands for such a result

# One step, as `json.loads` reads it from an input. Only the steps of a walk have "from" and "to".
_Step = TypedDict("_Step", {"call": str, "args": dict[str, Json], "from": str, "to": str})


class _SequenceRunner(ABC):
    """What calls and walks have in common: the class's set-up, its guards and its invariants."""

    def __init__(self, owner: type, allowed: ErrorClasses, decoder: Decoder) -> None:
        self._owner = owner
        self._allowed = allowed
        self._decoder = decoder
        self._invariants: dict[type, list[str]] = {}
        try:
            self._set_up_worker()
        except LoadError:
            raise
        except Exception as error:
            raise LoadError(f"Setting up {owner.__name__} raised {describe_error(error)}.") from None

    def _set_up_worker(self) -> None:
        if hasattr(self._owner, "setup_worker"):
            self._owner.setup_worker()

    @abstractmethod
    def _run_steps(self, subject: object, steps: list[_Step]) -> list[Outcome]:
        """Take the steps on an object that is set up."""

    def _run_sequence(self, built: Outcome, steps: list[_Step]) -> list[Outcome]:
        """Set a new object up, take the steps and tear it down. Construction and set-up share the first outcome."""
        if built.status != RETURNED:
            return [built]
        subject = built.value
        outcomes = [_run_hook(subject, "setup")]
        if outcomes[0].status == RETURNED:
            outcomes += self._run_steps(subject, steps)
        teardown = _run_hook(subject, "teardown")
        if teardown.status != RETURNED:
            outcomes.append(teardown)
        return outcomes

    def _call(
        self, allowed: ErrorClasses, subject: object, name: str, step: _Step, parameters: list[Parameter]
    ) -> Outcome:
        """Call a method with the step's arguments. Even looking it up is the user's code, and may raise."""

        def method(*args: object, **kwargs: object) -> object:
            return getattr(subject, name)(*args, **kwargs)

        return call_with(allowed, method, self._decoder, parameters, step["args"])

    def _forbidden(self, subject: object, step: _Step, parameters: list[Parameter]) -> Outcome | None:
        """Return the outcome that ends the sequence here, if the class's guard for this step forbids it or raises."""
        name = GUARD + step["call"]
        if not hasattr(subject, name):
            return None
        verdict = self._call((), subject, name, step, parameters)
        if verdict.status != RETURNED:
            return verdict
        return None if verdict.value else Outcome(REFUSED, "", "a guard", cause=Cause.FORBIDDEN_STEP)

    def _broken_invariant(self, subject: object) -> Outcome | None:
        """Return an outcome for the first invariant that raises or returns False, if any does."""
        owner = type(subject)
        if owner not in self._invariants:
            self._invariants[owner] = [name for name in dir(owner) if name.startswith(INVARIANT)]
        for name in self._invariants[owner]:
            verdict = attempt((), getattr(subject, name))
            if verdict.status != RETURNED or verdict.value is False:
                signature = Signature(f"{owner.__name__}.{name} does not hold")
                message = f"{name} {verdict}"
                return Outcome(
                    RAISED, message, "broken invariant", signature, verdict.frames, cause=Cause.BROKEN_INVARIANT
                )
        return None


def _run_hook(subject: object, name: str) -> Outcome:
    """Call `setup` or `teardown` if the object has it. Its result is no part of the outcome."""
    if hasattr(subject, name):
        outcome = attempt((), getattr(subject, name))
        if outcome.status != RETURNED:
            return outcome
    return Outcome(RETURNED, None)


class CallRunner(_SequenceRunner):
    """Builds an object, and calls its methods. A step that raises does not end the sequence."""

    def __init__(self, owner: type, allowed: ErrorClasses, decoder: Decoder, methods: Methods) -> None:
        self._methods = methods
        super().__init__(owner, allowed, decoder)

    def __call__(self, value: Input) -> list[Outcome]:
        construction, *steps = json.loads(value)

        def construct(*args: object, **kwargs: object) -> list[object]:
            return [self._owner(*args, **kwargs)]  # in a list, or an object that is an iterator would be consumed

        self._decoder.files.clear()
        built = call_with(self._allowed, construct, self._decoder, self._methods[CONSTRUCTOR], construction["args"])
        if built.status == RETURNED:
            built.value = built.value[0]
        return self._run_sequence(built, steps)

    def _run_steps(self, subject: object, steps: list[_Step]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for step in steps:
            parameters = self._methods.get(step["call"], [])
            if forbidden := self._forbidden(subject, step, parameters):
                return [*outcomes, forbidden]
            outcome = self._call(self._allowed, subject, step["call"], step, parameters)
            if isinstance(outcome.value, self._owner):
                outcome.value = OWN_CLASS  # The two sides differ inside, so only calls can compare them.
            outcome.freeze()  # Later calls may change what this one returned.
            broken = self._broken_invariant(subject)
            if broken and outcome.status != RAISED:
                return [*outcomes, broken]
            outcomes.append(outcome)
        return outcomes


class PageRunner(_SequenceRunner):
    """Walks from the index page. The result of a step is the name of the page that it led to."""

    def __init__(self, index: type, allowed: ErrorClasses, decoder: Decoder, graph: Graph) -> None:
        self._parameters = {(edge.source, edge.call): edge.parameters for edge in graph.edges}
        self._browser: Browser | None = None
        super().__init__(index, allowed, decoder)

    def _set_up_worker(self) -> None:
        super()._set_up_worker()
        if uses_browser(self._owner):
            from .browser import Browser

            self._browser = Browser()

    def __call__(self, value: Input) -> list[Outcome]:
        self._decoder.files.clear()
        if self._browser is None:
            return self._run_sequence(attempt((), self._owner), json.loads(value))
        with self._browser.fresh_page() as page:
            return self._run_sequence(attempt((), self._owner, page), json.loads(value))

    def _run_steps(self, subject: object, steps: list[_Step]) -> list[Outcome]:
        outcomes = []
        for step in steps:
            if type(subject).__name__ != step["from"]:
                break  # A method with several possible pages took another way than the walk.
            parameters = self._parameters.get((step["from"], step["call"]), [])
            outcome = self._forbidden(subject, step, parameters)
            if outcome is None:
                outcome = self._call(self._allowed, subject, step["call"], step, parameters)
            if outcome.status == RETURNED:
                if outcome.value is not None:
                    subject = outcome.value
                outcome = self._broken_invariant(subject) or Outcome(RETURNED, type(subject).__name__)
            outcomes.append(outcome)
            if outcome.status != RETURNED:
                break
        return outcomes


def walk_graph(value: Input) -> list[Outcome]:
    """Run a walk over a DOT graph with no code behind it. The set-up and every step succeed."""
    return [Outcome(RETURNED, None), *(Outcome(RETURNED, step["to"]) for step in json.loads(value))]
