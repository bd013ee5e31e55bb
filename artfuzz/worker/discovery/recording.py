"""Run the user's pytest tests once, and note the arguments that reach the target."""

from __future__ import annotations

import copy
import functools
import inspect
import io
import json
import opcode
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Any

from ..channel import Channel
from ..loading.specs import load
from ..messages import Refused
from ..protocol.basics import LoadError, UserFunction
from ..protocol.interface import RECEIVER
from ..protocol.shapes import Json
from ..typed.encoding import encoded
from ..typed.inference import annotation_for
from ..typed.namespaces import Unsupported
from ..typed.records import stored_name
from ..typed.signatures import STARS, names_in, own_parameters, parameters_of, receiver_of
from .recording_messages import Record, Recorded

MAX_CALLS = 2000  # enough for seeds and types; a test that loops must not fill the memory


@dataclass
class _Call:
    """One call that the tests made."""

    values: dict[str, Any] = field(default_factory=dict)  # the arguments, by name
    forms: dict[str, Json] = field(default_factory=dict)  # those that can be stored, as they would be
    has_returned: bool = False


class _Watched:
    """A function to look out for. It is known by its place, since the tests may import its file under another name."""

    def __init__(self, function: Any, parameters: list[inspect.Parameter] | None) -> None:
        self.parameters = parameters or []
        while isinstance(function, functools.partial):
            function = function.func
        if inspect.isclass(function):
            function = function.__init__
        function = inspect.unwrap(function)
        if not inspect.isroutine(function):
            function = function.__call__
        self.code: CodeType | None = getattr(function, "__code__", None)

    def runs_in(self, frame: FrameType) -> bool:
        ours, theirs = self.code, frame.f_code
        if ours is None or theirs.co_firstlineno != ours.co_firstlineno or theirs.co_name != ours.co_name:
            return False
        return os.path.realpath(theirs.co_filename) == os.path.realpath(ours.co_filename)

    def call_in(self, frame: FrameType) -> _Call:
        """Read the arguments that a call has just been given, except those that have their defaults."""
        call = _Call()
        for parameter in self.parameters:
            value = frame.f_locals.get(parameter.name, parameter.default)
            if value is parameter.default or (parameter.kind in STARS and not value):
                continue
            call.values[parameter.name] = value
            if not isinstance(value, io.IOBase):
                with suppress(Exception):
                    call.values[parameter.name] = copy.deepcopy(value)  # The call may change it.
            with suppress(Unsupported, RecursionError, OSError, ValueError):
                call.forms[parameter.name] = encoded(value)
        return call


class Recorder:
    """Collects the calls of one target. Its `notice` is the profile function while a test runs."""

    def __init__(self, subject: UserFunction) -> None:
        self.target = _Watched(subject, own_parameters(subject))
        self.calls: dict[FrameType, _Call] = {}  # by frame, which a generator enters again and again
        self._subject = subject
        self._owner = receiver_of(subject)
        self._constructor = _Watched(self._owner, parameters_of(self._owner)) if self._owner else None
        self._constructions: dict[int, _Call] = {}  # by the id of the object

    def notice(self, frame: FrameType, event: str, result: object) -> None:
        if frame in self.calls:
            if event == "return" and _has_returned(frame, result):
                self.calls[frame].has_returned = True
        elif event == "call" and len(self.calls) < MAX_CALLS:
            self._notice_call(frame)

    def _notice_call(self, frame: FrameType) -> None:
        if self._constructor and self._constructor.runs_in(frame):
            self._constructions[_receiver_in(frame)] = self._constructor.call_in(frame)
            return
        if not self.target.runs_in(frame) or _is_recursive(frame):
            return
        call = self.calls[frame] = self.target.call_in(frame)
        if self._owner and (built := self._constructions.get(_receiver_in(frame))):
            call.forms[RECEIVER] = {"$class": [stored_name(self._owner), built.forms]}
            call.values = {**built.values, **call.values}

    def types(self) -> list[str]:
        """Return lines such as "width: int", for the parameters that have no annotation."""
        # A test that expects an exception may pass a wrong type on purpose.
        calls = [call for call in self.calls.values() if call.has_returned] or list(self.calls.values())
        of_constructor = self._constructor.parameters if self._constructor else []
        lines = []
        for parameter in [*of_constructor, *self.target.parameters]:
            values = [call.values[parameter.name] for call in calls if parameter.name in call.values]
            if parameter.kind in STARS:
                values = [item for each in values for item in (each.values() if isinstance(each, dict) else each)]
            if values and parameter.annotation is parameter.empty:
                with suppress(RecursionError):
                    lines.append(f"{parameter.name}: {annotation_for(values, names_in(self._subject).scope)}")
        return lines


def _has_returned(frame: FrameType, result: object) -> bool:
    """Tell a return from an exception, which a profile function sees as a return of None."""
    instruction = opcode.opname[frame.f_code.co_code[frame.f_lasti]]
    return result is not None or instruction.startswith(("RETURN", "YIELD"))


def _is_recursive(frame: FrameType) -> bool:
    return frame.f_back is not None and frame.f_back.f_code is frame.f_code


def _receiver_in(frame: FrameType) -> int:
    """Return the id of a method's first argument."""
    return id(frame.f_locals.get(frame.f_code.co_varnames[0]))


def _run_tests(recorder: Recorder, request: Record) -> None:
    try:
        import pytest
    except ImportError:
        raise LoadError(f"--from-tests needs pytest. Install it for {sys.executable}.") from None

    class Plugin:
        @pytest.hookimpl(hookwrapper=True)
        def pytest_cmdline_main(self, config: pytest.Config) -> Iterator[None]:
            # Whatever the project's settings say, run all the tests, and in this process.
            config.option.numprocesses = 0
            config.option.dist = "no"
            config.option.maxfail = 0
            yield

        @pytest.hookimpl(hookwrapper=True)
        def pytest_runtest_protocol(self) -> Iterator[None]:
            threading.setprofile(recorder.notice)
            sys.setprofile(recorder.notice)
            yield
            sys.setprofile(None)

    signal.signal(signal.SIGALRM, signal.default_int_handler)  # which pytest takes for Ctrl-C
    signal.alarm(request.seconds)
    with tempfile.TemporaryDirectory() as cache:
        words = [*request.tests, "-q", "--tb=line", "--continue-on-collection-errors", "-o", f"cache_dir={cache}"]
        pytest.main(words, plugins=[Plugin()])


def main(descriptor: int) -> None:
    """Answer one `Record` request, and end."""
    channel = Channel(socket.socket(fileno=descriptor))
    channel.socket.set_inheritable(False)
    request = channel.receive()
    assert isinstance(request, Record)
    try:
        recorder = Recorder(load(request.target))
        if recorder.target.code is None:
            raise LoadError(f"--from-tests can watch only Python code, and {request.target} is none. Use --seeds.")
        _run_tests(recorder, request)
        calls = list(dict.fromkeys(json.dumps(call.forms) for call in recorder.calls.values()))
        sys.stdout.flush()
        channel.send(Recorded(calls, recorder.types()))
    except LoadError as error:
        channel.send(Refused(str(error)))
    os._exit(0)  # whatever threads the tests have left
