"""Run a sequence of calls on a fresh object, or a walk over Page Objects. Each step has an outcome."""

from __future__ import annotations

import json
from typing import Any

from ..loading.classes import GUARD, INVARIANT, uses_browser
from ..protocol.basics import Input, LoadError
from ..protocol.failures import Signature
from ..protocol.interface import CONSTRUCTOR
from ..results.errors import describe_error
from ..results.outcomes import RAISED, REFUSED, RETURNED, Outcome
from ..typed.decoding import Decoder
from .functions import attempt, call_with

GUARDED = "a guard"
OWN_CLASS = "an object of its own class"
BROKEN_INVARIANT = "broken invariant"


class _Runner:
    def __init__(self, owner: Any, allowed: tuple[type, ...], decoder: Decoder, shape: Any) -> None:
        self.owner = owner
        self.allowed = allowed
        self.decoder = decoder
        self.shape = shape
        self._invariants: dict[type, list[str]] = {}
        try:
            self._prepare()
        except LoadError:
            raise
        except Exception as error:
            raise LoadError(f"Setting up {owner.__name__} raised {describe_error(error)}.") from None

    def _prepare(self) -> None:
        if hasattr(self.owner, "setup_worker"):
            self.owner.setup_worker()

    def _test(self, built: Outcome, steps: list[Any]) -> list[Outcome]:
        """The first outcome is that of construction and set-up."""
        if built.status != RETURNED:
            return [built]
        subject = built.value
        outcomes = [self._hook(subject, "setup")]
        if outcomes[0].status == RETURNED:
            outcomes += self._steps(subject, steps)
        ending = self._hook(subject, "teardown")
        return outcomes if ending.status == RETURNED else [*outcomes, ending]

    def _steps(self, subject: Any, steps: list[Any]) -> list[Outcome]:
        raise NotImplementedError

    def _hook(self, subject: Any, name: str) -> Outcome:
        outcome = attempt((), getattr(subject, name)) if hasattr(subject, name) else None
        return outcome if outcome and outcome.status != RETURNED else Outcome(RETURNED, None)

    def _call(self, subject: Any, step: Any, parameters: Any) -> Outcome:
        return self._invoke(self.allowed, subject, step["call"], step, parameters)

    def _invoke(self, allowed: tuple[type, ...], subject: Any, name: str, step: Any, parameters: Any) -> Outcome:
        def method(*args: Any, **kwargs: Any) -> Any:
            return getattr(subject, name)(*args, **kwargs)

        return call_with(allowed, method, self.decoder, parameters, step["args"])

    def _guard(self, subject: Any, step: Any, parameters: Any) -> Outcome | None:
        """The outcome that ends the test here, if a guard forbids this step."""
        name = GUARD + step["call"]
        if not hasattr(subject, name):
            return None
        verdict = self._invoke((), subject, name, step, parameters)
        if verdict.status != RETURNED:
            return verdict
        return None if verdict.value else Outcome(REFUSED, "", GUARDED)

    def _broken_invariant(self, subject: Any) -> Outcome | None:
        kind = type(subject)
        if kind not in self._invariants:
            self._invariants[kind] = [name for name in dir(kind) if name.startswith(INVARIANT)]
        for name in self._invariants[kind]:
            verdict = attempt((), getattr(subject, name))
            if verdict.status != RETURNED or verdict.value is False:
                signature = Signature(f"{kind.__name__}.{name} does not hold")
                return Outcome(RAISED, f"{name} {verdict}", BROKEN_INVARIANT, signature, verdict.frames)
        return None


class CallRunner(_Runner):
    def __call__(self, value: Input) -> list[Outcome]:
        construction, *steps = json.loads(value)

        def construct(*args: Any, **kwargs: Any) -> list[Any]:
            return [self.owner(*args, **kwargs)]  # boxed: it may be an iterator

        self.decoder.files.clear()
        built = call_with(self.allowed, construct, self.decoder, self.shape[CONSTRUCTOR], construction["args"])
        if built.status == RETURNED:
            built.value = built.value[0]
        return self._test(built, steps)

    def _steps(self, subject: Any, steps: list[Any]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for step in steps:
            parameters = self.shape.get(step["call"], [])
            forbidden = self._guard(subject, step, parameters)
            if forbidden:
                return [*outcomes, forbidden]
            outcome = self._call(subject, step, parameters)
            if isinstance(outcome.value, self.owner):
                outcome.value = OWN_CLASS  # the two sides differ inside, so only calls can compare them
            outcome.freeze()  # later calls may change what this one returned
            broken = self._broken_invariant(subject)
            if broken and outcome.status != RAISED:
                return [*outcomes, broken]
            outcomes.append(outcome)
        return outcomes


class PageRunner(_Runner):
    """A step returns the name of the page that it led to."""

    def _prepare(self) -> None:
        self.browser = None
        self.parameters = {(edge.source, edge.call): edge.parameters for edge in self.shape.edges}
        super()._prepare()
        if uses_browser(self.owner):
            from .browser import Browser

            self.browser = Browser()

    def __call__(self, value: Input) -> list[Outcome]:
        self.decoder.files.clear()
        if self.browser is None:
            return self._test(attempt((), self.owner), json.loads(value))
        with self.browser.fresh_page() as page:
            return self._test(attempt((), self.owner, page), json.loads(value))

    def _steps(self, subject: Any, steps: list[Any]) -> list[Outcome]:
        outcomes = []
        for step in steps:
            if type(subject).__name__ != step["from"]:
                break  # a method with several possible pages took another way than the walk
            parameters = self.parameters.get((step["from"], step["call"]), [])
            outcome = self._guard(subject, step, parameters) or self._call(subject, step, parameters)
            if outcome.status == RETURNED:
                subject = subject if outcome.value is None else outcome.value
                outcome = self._broken_invariant(subject) or Outcome(RETURNED, type(subject).__name__)
            outcomes.append(outcome)
            if outcome.status != RETURNED:
                break
        return outcomes


class GraphRunner:
    """A DOT graph with no code behind it: every step succeeds."""

    def __call__(self, value: Input) -> list[Outcome]:
        return [Outcome(RETURNED, page) for page in (None, *(step["to"] for step in json.loads(value)))]
