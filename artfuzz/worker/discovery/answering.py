"""Answer the engine's questions, as a target whose input is a pickled question and whose result is a pickled answer.

Being a target like any other, it needs no process of its own kind, and the limits and the guard hold while it imports
and calls the user's code.
"""

from __future__ import annotations

import io
import pickle
import zlib

from ..channel import Unpickler
from ..messages import Refused
from ..protocol.basics import LoadError
from .entries import list_entries
from .questions import ListEntries, Listing, Question, Trial
from .trials import try_entry

# This input asks for the last answer once more. The guard withholds a result if it stopped anything on the way to it.
AGAIN = b""
_PICKLE_PROTOCOL = 4  # The two processes may be different versions of Python.
_CHECKSUM_BYTES = 4
_last_answer = b""


def sealed(question: Question) -> bytes:
    """Make the input that asks a question.

    It starts with a checksum, because the guard probes a target with altered inputs, and an altered pickle must not be
    read.
    """
    pickled = pickle.dumps(question, _PICKLE_PROTOCOL)
    return _checksum(pickled) + pickled


def answer(data: bytes) -> bytes:
    """Answer a sealed question. Any other input, such as `AGAIN`, gets the last answer."""
    global _last_answer
    checksum, pickled = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
    if checksum == _checksum(pickled):
        question = Unpickler(io.BytesIO(pickled)).load()
        _last_answer = pickle.dumps(_reply_to(question), _PICKLE_PROTOCOL)
    return _last_answer


def _reply_to(question: Question) -> Listing | Trial | Refused:
    try:
        if isinstance(question, ListEntries):
            return list_entries(question)
        return try_entry(question)
    except LoadError as error:
        return Refused(str(error))


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES, "big")
