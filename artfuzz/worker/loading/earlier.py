"""Find the target in an earlier copy of its code, to be the oracle of --against."""

from __future__ import annotations

import inspect
import re
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

from ..protocol.basics import Code, LoadError, Obstacle, UserFunction
from ..protocol.description import EarlierOracle
from ..protocol.recipe import Recipe
from ..typed.signatures import parameters_of, required
from .scope import file_of_module
from .specs import file_of, import_root


class Arity(NamedTuple):
    """Which arguments a function must and may be given."""

    shown: str
    needs: int  # positional arguments
    takes: float  # at most; infinite with *args
    keywords: list[str]  # required, and keyword-only


class _Home(NamedTuple):
    """Where today's target is defined."""

    module: str
    file: Path
    attribute: str
    by_file: bool  # whether it was named by its file rather than its module


def label_of(against: str) -> str:
    """Name a release or a commit for people: "idna==3.6", or the start of the commit's hash."""
    return against if "==" in against else against[:12]


def earlier_oracle(recipe: Recipe) -> EarlierOracle:
    """Find the earlier target's spec, and the folders whose modules it takes first. Import today's target first."""
    assert recipe.against and recipe.against_copy
    copy, home = recipe.against_copy, _home_of(recipe.target)
    if copy.work_tree:
        return _in_revision(home, Path(copy.work_tree), Path(copy.folder), label_of(recipe.against))
    return EarlierOracle(_in_release(home, recipe.against, copy.folder), [copy.folder])


def arity_of(subject: UserFunction | None) -> Arity | None:
    """Read a function's arity, or return None for C code that does not tell it."""
    parameters = parameters_of(subject)
    if parameters is None:
        return None
    keywords = sorted(each.name for each in required(parameters) if each.kind is each.KEYWORD_ONLY)
    positional = [each for each in parameters if each.kind < each.VAR_POSITIONAL]
    takes = float("inf") if any(each.kind is each.VAR_POSITIONAL for each in parameters) else len(positional)
    shown = ", ".join(str(each.replace(annotation=each.empty)) for each in parameters)
    return Arity(f"({shown})", len(required(positional)), takes, keywords)


def require_same_arity(now: Arity | None, then: Arity | None, label: str) -> None:
    """Raise unless the arguments that today's function needs will do for the old one."""
    if now is None or then is None:
        return
    given = max(now.needs, 1)  # A function whose parameters all have defaults still gets the input.
    if then.needs > given or now.needs > then.takes or now.keywords != then.keywords:
        raise LoadError(
            f"The signature has changed since {label}, from {then.shown} to {now.shown}. "
            "Write a function that calls the old one, and name it with --oracle."
        )


def _home_of(target: Code) -> _Home:
    if isinstance(target, str):
        place, _, attribute = target.rpartition(":")
        file = file_of(target)
    else:
        place, attribute = getattr(target, "__module__", ""), getattr(target, "__qualname__", "<")
        if "<" in attribute or inspect.ismethod(target):
            raise LoadError("--against looks the target up by name. A lambda, local function or bound method has none.")
        file = Path(file_of_module(sys.modules[place])) if place == "__main__" else None
    if file is None:
        return _Home(place, Path(file_of_module(sys.modules.get(place))).resolve(), attribute, by_file=False)
    parts = file.resolve().relative_to(import_root(file)).with_suffix("").parts
    return _Home(".".join(part for part in parts if part != "__init__"), file.resolve(), attribute, by_file=True)


def _in_release(home: _Home, release: str, folder: str) -> str:
    """Return the spec of the target in a release that is installed in `folder`."""
    from importlib.metadata import distributions

    found = distributions(name=re.split(r"[\[=]", release)[0], path=[folder])
    files = [file for each in found for file in each.files or () if file.suffix in (".py", ".so")]
    names = {file.parts[0].partition(".")[0] for file in files} - {""}
    if home.module.partition(".")[0] in names:
        return f"{home.module}:{home.attribute}"
    # The user's own function, which calls the package. It may import it only when it is called.
    words = set(re.findall(r"\w+", home.file.read_text("latin-1"))) if home.file.is_file() else set()
    if names & {*sys.modules, *words}:
        return f"{home.file if home.file.suffix == '.py' else home.module}:{home.attribute}"
    raise LoadError(
        f"{home.module} is no part of {release} and imports none of it ({', '.join(sorted(names))}), "
        "so both sides would run the same code."
    )


def _in_revision(home: _Home, root: Path, copy: Path, label: str) -> EarlierOracle:
    """Find the target in `copy`, which holds an earlier revision of the repository at `root`."""

    def is_ours(path: Path) -> bool:
        installed = Path(sys.prefix).resolve()
        is_environment = path.is_relative_to(installed) and not root.is_relative_to(installed)
        return path.is_relative_to(root) and not is_environment and "site-packages" not in path.parts

    if not home.file.is_file() or not is_ours(home.file):
        raise LoadError(
            f"{home.module} is loaded from {home.file}, which is not the code in {root}. "
            "Install the project with `pip install -e`, or name the target by its file."
        )
    loaded = {name: Path(path).resolve() for name, each in list(sys.modules.items()) if (path := file_of_module(each))}
    own = {name: file for name, file in {home.module: home.file, **loaded}.items() if is_ours(file)}
    for file in own.values():
        if file.name.endswith(tuple(EXTENSION_SUFFIXES)) and not (copy / file.relative_to(root)).exists():
            raise LoadError(
                f"{home.module} uses {file.relative_to(root)}, which needs building. Compare with a release, as "
                f"NAME==VERSION, or install {label} into another environment and use --oracle with --oracle-python."
            )
    tops = [_top_of(home.module, home.file), *(_top_of(name, file) for name, file in own.items())]
    nearby = [*tops, *(Path(entry).resolve() for entry in sys.path), root, root / "src"]
    folders = dict.fromkeys(copy / each.relative_to(root) for each in nearby if is_ours(each))
    # Its own folder is looked in first, and the others in case the project has since moved to or from src/.
    place = Path(*home.module.split("."))
    places = [copy / home.file.relative_to(root)]
    places += [folder / each for folder in folders for each in (f"{place}.py", place / "__init__.py")]
    old = next(filter(Path.is_file, places), None)
    if old is None:
        raise LoadError(
            f"{home.file.relative_to(root)} did not exist yet at {label}. Name a later revision.",
            Obstacle.DID_NOT_EXIST,
        )
    return EarlierOracle(
        f"{old if home.by_file else home.module}:{home.attribute}", [str(each) for each in folders if each.is_dir()]
    )


def _top_of(module: str, file: Path) -> Path:
    """Return a module's import root. Its name says how far up that lies, even in a package without __init__.py."""
    levels = module.count(".")
    if file.stem == "__init__":
        levels += 1
    return file.parents[min(levels, len(file.parents) - 1)]
