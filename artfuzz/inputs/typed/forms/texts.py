"""Str and bytes. Both are handled as text, in which bytes have one character for each byte."""

import math
import re
from collections.abc import Iterator

from artfuzz.inputs.regexes import sample_regex
from artfuzz.inputs.text.shrinking import text_passes
from artfuzz.inputs.typed.drawing import Earlier, Values
from artfuzz.inputs.typed.forms.form import Form, Misfit, Site, TrialAndError
from artfuzz.inputs.typed.stored import storable, tagged
from artfuzz.qgrams.packed import named
from artfuzz.worker.protocol.shapes import Json, TextShape

# A pattern is matched in the engine, where no time limit would stop it from backtracking, so the text is kept short.
_MAX_MATCHED_LENGTH = 64
_PADDING = "a"
_REDRAW_SHARE = 0.3  # of the edits of bytes that the mutator does not make; the others insert or change one byte
_EMPTY_TOKEN = named("''")


class Text(Form):
    """A str within bounds on its length, which may have to match some patterns."""

    appeal = 3.0  # There is more to find in a text than in a number.

    def __init__(self, shape: TextShape) -> None:
        self.shape = shape
        self._type_name = shape.type_name
        self._least = shape.min_length or 0
        self._most = math.inf if shape.max_length is None else shape.max_length
        self._matches = TrialAndError(self, f"{shape.type_name} within {_bounds_in_words(shape)}")

    def text_of(self, value: Json) -> str:
        """Return the text of a stored value."""
        assert isinstance(value, str)
        return value

    def _stored(self, text: str) -> Json:
        return text

    def draw(self, values: Values, depth: int) -> Json:
        used = values.earlier.texts.setdefault(self._type_name, [])
        text = values.maybe_one_of(used)
        if text is None:
            text = values.text(self.shape.is_binary)
        value = self.within_bounds(text, values)
        used.append(self.text_of(value))
        return value

    def within_bounds(self, text: str, values: Values) -> Json:
        """Return the value for a text, cut or padded to length. If it fails a pattern, another takes its place."""
        longest = max(self._least, values.max_len)
        if longest > self._most:
            longest = int(self._most)
        if not self.shape.patterns:
            return self._stored(text[:longest].ljust(self._least, _PADDING))
        text = text[: min(longest, max(self._least, _MAX_MATCHED_LENGTH))]
        if self.fits(text):
            return text
        return self._matches.first_to_fit(lambda: self._sample_a_pattern(values))

    def _sample_a_pattern(self, values: Values) -> str:
        """Make a text for one of the patterns. It is padded with one of its own characters, which may still match."""
        pattern = values.rng.choice(self.shape.patterns)
        text = storable("".join(sample_regex(pattern.source, pattern.flags, values.rng, 1)))
        return text.ljust(self._least, values.rng.choice(text or _PADDING))

    def claims(self, value: Json) -> bool:
        return type(value) is str

    def read(self, value: Json) -> Json:
        if not self.claims(value):
            raise Misfit(f"{value!r:.60} is no {self._type_name}")
        text = self.text_of(value)
        if not self._least <= len(text) <= self._most:
            raise Misfit(f"the length of {text!r:.60} is out of bounds")
        for pattern in self.shape.patterns:
            if not re.search(pattern.source, text, pattern.flags):
                raise Misfit(f"{text!r:.60} does not match its pattern")
        return value

    def tokens(self, value: Json) -> list[int]:
        text = self.text_of(value)
        return list(map(ord, text)) if text else [_EMPTY_TOKEN]

    def simpler(self, value: Json) -> Iterator[Json]:
        text = self.text_of(value)
        if not text:
            return
        yield self._stored(_PADDING * self._least)
        for simplify in text_passes():
            for simpler_text in simplify(text):
                yield self._stored(storable(simpler_text))

    def remember(self, site: Site, earlier: Earlier) -> None:
        earlier.texts.setdefault(self._type_name, []).append(self.text_of(site.value))


class Bytes(Text):
    """A bytes, stored as {"$bytes": text}."""

    def text_of(self, value: Json) -> str:
        text = tagged(value, "$bytes")
        assert isinstance(text, str)
        return text

    def _stored(self, text: str) -> Json:
        return {"$bytes": text}

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        rng = values.rng
        if rng.random() < _REDRAW_SHARE:
            return self.draw(values, depth)
        text = self.text_of(value)
        position = rng.randint(0, len(text))
        byte = chr(rng.randrange(256))
        overwritten = rng.randrange(2)
        return self.within_bounds(text[:position] + byte + text[position + overwritten :], values)

    def claims(self, value: Json) -> bool:
        return type(tagged(value, "$bytes")) is str

    def read(self, value: Json) -> Json:
        """Also take a plain string, for its bytes in UTF-8."""
        if type(value) is str:
            value = self._stored(value.encode("utf-8", "surrogatepass").decode("latin-1"))
        text = self.text_of(super().read(value))
        if max(text, default="") > "\xff":
            raise Misfit("bytes are written as characters up to U+00FF")
        return value


def _bounds_in_words(shape: TextShape) -> str:
    """Describe the bounds that may make a text hard to find."""
    patterns = [tuple(pattern) for pattern in shape.patterns]
    if shape.min_length is None:
        return str({"patterns": patterns})
    return str({"patterns": patterns, "min_length": shape.min_length})
