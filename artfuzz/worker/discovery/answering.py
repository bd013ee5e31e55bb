"""A target whose input is a question, so that the limits and the guard of any target hold while it is answered."""

from __future__ import annotations

import io
import pickle

from ..channel import Unpickler
from ..protocol import LoadError, Refused
from .entries import list_entries
from .questions import ListEntries
from .trials import try_entry


def answer(data: bytes) -> bytes:
    question = Unpickler(io.BytesIO(data)).load()
    try:
        return pickle.dumps(list_entries(question) if isinstance(question, ListEntries) else try_entry(question), 4)
    except LoadError as error:
        return pickle.dumps(Refused(str(error)), 4)
