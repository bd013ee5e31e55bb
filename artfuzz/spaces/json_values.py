"""Typed values in their JSON form: whether one fits a shape, what is simpler, and its Python source."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from artfuzz.generation.typed.drawing import in_range
from artfuzz.shrinking.basic_passes import smaller_integers, without_chunks
from artfuzz.shrinking.text_passes import simpler_characters
from artfuzz.worker.loading.signatures import Shape


def _tagged(value: Any, tag: str) -> Any:
    return value.get(tag) if isinstance(value, dict) and len(value) == 1 else None


def fits(value: Any, shape: Shape) -> bool:
    kind = shape["type"]
    if kind == "union":
        return any(fits(value, option) for option in shape["options"])
    if kind == "choice":
        return any(type(value) is type(option) and value == option for option in shape["values"])
    if kind in ("int", "float"):
        value = float(value["$float"]) if _tagged(value, "$float") in ("nan", "inf", "-inf") else value
        return (type(value) is int or type(value).__name__ == kind) and in_range(value, shape)
    if kind == "class":
        name, fields = _tagged(value, "$class") or (None, {})
        same = name == shape["name"] and fields.keys() == shape["fields"].keys()
        return same and all(fits(fields[key], field) for key, field in shape["fields"].items())
    if kind in ("bytes", "tuple", "dict") or shape.get("tuple"):
        value = _tagged(value, "$tuple" if kind == "list" else f"${kind}")
    if not isinstance(value, str if kind in ("str", "bytes") else list):
        return False
    if not shape.get("min_length", 0) <= len(value) <= shape.get("max_length", math.inf):
        return False
    if kind == "tuple":
        return len(value) == len(shape["items"]) and all(map(fits, value, shape["items"]))
    if kind == "dict":
        return all(fits(pair[0], shape["key"]) and fits(pair[1], shape["item"]) for pair in value)
    return kind != "list" or all(fits(item, shape["item"]) for item in value)


def arguments_fit(arguments: Any, parameters: list[Shape]) -> bool:
    names = {each["name"] for each in parameters}
    return arguments.keys() == names and all(fits(arguments[each["name"]], each["shape"]) for each in parameters)


def in_order(arguments: dict[str, Any], parameters: list[Shape]) -> dict[str, Any]:
    """They are passed by position, and a seed may list them in any order."""
    return {each["name"]: arguments[each["name"]] for each in parameters}


def simpler(value: Any) -> Iterator[Any]:
    """Simpler values of the same type. The caller drops those that no longer fit."""
    if value is True:
        yield False
    elif isinstance(value, int):
        yield from smaller_integers(value)
    elif isinstance(value, float):
        rounded = [round(value, digits) for digits in (0, 1, 3)]
        whole = [*map(float, smaller_integers(int(value)))] if abs(value) < 1e30 else [0.0, 1.0, 1e16]
        yield from (option for option in (*whole[:2], *rounded, *whole[2:]) if option != value)
    elif isinstance(value, str):
        yield from without_chunks(value)
        yield from simpler_characters(value)
    elif isinstance(value, list):
        yield from without_chunks(value)
        for index, item in enumerate(value):
            yield from ([*value[:index], option, *value[index + 1 :]] for option in simpler(item))
    elif isinstance(value, dict):
        yield from _simpler_members(value)


def _simpler_members(value: dict[str, Any]) -> Iterator[Any]:
    if "$float" in value:
        yield from (0.0, 1.0)
    elif "$class" in value:
        name, fields = value["$class"]
        yield from ({"$class": [name, option]} for option in simpler(fields))
    elif "$enum" not in value:
        for key, item in value.items():
            yield from ({**value, key: option} for option in simpler(item))


def simpler_together(value: Any) -> Iterator[Any]:
    """Equal numbers or strings shrunk as one, and all integers at once: a bug may rest on their relation."""
    atoms: list[Any] = []
    _map_atoms(value, atoms.append)
    for kind, atom in dict.fromkeys((type(atom), atom) for atom in atoms if atoms.count(atom) > 1):
        for option in simpler(atom):
            yield _map_atoms(value, partial(_swap, {(kind, atom): option}))
    integers = [atom for atom in atoms if type(atom) is int]
    if len(integers) > 1 and any(integers):
        for divisor in dict.fromkeys((max(2, math.gcd(*integers)), 1 << 16, 2)):
            yield _map_atoms(value, partial(_swap, {(int, each): each // divisor for each in integers if each != -1}))


def _swap(replacements: dict[tuple[type, Any], Any], atom: Any) -> Any:
    return replacements.get((type(atom), atom), atom)


def _map_atoms(value: Any, change: Any) -> Any:
    if isinstance(value, list):
        return [_map_atoms(item, change) for item in value]
    if not isinstance(value, dict):
        return change(value)
    if "$class" in value:
        return {"$class": [value["$class"][0], _map_atoms(value["$class"][1], change)]}
    return (
        value if value.keys() & {"$float", "$enum"} else {key: _map_atoms(item, change) for key, item in value.items()}
    )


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
    if tag == "$dict":
        return "{" + ", ".join(f"{source_of(key)}: {source_of(item)}" for key, item in content) + "}"
    if tag == "$enum":
        return ".".join(content)
    return f"{content[0]}({', '.join(f'{key}={source_of(item)}' for key, item in content[1].items())})"


def argument_list(arguments: dict[str, Any], parameters: list[Shape]) -> str:
    by_keyword = {each["name"] for each in parameters if each["keyword"]}
    return ", ".join(f"{name}=" * (name in by_keyword) + source_of(value) for name, value in arguments.items())
