"""The passes that shrink the typed values within an input."""

import json
import math
from collections.abc import Iterator, Sequence

from artfuzz.inputs.typed.forms.form import Form, Site, root, sites_within
from artfuzz.inputs.typed.forms.numbers import Number
from artfuzz.inputs.typed.forms.texts import Text
from artfuzz.inputs.typed.stored import encode
from artfuzz.worker.protocol.shapes import Json

_LARGE_DIVISOR = 1 << 16  # This takes huge integers down in a few steps, where halving would need dozens.


def simpler_one_by_one(form: Form, text: str) -> Iterator[str]:
    """Yield the input with one part made simpler, the outermost parts first."""
    top = root(json.loads(text), form)
    for site in list(sites_within(top)):
        for option in site.form.simpler(site.value):
            if changed := _changed(top, [site], [option]):
                yield changed


def simpler_together(form: Form, text: str) -> Iterator[str]:
    """Yield the input with several parts made simpler at once, since a bug may rest on their relation."""
    top = root(json.loads(text), form)
    atoms = [site for site in sites_within(top) if isinstance(site.form, Number | Text)]
    yield from _equal_values_together(top, atoms)
    yield from _integers_together(top, atoms)


def _equal_values_together(top: Site, atoms: list[Site]) -> Iterator[str]:
    """Shrink equal numbers, or equal texts, as one."""
    by_value: dict[str, list[Site]] = {}
    for site in atoms:
        by_value.setdefault(encode(site.value), []).append(site)
    for sites in by_value.values():
        if len(sites) == 1:
            continue
        first = sites[0]
        for option in first.form.simpler(first.value):
            if changed := _changed(top, sites, [option] * len(sites)):
                yield changed


def _integers_together(top: Site, atoms: list[Site]) -> Iterator[str]:
    """Divide all the integers by one number, which keeps their order and their ratios."""
    sites = []
    integers = []
    for site in atoms:
        value = site.value
        if type(value) is int and value != -1:  # Division leaves -1 as it is.
            sites.append(site)
            integers.append(value)
    if len(integers) < 2 or not any(integers):
        return
    common_divisor = max(2, math.gcd(*integers))
    for divisor in dict.fromkeys((common_divisor, _LARGE_DIVISOR, 2)):
        if changed := _changed(top, sites, [integer // divisor for integer in integers]):
            yield changed


def _changed(top: Site, sites: list[Site], options: Sequence[Json]) -> str | None:
    """Return the input with an option at each of these sites, or None if it would not fit. `top` is left as it was."""
    originals = [site.value for site in sites]
    for site, option in zip(sites, options, strict=True):
        site.replace(option)
    changed = encode(top.value) if top.form.fits(top.value) else None
    for site, original in zip(sites, originals, strict=True):
        site.replace(original)
    return changed
