"""What must hold of the target's result, with no oracle: a check, a round trip, or idempotence."""

from __future__ import annotations

import json
import re
from typing import Any

from ..channel import CHECK, OURS, TARGET, Progress
from ..protocol.basics import Input, InputKind, Role, as_bytes
from ..protocol.failures import Breach, FailureKind, Signature
from ..protocol.interface import Parameter, first_parameter
from ..protocol.shapes import Carrier
from ..results.difference import differences
from ..results.outcomes import RETURNED, Outcome
from ..results.plain import ATOMS, plain, show
from ..running.functions import attempt
from ..running.subjects import Subjects
from ..typed.carriers import Files, carried, content_of, files_of_worker
from ..typed.decoding import Decoder
from .faults import Fault, reason_of


class Properties:
    def __init__(self, subjects: Subjects, progress: Progress, target: Any, folder: str) -> None:
        """`target` is its runner."""
        self.subjects = subjects
        self.state = progress.state
        self.target = target
        self.files = Files(files_of_worker(folder) + "-properties")
        self.decoder = Decoder(target.decoder.classes if subjects.kind == InputKind.ARGS else {}, self.files)
        tests = [(subjects.check, self._check), (subjects.inverse, self._round_trip)]
        tests.append((subjects.recipe.idempotent, self._idempotence))
        self.tests = [test for is_asked, test in tests if is_asked]

    def broken(self, value: Input, got: Any) -> Fault | None:
        if (got[-1] if isinstance(got, list) else got).status != RETURNED:
            return None
        self.files.clear()
        for number, test in enumerate(self.tests):
            if number and type(got.value) not in ATOMS:  # the last test may have changed the result
                got = self._timed(TARGET, self.target, value)
            fault = test(value, got) if isinstance(got, list) or got.status == RETURNED else None
            if fault:
                return fault
        return None

    def keyed(self, outcome: Outcome) -> Outcome:
        """The outcome with only what --key says matters."""
        if self.subjects.key is None or outcome.status != RETURNED:
            return outcome
        keyed = outcome.keyed or self._timed(CHECK, attempt, (), self.subjects.key, outcome.value)
        keyed.arguments = outcome.arguments
        return keyed

    def _timed(self, side: int, function: Any, *args: Any) -> Outcome:
        self.state[Progress.ROUND] += 1
        self.state[Progress.SIDE] = side
        outcome: Outcome = function(*args)
        self.state[Progress.SIDE] = OURS
        return outcome

    def _check(self, value: Input, got: Any) -> Fault | None:
        def handed() -> tuple[Any, Any]:
            if isinstance(got, list):
                return json.loads(value), [step.value for step in got]
            return self.decoder.whole(value) if self.subjects.kind == InputKind.ARGS else value, got.value

        verdict = self._timed(CHECK, attempt, (), self.subjects.check, *handed())
        # numpy's False is not the built-in one
        said_no = type(verdict.value).__name__ in ("bool", "bool_") and not verdict.value
        if verdict.status == RETURNED and not said_no:
            return None
        signature = Signature("the check returns False") if said_no else verdict.signature
        fault = Fault(FailureKind.PROPERTY, {signature: None}, got[-1] if isinstance(got, list) else got, None)
        fault.breach = Breach.CHECK
        given = ", ".join(show(plain(part), 60) for part in handed())
        fault.frames, fault.remark = verdict.frames, f"check({given}) {verdict}"
        return fault

    def _arguments(self, value: Input) -> dict[str, Any]:
        """Decoded afresh, since the call may have changed what it was given."""
        if self.subjects.kind == InputKind.ARGS:
            return self.decoder.named(json.loads(value))
        return {"": self.target.encode(value) if getattr(self.target, "encode", None) else value}

    def _round_trip(self, value: Input, got: Outcome) -> Fault | None:
        calling, arguments = self.subjects.calling["inverse"], self._arguments(value)
        shared = {name: arguments.pop(name) for name in calling.shared if name in arguments}
        receiver = [shared.pop("self")] if "self" in shared else []
        arguments.pop("self", None)
        result = self._result(got)
        first = Outcome(RETURNED, plain(result))

        def invert() -> Any:
            return self.subjects.inverse(*receiver, carried(calling.carrier, result, self.files), **shared)

        back = self._timed(CHECK, attempt, (), invert)
        originals = tuple(map(content_of, arguments.values())) or (self._arguments(value).get("self"),)
        # With several arguments, the inverse may give back all of them, or the first and take the rest as options.
        gives_all = len(originals) > 1 and type(back.value) is tuple and not isinstance(originals[0], tuple)
        wanted = Outcome(RETURNED, originals if gives_all else self._spelt_like(originals[0], back.value))
        fault = self._compare(value, back, wanted, "the round trip", "the inverse")
        if fault:
            fault.steps = [("target", first), ("inverse", back), ("wanted", wanted)]
            fault.got = first
            fault.breach = Breach.ROUND_TRIP
        return fault

    def _idempotence(self, value: Input, got: Outcome) -> Fault | None:
        result = self._result(got)
        once = Outcome(RETURNED, result)
        if type(result) not in ATOMS:  # a copy, since the second call may change the first's result
            once = self._timed(TARGET, self.target, value)
            if once.status != RETURNED:
                return None
            once = Outcome(RETURNED, self._result(once))
        twice = self._timed(TARGET, self._again, value, result)
        if twice.status == RETURNED:
            twice = Outcome(RETURNED, self._result(twice))
        fault = self._compare(value, twice, once, "a second call", "the target")
        if fault:
            fault.steps = [("once", once), ("twice", twice)]
            fault.got = once
            fault.breach = Breach.IDEMPOTENCE
        return fault

    def _again(self, value: Input, result: Any) -> Outcome:
        """Call the target with the result in place of its first argument."""
        carrier = self._carrier()
        handed = attempt((), lambda: [carried(carrier, result, self.files)])
        if handed.status != RETURNED:
            return handed
        outcome: Outcome
        if self.subjects.kind == InputKind.ARGS:
            outcome = self.target(value, {self._first().name: handed.value[0]})
        elif getattr(self.target, "encode", None) and not isinstance(result, (str, bytes)):
            outcome = attempt((), self.subjects.target.subject, result)
        else:
            outcome = self.target(result)
        return outcome

    def _first(self) -> Parameter:
        return first_parameter(self.subjects.shape)

    def _carrier(self) -> Carrier | None:
        if self.subjects.kind != InputKind.ARGS:
            return self.subjects.calling["target"].carrier
        return self._first().carrier

    def _result(self, outcome: Outcome) -> Any:
        """A target that returns nothing works in place, so its result is its first argument as it left it."""
        if outcome.value is None and outcome.arguments:
            name = self._first().name if self.subjects.kind == InputKind.ARGS else next(iter(outcome.arguments))
            return outcome.arguments.get(name)
        return content_of(outcome.value) if self._carrier() else outcome.value

    def _spelt_like(self, original: Any, other: Any) -> Any:
        """What a file or a program is given is text and bytes alike."""
        if (self._carrier() or self.subjects.target.program) and isinstance(original, (str, bytes)):
            if isinstance(other, str):
                return original if isinstance(original, str) else original.decode("utf-8", "surrogateescape")
            return as_bytes(original) if isinstance(other, bytes) else original
        return original

    def _compare(self, value: Input, got: Outcome, wanted: Outcome, step: str, who: str) -> Fault | None:
        if got.status != RETURNED:
            fault = Fault(
                FailureKind.PROPERTY,
                {Signature(f"{who} rejects the target's result", got.signature.family): None},
                got,
                None,
            )
            fault.reason = reason_of(got)
            return fault
        got, wanted = self.keyed(got), self.keyed(wanted)
        if got.status != RETURNED or wanted.status != RETURNED:
            return key_fault(got, wanted)
        found = differences(got.value, wanted.value, self.subjects.recipe.tolerance, value)
        symptoms: Any = {
            Signature(f"{family} after {step}", _reworded(detail)): leaf for (family, detail), leaf in found.items()
        }
        return Fault(FailureKind.PROPERTY, symptoms, got, None) if symptoms else None


def _reworded(detail: str) -> str:
    """Differences speak of a target and an oracle."""
    return re.sub("the target('s)?", "it", detail).replace("the oracle gives", "it replaces")


def key_fault(got: Outcome, expected: Outcome) -> Fault:
    """--key raised on one of two results."""
    culprit = got if got.status != RETURNED else expected
    fault = Fault(
        FailureKind.PROPERTY, {Signature("the key fails", culprit.signature.family): None}, culprit, None, Role.CHECK
    )
    fault.breach = Breach.KEY
    fault.remark = f"the key {culprit}"
    return fault
