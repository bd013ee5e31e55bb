"""Write stored values as Python source, for findings and exported tests."""

import keyword
from collections.abc import Iterable

from artfuzz.worker.protocol.interface import Parameter, Passing
from artfuzz.worker.protocol.shapes import (
    ChoiceShape,
    HeldShape,
    Home,
    Json,
    RecordShape,
    ScalarShape,
    Shape,
    all_within,
)
from artfuzz.worker.typed.decoding import can_change
from artfuzz.worker.typed.known_types import HOLDERS, SCALARS
from artfuzz.worker.typed.passing import ways_of_passing

_ARGUMENT_TEMPLATES = {
    Passing.BY_POSITION: "{source}",
    Passing.BY_KEYWORD: "{name}={source}",
    Passing.STAR: "*{source}",
    Passing.DOUBLE_STAR: "**{source}",
}


def argument_sources(arguments: dict[str, Json], bind: bool = False) -> dict[str, str]:
    """Return the source of each argument.

    With `bind`, one that the call could change is also given a name, such as `given_items`, for a test to check.
    """
    sources = {}
    for name, value in arguments.items():
        source = source_of(value)
        sources[name] = f"(given_{name} := {source})" if bind and can_change(name, value) else source
    return sources


def argument_list(sources: dict[str, str], parameters: list[Parameter]) -> str:
    """Return what stands between the brackets of a call. Each argument is passed as the worker passes it."""
    ways = ways_of_passing(parameters, sources)
    return ", ".join(_ARGUMENT_TEMPLATES[way].format(name=name, source=sources[name]) for name, way in ways.items())


def source_of(value: Json) -> str:
    """Return an expression that makes this value."""
    match value:
        case list(items):
            return f"[{_listed(items)}]"
        case {"$float": text}:
            return f"float({text!r})"
        case {"$bytes": str(text)}:
            return repr(text.encode("latin-1"))
        case {"$tuple": list(items)}:
            return f"({_listed(items)},)" if len(items) == 1 else f"({_listed(items)})"
        case {"$set": list(items)}:
            return "{" + _listed(items) + "}" if items else "set()"
        case {"$dict": list(pairs)}:
            return "{" + ", ".join(map(_pair_source, pairs)) + "}"
        case {"$enum": [str(class_name), str(member)]}:
            return f"{class_name}.{member}" if _is_name(member) else f"{class_name}[{member!r}]"
        case {"$class": [str(class_name), dict(fields)]}:
            return f"{class_name}({', '.join(map(_keyword_source, fields, fields.values()))})"
        case dict():
            ((marked_tag, content),) = value.items()
            return _known_type_source(marked_tag.removeprefix("$"), content)
    return repr(value)


def _listed(items: list[Json]) -> str:
    return ", ".join(map(source_of, items))


def _pair_source(pair: Json) -> str:
    assert isinstance(pair, list)
    key, item = pair
    return f"{source_of(key)}: {source_of(item)}"


def _keyword_source(name: str, value: Json) -> str:
    """Return a keyword argument. The alias of a model's field need not be a valid name."""
    source = source_of(value)
    return f"{name}={source}" if _is_name(name) else "**{" + f"{name!r}: {source}" + "}"


def _is_name(text: str) -> bool:
    return text.isidentifier() and not keyword.iskeyword(text)


def _known_type_source(tag: str, content: Json) -> str:
    if tag in SCALARS:
        scalar = SCALARS[tag]
        return scalar.source(scalar.value_of(content))
    holder = HOLDERS[tag]
    if holder.source:
        return holder.source.format(source_of(content))
    _, _, class_name = holder.name.rpartition(".")
    return f"{class_name}({source_of(content)})"


def imports_for(shapes: Iterable[Shape]) -> dict[str, Home]:
    """Return the names that the source of these shapes' values may use, each with the place to import it from."""
    homes: dict[str, Home] = {}
    for shape in all_within(shapes):
        if isinstance(shape, ChoiceShape):
            homes |= shape.homes
        elif isinstance(shape, RecordShape) and shape.home:
            homes[shape.name] = shape.home
        elif isinstance(shape, ScalarShape):
            homes |= _import_of(SCALARS[shape.tag].name)
        elif isinstance(shape, HeldShape) and not HOLDERS[shape.tag].source:
            homes |= _import_of(HOLDERS[shape.tag].name)
    return homes


def _import_of(dotted_name: str) -> dict[str, Home]:
    """Return the import that the source of a known type needs, if any."""
    module, _, class_name = dotted_name.rpartition(".")
    if module == "builtins":
        return {}
    if module == "datetime":  # The repr of its values names the module too.
        return {module: Home(module, "")}
    return {class_name: Home(module, class_name)}
