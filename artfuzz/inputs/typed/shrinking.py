"""Typed values in their JSON form: simpler variants of a whole input, and its Python source."""

import json
import keyword
import math
from collections.abc import Iterator
from typing import Any

from artfuzz.inputs.typed.drawing import encode
from artfuzz.inputs.typed.forms.form import Form, Site, root, sites_within
from artfuzz.worker.running.functions import can_change
from artfuzz.worker.typed.decoding import passing
from artfuzz.worker.typed.known_types import HOLDERS, SCALARS, Shape

_ATOMS = ("int", "float", "str", "bytes")


def simpler(form: Form, text: str) -> Iterator[str]:
    """One part at a time, the outermost first."""
    top = root(json.loads(text), form)
    for site in list(sites_within(top)):
        for option in site.form.simpler(site.value):
            yield from _changed(top, [(site, option)])


def simpler_together(form: Form, text: str) -> Iterator[str]:
    """Equal numbers or strings shrunk as one, and all integers at once: a bug may rest on their relation."""
    top = root(json.loads(text), form)
    atoms = [site for site in sites_within(top) if site.form.shape["type"] in _ATOMS]
    equal: dict[str, list[Site]] = {}
    for site in atoms:
        equal.setdefault(encode(site.value), []).append(site)
    for sites in equal.values():
        for option in sites[0].form.simpler(sites[0].value) if len(sites) > 1 else ():
            yield from _changed(top, [(site, option) for site in sites])
    integers = [site for site in atoms if type(site.value) is int and site.value != -1]
    if len(integers) > 1 and any(site.value for site in integers):
        for divisor in dict.fromkeys((max(2, math.gcd(*(site.value for site in integers))), 1 << 16, 2)):
            yield from _changed(top, [(site, site.value // divisor) for site in integers])


def _changed(top: Site, changes: list[tuple[Site, Any]]) -> list[str]:
    """The input with these changes, if it still fits."""
    before = [site.value for site, _ in changes]
    for site, option in changes:
        site.holder[site.key] = option
    changed = [encode(top.value)] if top.form.fits(top.value) else []
    for (site, _), value in zip(changes, before, strict=True):
        site.holder[site.key] = value
    return changed


def source_of(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(source_of, value))}]"
    if not isinstance(value, dict):
        return repr(value)
    ((tag, content),) = value.items()
    if tag == "$float":
        return f"float({content!r})"
    if tag == "$bytes":
        return repr(content.encode("latin-1"))
    if tag == "$tuple":
        return f"({', '.join(map(source_of, content))}{',' * (len(content) == 1)})"
    if tag == "$set":
        return "{" + source_of(content)[1:-1] + "}" if content else "set()"
    if tag == "$dict":
        return "{" + ", ".join(f"{source_of(key)}: {source_of(item)}" for key, item in content) + "}"
    if tag == "$enum":
        return ".".join(content) if _is_name(content[1]) else f"{content[0]}[{content[1]!r}]"
    if tag == "$class":
        return f"{content[0]}({', '.join(_keyword(key, source_of(item)) for key, item in content[1].items())})"
    if tag[1:] in SCALARS:
        return SCALARS[tag[1:]].source(SCALARS[tag[1:]].value(content))
    return held_source(tag[1:], source_of(content))


def held_source(tag: str, content: str) -> str:
    holder = HOLDERS[tag]
    return holder.source.format(content) if holder.source else f"{holder.names[0].partition('.')[2]}({content})"


def _is_name(text: str) -> bool:
    return text.isidentifier() and not keyword.iskeyword(text)


def _keyword(name: str, source: str) -> str:
    return f"{name}={source}" if _is_name(name) else f"**{{{name!r}: {source}}}"


def argument_sources(arguments: dict[str, Any], bind: bool = False) -> dict[str, str]:
    """With `bind`, each argument that the call could change is also given a name, such as `given_items`."""
    return {
        name: f"(given_{name} := {source_of(value)})" if bind and can_change(name, value) else source_of(value)
        for name, value in arguments.items()
    }


def argument_list(sources: dict[str, str], parameters: list[Shape]) -> str:
    ways = passing(parameters, sources)
    return ", ".join(f"{name}={sources[name]}" if way == "=" else way + sources[name] for name, way in ways)


def imports_for(shapes: list[Shape]) -> dict[str, tuple[str, str]]:
    """The names that the source of these shapes' values uses, each with its module and its place in that."""
    homes = {}
    for shape in shapes:
        homes.update(shape.get("homes", {}))
        tag = shape.get("tag")
        if tag in SCALARS or (tag in HOLDERS and not HOLDERS[tag].source):
            module, _, name = (SCALARS[tag].name if tag in SCALARS else HOLDERS[tag].names[0]).partition(".")
            homes.update(
                {}
                if module == "builtins"
                else {module: (module, "")}
                if module == "datetime"
                else {name: (module, name)}
            )
    return homes
