"""Candidates for a function's arguments. Their texts are edited by the mutator that edits a lone one."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from artfuzz.inputs.source import Step
from artfuzz.inputs.text.mutator import Mutator
from artfuzz.inputs.typed.drawing import MAX_CHARACTERS, Values, encode, storable
from artfuzz.inputs.typed.forms.form import Form, Site, atoms_of, root

_THROUGH_THE_MUTATOR = 0.8
_OFFERS, _TRIES, _REMEMBERED = 10, 4, 200_000
_NEW_HIGH = re.compile("[\x80-\ud7ff\ud800-\udc7f\udd00-\U0010ffff]")


class _TextEdit(NamedTuple):
    number: int  # of its step
    step: Step  # with the text for a parent
    before: str  # the JSON around the text
    after: str
    form: Any


class ArgumentSource:
    def __init__(self, values: Values, form: Form, knows_text: bool = True) -> None:
        self.values = values
        self.form = form
        self._mutator = Mutator(values.rng, values.dictionary, values.max_len, knows_text)
        self._offers: Counter[int] = Counter()
        self._hole = f"\0{values.rng.getrandbits(64):x}"

    def candidates(self, steps: Sequence[Step], width: int) -> list[str]:
        """Those of a step differ in one place, so that selection cannot favour what merely brings more tokens."""
        made: list[list[str]] = []
        edits: list[_TextEdit] = []
        for step in steps:
            ready = self._edited(len(made), step, width) if step.edits else [self._fresh() for _ in range(width)]
            made.append(ready if isinstance(ready, list) else [])
            edits += [] if isinstance(ready, list) else [ready]
        texts = self._mutator.candidates([edit.step for edit in edits], width) if edits else []
        for at, edit in enumerate(edits):
            variants = (self._stored(text, edit.form) for text in texts[at * width : (at + 1) * width])
            made[edit.number] = [edit.before + encode(each) + edit.after for each in variants]
        return [
            each
            if len(each) <= MAX_CHARACTERS or not step.edits or len(each) <= len(step.parent.value)
            else self._fresh()
            for step, candidates in zip(steps, made, strict=True)
            for each in candidates
        ]

    def _fresh(self) -> str:
        for _ in range(_TRIES):
            self.values.begin()
            if self._is_fresh(text := encode(self.form.draw(self.values, 0))):
                break
        return text

    def _is_fresh(self, text: str) -> bool:
        """Few values lie near a small tree or list, and selection would go on choosing the same of them."""
        if len(self._offers) > _REMEMBERED:
            self._offers.clear()
        self._offers[hash(text)] += 1
        return self._offers[hash(text)] <= _OFFERS

    def _edited(self, number: int, step: Step, width: int) -> list[str] | _TextEdit:
        values, top = self.values, root(json.loads(step.parent.value), self.form)
        values.begin(atoms_of(top))
        for left in range(step.edits, 0, -1):
            site, depth = self._pick(top)
            is_text = site.form.shape["type"] in ("str", "bytes") and values.rng.random() < _THROUGH_THE_MUTATOR
            if is_text or left == 1:
                break
            # Through JSON, since a variant may hold one part twice, and the next edit is made in place.
            site.holder[site.key] = json.loads(encode(site.form.vary(site.value, values, depth)))
        value, site.holder[site.key] = site.value, self._hole
        before, _, after = encode(top.value).partition(encode(self._hole))
        if not is_text:
            return [self._variant(site.form, value, depth, before, after) for _ in range(width)]
        # Bytes past ASCII become lone surrogates, which tells them from the characters that an edit brings.
        text = value if type(value) is str else value["$bytes"].encode("latin-1").decode("ascii", "surrogateescape")
        focus = step.parent.focus - len(before) - (1 if type(value) is str else len('{"$bytes": "'))
        parent = step.parent._replace(value=text, focus=focus if 0 <= focus <= len(text) else -1)
        return _TextEdit(number, Step(parent, left), before, after, site.form)

    def _variant(self, form: Form, value: Any, depth: int, before: str, after: str) -> str:
        for _ in range(_TRIES):
            self.values.refill()
            value = form.vary(value, self.values, depth)
            if self._is_fresh(text := before + encode(value) + after):
                break
        return text

    def _pick(self, site: Site) -> tuple[Site, int]:
        rng, depth = self.values.rng, 0
        while rng.random() >= site.form.edits_itself and (parts := site.form.parts(site)):
            inner = rng.choices(parts, [part.form.appeal for part in parts])[0] if len(parts) > 1 else parts[0]
            depth += site.form.shape["type"] not in ("union", "held")
            site = inner
        return site, depth

    def _stored(self, text: str, form: Any) -> Any:
        if form.shape["type"] == "str":
            return form.within_bounds(storable(text), self.values)
        as_latin = self.values.rng.random() < 0.5  # as a literal that is no UTF-8 needs

        def spelt(match: re.Match[str]) -> str:
            data = (
                match[0].encode("latin-1")
                if as_latin and match[0] <= "\xff"
                else match[0].encode(errors="surrogatepass")
            )
            return data.decode("ascii", "surrogateescape")

        return form.within_bounds(
            _NEW_HIGH.sub(spelt, text).encode("ascii", "surrogateescape").decode("latin-1"), self.values
        )
