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
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ..channel import Channel
from ..loading.specs import load
from ..messages import Refused
from ..protocol.basics import LoadError
from ..typed.encoding import encoded
from ..typed.inference import annotation_for
from ..typed.namespaces import Unsupported
from ..typed.records import stored_name
from ..typed.signatures import STARS, names_in, own_parameters, parameters_of, receiver_of
from .questions import Record, Recorded

MAX_CALLS = 2000


@dataclass
class _Call:
    values: dict[str, Any] = field(default_factory=dict)
    forms: dict[str, Any] = field(default_factory=dict)
    has_returned: bool = False


class _Watched:
    """A function is known by its place, since the tests may import its file under another name."""

    def __init__(self, function: Any, parameters: Any) -> None:
        self.parameters: list[inspect.Parameter] = parameters or []
        while isinstance(function, functools.partial):
            function = function.func
        function = inspect.unwrap(function.__init__ if isinstance(function, type) else function)  # type: ignore[misc]
        self.code = getattr(function if inspect.isroutine(function) else function.__call__, "__code__", None)

    def runs_in(self, frame: Any) -> bool:
        ours, theirs = self.code, frame.f_code
        if ours is None or theirs.co_firstlineno != ours.co_firstlineno or theirs.co_name != ours.co_name:
            return False
        return bool(os.path.realpath(theirs.co_filename) == os.path.realpath(ours.co_filename))

    def call_in(self, frame: Any) -> _Call:
        call = _Call()
        for parameter in self.parameters:
            value = frame.f_locals.get(parameter.name, parameter.default)
            if value is parameter.default or (parameter.kind in STARS and not value):
                continue
            call.values[parameter.name] = value
            with suppress(Exception):  # the call may change it
                call.values[parameter.name] = value if isinstance(value, io.IOBase) else copy.deepcopy(value)
            with suppress(Unsupported, RecursionError, OSError, ValueError):
                call.forms[parameter.name] = encoded(value)
        return call


class Recorder:
    def __init__(self, subject: Any) -> None:
        self.subject, self.owner = subject, receiver_of(subject)
        self.target = _Watched(subject, own_parameters(subject))
        self.constructor = _Watched(self.owner, parameters_of(self.owner)) if self.owner else None
        self.calls: dict[Any, _Call] = {}  # by frame, which a generator enters again and again
        self._constructions: dict[int, _Call] = {}

    def notice(self, frame: Any, event: str, result: Any) -> None:
        if event == "return" and frame in self.calls:
            last = opcode.opname[frame.f_code.co_code[frame.f_lasti]]
            self.calls[frame].has_returned |= result is not None or last.startswith(("RETURN", "YIELD"))
        if event != "call" or len(self.calls) >= MAX_CALLS or frame in self.calls:
            return
        if self.constructor and self.constructor.runs_in(frame):
            self._constructions[_receiver_in(frame)] = self.constructor.call_in(frame)
        elif self.target.runs_in(frame) and not (frame.f_back and frame.f_back.f_code is frame.f_code):
            call = self.calls[frame] = self.target.call_in(frame)
            if self.owner and (built := self._constructions.get(_receiver_in(frame))):
                call.forms["self"] = {"$class": [stored_name(self.owner), built.forms]}
                call.values.update({**built.values, **call.values})

    def types(self) -> list[str]:
        """A test that expects an exception may pass a wrong type on purpose."""
        calls = [call for call in self.calls.values() if call.has_returned] or list(self.calls.values())
        lines = []
        for parameter in [*(self.constructor.parameters if self.constructor else ()), *self.target.parameters]:
            values = [call.values[parameter.name] for call in calls if parameter.name in call.values]
            if parameter.kind in STARS:
                values = [item for each in values for item in (each.values() if isinstance(each, dict) else each)]
            if values and parameter.annotation is parameter.empty:
                with suppress(RecursionError):
                    lines.append(f"{parameter.name}: {annotation_for(values, names_in(self.subject).scope)}")
        return lines


def _receiver_in(frame: Any) -> int:
    return id(frame.f_locals.get(frame.f_code.co_varnames[0]))


def _run_tests(recorder: Recorder, request: Record) -> None:
    try:
        import pytest
    except ImportError:
        raise LoadError(f"--from-tests needs pytest. Install it for {sys.executable}.") from None

    class Plugin:
        @pytest.hookimpl(hookwrapper=True)
        def pytest_cmdline_main(self, config: Any) -> Any:
            config.option.numprocesses, config.option.dist, config.option.maxfail = 0, "no", 0  # all, and in here
            yield

        @pytest.hookimpl(hookwrapper=True)
        def pytest_runtest_protocol(self) -> Any:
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
