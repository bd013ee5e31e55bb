"""A target whose input is a question, so that the limits and the guard of any target hold while it is answered."""

from __future__ import annotations

import io
import pickle
import zlib

from ..channel import Unpickler
from ..messages import Refused
from ..protocol.basics import LoadError
from .entries import list_entries
from .questions import ListEntries
from .trials import try_entry

AGAIN = b""  # asks for the last answer, which the guard withholds if it stopped anything on the way
_last = [b""]


def sealed(question: object) -> bytes:
    """The guard probes a target with altered inputs, and an altered pickle must not be read."""
    data = pickle.dumps(question, 4)
    return zlib.crc32(data).to_bytes(4, "big") + data


def answer(data: bytes) -> bytes:
    if data != AGAIN and data[:4] == zlib.crc32(data[4:]).to_bytes(4, "big"):
        question, reply = Unpickler(io.BytesIO(data[4:])).load(), object()
        try:
            reply = list_entries(question) if isinstance(question, ListEntries) else try_entry(question)
        except LoadError as error:
            reply = Refused(str(error))
        _last[0] = pickle.dumps(reply, 4)
    return _last[0]
