"""The one interface that a kind of input implements.

All other code handles an input as a str or a bytes, and leaves its meaning to a `Space`. To add a kind:

1. Make a folder beside `text/` and the others, with a subclass of `Space` in its `space.py`. Set
   `kind` and write the four abstract methods. The rest has defaults, which suit plain text. If the input is JSON that
   holds typed values, subclass `JsonSpace` instead, which reads and shrinks those.
2. Name the kind in `InputKind`, in `worker/protocol/basics.py`, and return the space from `kinds.space_for`.
3. Have `worker/running/` recognise such a target and call it. What the space must know about the target, it gets in the
   `Description`, since the engine never imports the user's code.

`text/space.py` is the smallest example.
"""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence, Set
from typing import Any

from artfuzz.inputs.dictionary import Dictionary
from artfuzz.inputs.passes import Pass
from artfuzz.inputs.source import Source
from artfuzz.qgrams.packed import Tokenizer
from artfuzz.worker.messages import Feature
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes
from artfuzz.worker.protocol.description import Calling
from artfuzz.worker.protocol.interface import Graph
from artfuzz.worker.protocol.shapes import Home, Json
from artfuzz.worker.typed.decoding import text_in


class Space(ABC):
    """All the inputs of one target: how they are made, compared, shrunk, read and shown."""

    kind: InputKind
    calling: dict[str, Calling]  # as in the `Description`; `kinds.space_for` sets it

    # What an input is like.

    is_text = True  # whether it is free text, so that any slice of an input is an input too
    is_sequence = False  # whether it is a list of steps, each with an outcome of its own
    graph: Graph | None = None  # if inputs are walks over one, whose edges then count as coverage in place of branches

    @property
    def is_binary(self) -> bool:
        """Whether an input is a bytes. Otherwise it is a str."""
        return self.kind == InputKind.BYTES

    @property
    def empty(self) -> Input | None:
        """The empty input, from which a search without seeds starts. None if there is no such thing."""
        return b"" if self.is_binary else ""

    def length(self, value: Input) -> int:
        """Return the size of an input, in the unit of --max-len."""
        return len(value)

    # Searching.

    width = 10  # from how many candidates each input is chosen, unless --candidates says: the paper's W
    max_len = 4096  # the greatest `length` of a candidate, unless --max-len or a longer seed says
    mutates = True  # whether candidates are edits of the corpus, rather than all new

    @abstractmethod
    def source(self, rng: random.Random, dictionary: Dictionary, max_len: int, covered: Set[Feature]) -> Source:
        """Return what makes the candidates. It must take all its randomness from `rng`, so that a seeded run repeats.

        `covered` is the search's own set of the features reached, which goes on growing.
        """

    @abstractmethod
    def tokenizers(self, dictionary: Dictionary) -> dict[str, Tokenizer[Input]]:
        """Return the ways to turn inputs into tokens for q-grams, by their names for --tokens, the default first."""

    def repaired(self, parent: Input, edited: Input, rng: random.Random) -> Input:
        """Return an edit of `parent` with whatever depends on the changed part, such as a checksum, brought in line."""
        return edited

    def as_written(self, text: str) -> str:
        """Return a text of the target's as it would stand in an input, so that it can be found or put there."""
        return text

    # Shrinking and showing.

    hooks: Sequence[str] = ()  # the set-up and tear-down methods that an exported test has to call
    browser = False  # whether an exported test has to open a browser's page
    handed_to_check = "the input"  # what --check gets before the result, in words for a hint

    @abstractmethod
    def passes(self) -> list[Pass]:
        """Return the ways to shrink an input, the boldest first. Each must yield only inputs of this space."""

    @abstractmethod
    def show(self, value: Input) -> str:
        """Return an input as Python source."""

    def imports(self) -> dict[str, Home]:
        """Return the names that such source may use, each with the place from which a test imports it."""
        return {}

    # Reading stored inputs and seeds.

    def load(self, data: bytes) -> Input:
        """Return the input that these stored bytes hold. Raises ValueError if they hold none of this kind."""
        return data.decode("utf-8", "surrogatepass")

    @property
    def seeds_are_binary(self) -> bool:
        """Whether seed files are to be taken as they are, whatever encoding they seem to have."""
        return self.is_binary

    def from_seed(self, seed: Any, notices: list[str]) -> list[Input]:
        """Return the inputs for the content of a seed file, or for one of the user's `examples`.

        Raises ValueError with a reason, such as "it does not fit", and adds to `notices` what the user should know.
        """
        if not isinstance(seed, str | bytes):
            raise ValueError(f"the target takes {self.kind}")
        return [self.load(as_bytes(seed))]

    def seed_remedy(self, is_text: bool) -> str:
        """Return what to tell the user about a seed that `from_seed` refused, which was text or another value."""
        return "Pass --input bytes." if is_text else "Give str or bytes."

    def from_recorded(self, arguments: dict[str, Json]) -> Input:
        """Return the input for a call that --from-tests recorded. Raises ValueError if there is none."""
        first = next(iter(arguments.values()), None)
        return self.load(text_in(first))
