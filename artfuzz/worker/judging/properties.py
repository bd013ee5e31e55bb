"""What must hold of the target's result, with no oracle: a check, a round trip, or idempotence."""

from __future__ import annotations

import json
from typing import Any, Callable

from ..channel import CHECK, OURS, TARGET, Progress
from ..protocol.basics import Input, InputKind, Role, UserFunction, as_bytes
from ..protocol.failures import Breach, FailureKind, Signature
from ..protocol.interface import RECEIVER, Parameter, first_parameter
from ..protocol.shapes import Carrier
from ..results.contrasts import AGAINST_ORIGINAL
from ..results.difference import differences
from ..results.outcomes import RETURNED, Outcome, Outcomes, last_of
from ..results.plain import ATOMS, plain, show
from ..running.functions import ArgumentsFunction, TextFunction, attempt
from ..running.sides.side import Runner
from ..running.subjects import Subjects
from ..typed.carriers import Files, carried, content_of, files_of_worker
from ..typed.decoding import Decoder
from .faults import Fault, reason_of

_SHOWN_ARGUMENT = 60  # characters of each thing that a check was given


class Properties:
    """Tests the properties that the recipe asks for. `target` is the target's runner."""

    def __init__(self, subjects: Subjects, progress: Progress, target: Runner, folder: str) -> None:
        self._subjects = subjects
        self._state = progress.state
        self._target = target
        self._files = Files(files_of_worker(folder) + "-properties")
        classes = target.decoder.classes if isinstance(target, ArgumentsFunction) else {}
        self._decoder = Decoder(classes, self._files)
        self._tests: list[Callable[[Input, Outcome], Fault | None]] = []
        if subjects.check:
            self._tests.append(self._check_call)
        if subjects.inverse:
            self._tests.append(self._round_trip)
        if subjects.recipe.idempotent:
            self._tests.append(self._idempotence)
        self.are_asked = bool(self._tests)

    def broken(self, value: Input, got: Outcomes) -> Fault | None:
        """Return the fault of the first property that does not hold. A rejected input has no result to test."""
        if last_of(got).status != RETURNED:
            return None
        self._files.clear()
        if isinstance(got, list):  # A sequence can have no property but a check.
            return self._check(got[-1], lambda: (json.loads(value), [step.value for step in got]))
        outcome = got
        for number, test in enumerate(self._tests):
            if number and type(outcome.value) not in ATOMS:  # The last test may have changed the result.
                outcome = self._call_target(value)
            if outcome.status == RETURNED and (fault := test(value, outcome)):
                return fault
        return None

    def keyed(self, outcome: Outcome) -> Outcome:
        """Return the outcome with only what --key says matters."""
        if self._subjects.key is None or outcome.status != RETURNED:
            return outcome
        keyed = outcome.keyed or self._call_helper(self._subjects.key, outcome.value)
        keyed.arguments = outcome.arguments
        return keyed

    def _begin_call(self, side: int) -> None:
        """Tell the engine that a new call begins, which gets a time limit of its own."""
        self._state[Progress.ROUND] += 1
        self._state[Progress.SIDE] = side

    def _call_target(self, value: Input) -> Outcome:
        self._begin_call(TARGET)
        outcome = last_of(self._target(value))
        self._state[Progress.SIDE] = OURS
        return outcome

    def _call_helper(self, function: UserFunction, *arguments: object) -> Outcome:
        """Call a check, an inverse or a key. None of their exceptions is allowed."""
        self._begin_call(CHECK)
        outcome = attempt((), function, *arguments)
        self._state[Progress.SIDE] = OURS
        return outcome

    def _check_call(self, value: Input, got: Outcome) -> Fault | None:
        if self._subjects.kind == InputKind.ARGS:
            return self._check(got, lambda: (self._decoder.whole(value), got.value))
        return self._check(got, lambda: (value, got.value))

    def _check(self, got: Outcome, arguments: Callable[[], tuple[object, object]]) -> Fault | None:
        """Run --check. Its arguments are made afresh for the report, since it may have changed them."""
        assert self._subjects.check is not None
        verdict = self._call_helper(self._subjects.check, *arguments())
        said_no = type(verdict.value).__name__ in ("bool", "bool_") and not verdict.value  # numpy has its own False
        if verdict.status == RETURNED and not said_no:
            return None
        signature = Signature("the check returns False") if said_no else verdict.signature
        given = ", ".join(show(plain(argument), _SHOWN_ARGUMENT) for argument in arguments())
        fault = Fault(FailureKind.PROPERTY, {signature: None}, got)
        fault.breach = Breach.CHECK
        fault.frames = verdict.frames
        fault.remark = f"check({given}) {verdict}"
        return fault

    def _round_trip(self, value: Input, got: Outcome) -> Fault | None:
        """Test that the inverse turns the target's result back into what the target was given."""
        inverse, calling = self._subjects.inverse, self._subjects.calling["inverse"]
        assert inverse is not None
        arguments = self._arguments(value)
        shared = {name: arguments.pop(name) for name in calling.shared if name in arguments}
        receiver = [shared.pop(RECEIVER)] if RECEIVER in shared else []
        arguments.pop(RECEIVER, None)
        result = self._result(got)
        first = Outcome(RETURNED, plain(result))

        back = self._call_helper(lambda: inverse(*receiver, carried(calling.carrier, result, self._files), **shared))

        originals = tuple(map(content_of, arguments.values()))
        if not originals:  # The target is a method that takes nothing but its object.
            originals = (self._arguments(value).get(RECEIVER),)
        # With several arguments, the inverse may give back all of them, or the first and take the rest as options.
        gives_all = len(originals) > 1 and type(back.value) is tuple and not isinstance(originals[0], tuple)
        wanted = Outcome(RETURNED, originals if gives_all else self._spelt_like(originals[0], back.value))
        fault = self._compare(value, back, wanted, step="the round trip", who="the inverse")
        if fault:
            fault.steps = [("target", first), ("inverse", back), ("wanted", wanted)]
            fault.got = first
            fault.breach = Breach.ROUND_TRIP
        return fault

    def _idempotence(self, value: Input, got: Outcome) -> Fault | None:
        """Test that the target leaves its own result as it is."""
        result = self._result(got)
        once = Outcome(RETURNED, result)
        if type(result) not in ATOMS:  # The second call may change what it is given, so keep another copy.
            once = self._call_target(value)
            if once.status != RETURNED:
                return None
            once = Outcome(RETURNED, self._result(once))
        self._begin_call(TARGET)
        twice = self._call_target_on_result(value, result)
        self._state[Progress.SIDE] = OURS
        if twice.status == RETURNED:
            twice = Outcome(RETURNED, self._result(twice))
        fault = self._compare(value, twice, once, step="a second call", who="the target")
        if fault:
            fault.steps = [("once", once), ("twice", twice)]
            fault.got = once
            fault.breach = Breach.IDEMPOTENCE
        return fault

    def _call_target_on_result(self, value: Input, result: Any) -> Outcome:
        """Call the target with the result in place of its first argument."""
        target = self._target
        # The argument comes in a list, or `attempt` would consume a stream as it does any iterator.
        boxed = attempt((), lambda: [carried(self._carrier(), result, self._files)])
        if boxed.status != RETURNED:
            return boxed
        if isinstance(target, ArgumentsFunction):
            return target(value, replaced={self._first_parameter().name: boxed.value[0]})
        if isinstance(target, TextFunction) and target.encode and not isinstance(result, (str, bytes)):
            return attempt((), target.function, result)
        return last_of(target(result))

    def _arguments(self, value: Input) -> dict[str, Any]:
        """Decode the target's arguments afresh, since the call may have changed what it was given."""
        if self._subjects.kind == InputKind.ARGS:
            return self._decoder.named(json.loads(value))
        if isinstance(self._target, TextFunction) and self._target.encode:
            return {"": self._target.encode(value)}
        return {"": value}

    def _first_parameter(self) -> Parameter:
        assert isinstance(self._subjects.interface, list)
        return first_parameter(self._subjects.interface)

    def _carrier(self) -> Carrier | None:
        """Return the file or stream in which the target takes its first argument, if any."""
        if self._subjects.kind == InputKind.ARGS:
            return self._first_parameter().carrier
        return self._subjects.calling["target"].carrier

    def _result(self, outcome: Outcome) -> Any:
        """Return the target's result. One that returns nothing works in place, so that is its first argument."""
        if outcome.value is None and outcome.arguments:
            if self._subjects.kind == InputKind.ARGS:
                return outcome.arguments.get(self._first_parameter().name)
            return next(iter(outcome.arguments.values()))
        return content_of(outcome.value) if self._carrier() else outcome.value

    def _spelt_like(self, original: object, other: object) -> object:
        """Turn `original` into the type of `other`, where a file or a program makes text and bytes alike."""
        if not (self._carrier() or self._subjects.target.program):
            return original
        if isinstance(original, bytes) and isinstance(other, str):
            return original.decode("utf-8", "surrogateescape")
        if isinstance(original, str) and isinstance(other, bytes):
            return as_bytes(original)
        return original

    def _compare(self, value: Input, got: Outcome, wanted: Outcome, step: str, who: str) -> Fault | None:
        """Return a fault unless `step`, which `who` carried out, gave the wanted value."""
        if got.status != RETURNED:
            signature = Signature(f"{who} rejects the target's result", got.signature.family)
            fault = Fault(FailureKind.PROPERTY, {signature: None}, got)
            fault.reason = reason_of(got)
            return fault
        got, wanted = self.keyed(got), self.keyed(wanted)
        if got.status != RETURNED or wanted.status != RETURNED:
            return key_fault(got, wanted)
        found = differences(got.value, wanted.value, self._subjects.recipe.tolerance, value, AGAINST_ORIGINAL)
        symptoms = {Signature(f"{family} after {step}", detail): each for (family, detail), each in found.items()}
        return Fault(FailureKind.PROPERTY, symptoms, got) if symptoms else None


def key_fault(got: Outcome, expected: Outcome) -> Fault:
    """Make the fault of a --key that raised on one of two results."""
    culprit = got if got.status != RETURNED else expected
    signature = Signature("the key fails", culprit.signature.family)
    fault = Fault(FailureKind.PROPERTY, {signature: None}, culprit, side=Role.CHECK)
    fault.breach = Breach.KEY
    fault.remark = f"the key {culprit}"
    return fault
