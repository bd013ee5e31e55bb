"""Make candidates for a function's arguments: new ones, and edits of one part of a parent.

A text anywhere in the arguments is mostly edited by the mutator for plain text, and so gets the same edits.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from artfuzz.inputs.source import NO_FOCUS, Source, Step
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.typed.drawing import Values
from artfuzz.inputs.typed.forms.form import Form, Site, root, values_within
from artfuzz.inputs.typed.forms.texts import Text
from artfuzz.inputs.typed.stored import encode, storable
from artfuzz.worker.protocol.shapes import Json

MAX_CHARACTERS = 65_536  # of an edited input's JSON text, so that edits of edits cannot grow it without end

_MUTATOR_SHARE = 0.8  # of the edits of a text; the others may draw a new one, or copy one from elsewhere in the input
# Few values lie near a small tree or list, and selection would go on choosing the same of them. So a candidate that has
# been offered this often is made again, though only a few times, since a tiny type may have no others.
_MAX_OFFERS = 10
_TRIES = 4
_MAX_REMEMBERED = 200_000  # candidates, which bounds the memory of a long run

# While bytes are edited as text, each byte past ASCII is a lone surrogate from U+DC80 to U+DCFF. This matches the other
# characters past ASCII, which an edit must have brought in.
_NEW_CHARACTER = re.compile("[\x80-\ud7ff\ud800-\udc7f\udd00-\U0010ffff]")


class _Surroundings(NamedTuple):
    """The JSON text of an input on both sides of the part that is being edited."""

    before: str
    after: str


class _TextEdit(NamedTuple):
    """An edit that waits for the mutator, which takes all those of a batch at once."""

    step: Step  # whose parent is the text alone
    surroundings: _Surroundings
    form: Text


class ArgumentSource(Source):
    """The `Source` for inputs of one form."""

    def __init__(self, values: Values, form: Form, knows_text: bool = True) -> None:
        self.values = values
        self.form = form
        self._mutator = Mutator(values.rng, values.dictionary, values.max_len, knows_text)
        self._offers: Counter[int] = Counter()  # by the hash of a candidate
        self._placeholder = f"\0{values.rng.getrandbits(64):x}"  # a text that no input holds

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Return `width` candidates for each step.

        Those of a step differ in one part only, so that selection cannot favour what merely brings more tokens.
        """
        by_step: dict[int, list[str]] = {}
        text_edits: dict[int, _TextEdit] = {}
        for number, step in enumerate(steps):
            made = self._edit(step, width) if step.edits else [self._new() for _ in range(width)]
            if isinstance(made, _TextEdit):
                text_edits[number] = made
            else:
                by_step[number] = made
        if text_edits:
            by_step.update(zip(text_edits, self._edit_texts(list(text_edits.values()), width), strict=True))

        candidates = []
        for number, step in enumerate(steps):
            for candidate in by_step[number]:
                if len(candidate) > MAX_CHARACTERS and step.edits and len(candidate) > len(step.parent.value):
                    candidate = self._new()
                candidates.append(candidate)
        return candidates

    def _new(self) -> str:
        for _ in range(_TRIES):
            self.values.begin()
            candidate = encode(self.form.draw(self.values, 0))
            if self._may_offer(candidate):
                break
        return candidate

    def _may_offer(self, candidate: str) -> bool:
        """Count a candidate, and say whether it is still rare enough."""
        if len(self._offers) > _MAX_REMEMBERED:
            self._offers.clear()
        self._offers[hash(candidate)] += 1
        return self._offers[hash(candidate)] <= _MAX_OFFERS

    def _edit(self, step: Step, width: int) -> list[str] | _TextEdit:
        """Make all but the last of a step's edits once, and the last one `width` times.

        As soon as an edit falls to the mutator, so do all that remain.
        """
        values = self.values
        top = root(json.loads(step.parent.value), self.form)
        values.begin(values_within([top]))
        edits_left = step.edits
        while True:
            site, depth = self._pick(top)
            if isinstance(site.form, Text) and values.rng.random() < _MUTATOR_SHARE:
                return self._text_edit(Step(step.parent, edits_left), top, site, site.form)
            if edits_left == 1:
                break
            # JSON makes a deep copy. A variant may hold one part twice, and the next edit is made in place.
            site.replace(json.loads(encode(site.form.vary(site.value, values, depth))))
            edits_left -= 1
        value = site.value
        surroundings = self._cut_out(site, top)
        return [self._variant(site.form, value, depth, surroundings) for _ in range(width)]

    def _pick(self, site: Site) -> tuple[Site, int]:
        """Go down from a site to the part that is to be edited. Return that, and how deep it lies."""
        rng = self.values.rng
        depth = 0
        while rng.random() >= site.form.edits_itself and (parts := site.form.parts(site)):
            if site.form.is_a_level:
                depth += 1
            if len(parts) > 1:
                (site,) = rng.choices(parts, [part.form.appeal for part in parts])
            else:
                (site,) = parts
        return site, depth

    def _cut_out(self, site: Site, top: Site) -> _Surroundings:
        """Take a part out of an input, so that the rest is written only once for all the variants of that part."""
        site.replace(self._placeholder)
        before, _, after = encode(top.value).partition(encode(self._placeholder))
        return _Surroundings(before, after)

    def _variant(self, form: Form, value: Json, depth: int, surroundings: _Surroundings) -> str:
        for _ in range(_TRIES):
            self.values.refill()
            value = form.vary(value, self.values, depth)
            candidate = surroundings.before + encode(value) + surroundings.after
            if self._may_offer(candidate):
                break
        return candidate

    def _text_edit(self, step: Step, top: Site, site: Site, form: Text) -> _TextEdit:
        """Prepare the text at a site for the mutator. It keeps the parent's focus if that lies within it."""
        text = form.text_of(site.value)
        surroundings = self._cut_out(site, top)
        opening = '"'
        if form.shape.is_binary:
            text = text.encode("latin-1").decode("ascii", "surrogateescape")
            opening = '{"$bytes": "'
        focus = step.parent.focus - len(surroundings.before) - len(opening)
        parent = step.parent._replace(value=text, focus=focus if 0 <= focus <= len(text) else NO_FOCUS)
        return _TextEdit(Step(parent, step.edits), surroundings, form)

    def _edit_texts(self, edits: list[_TextEdit], width: int) -> list[list[str]]:
        """Return the candidates for each of these edits."""
        texts = self._mutator.candidates([edit.step for edit in edits], width)
        by_edit = []
        for number, (_, (before, after), form) in enumerate(edits):
            to_stored_text = self._as_bytes if form.shape.is_binary else storable
            variants = map(to_stored_text, texts[number * width : (number + 1) * width])
            by_edit.append([before + encode(form.within_bounds(text, self.values)) + after for text in variants])
        return by_edit

    def _as_bytes(self, edited: str) -> str:
        """Turn an edited text back into one character for each byte.

        New characters are written in UTF-8, or half the time in Latin-1, which a literal that is not UTF-8 needs.
        """
        prefers_latin = self.values.rng.random() < 0.5

        def as_surrogates(match: re.Match[str]) -> str:
            character = match[0]
            encoding = "latin-1" if prefers_latin and character <= "\xff" else "utf-8"
            return character.encode(encoding, "surrogatepass").decode("ascii", "surrogateescape")

        return _NEW_CHARACTER.sub(as_surrogates, edited).encode("ascii", "surrogateescape").decode("latin-1")
