"""Run stored findings again."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.execution.interpreters import python_path
from artfuzz.inputs.kinds import space_for
from artfuzz.inputs.space import Space
from artfuzz.triage.agenda import complete
from artfuzz.triage.findings.finding import Finding
from artfuzz.triage.findings.store import Store, finding_folders, locked, read_finding
from artfuzz.triage.shrinking.refining import refine
from artfuzz.triage.stored import load_inputs
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.recipe import CODE_FIELDS, Recipe

_SHRINK_ROUNDS = 12  # each as long as a run would give it


class Loaded(NamedTuple):
    finding: Finding
    host: Host
    space: Space


def folders_at(path: Path) -> list[Path]:
    """The findings that a path names: a finding's folder, a file in one, or an output folder."""
    if not path.exists():
        raise UsageError(f"There is no file or folder {path}.")
    folder = path if path.is_dir() else path.parent
    if (folder / "finding.json").is_file():
        return [folder]
    out = folder.parent if folder.name == "findings" else folder
    if (out / "findings").is_dir():
        return finding_folders(out)
    inner = sorted(each.parent for each in folder.glob("*/findings")) if path.is_dir() else []
    if not inner:
        raise UsageError(f"{path} holds no findings. Name an output folder, or one of its findings/<id> folders.")
    return [each for out in inner for each in finding_folders(out)]


def load_findings(path: Path, no_guard: bool = False) -> Iterator[Loaded]:
    """Each finding with a host for its recipe."""
    hosts: dict[Recipe, Host] = {}
    with ExitStack() as stack:
        for folder in folders_at(path):
            finding, recipe, kind = read_finding(folder)
            recipe = replace(recipe, no_guard=recipe.no_guard or no_guard)
            if recipe not in hosts:
                hosts[recipe] = stack.enter_context(Host(for_replay(recipe, folder), LoadOptions(literals=True)))
            space = space_for(hosts[recipe].description, recipe.target)
            try:
                if space.kind != kind:
                    raise ValueError(f"it is {kind}, and the target now takes {space.kind}")
                load_inputs(finding, space)
                finding.value = finding.original_value if path.name == "original" else finding.value
            except ValueError as reason:
                raise UsageError(f"Cannot use {folder / 'input'}: {reason}.") from None
            finding.shown = space.show(finding.value)
            yield Loaded(finding, hosts[recipe], space)


def for_replay(recipe: Recipe, folder: Path) -> Recipe:
    if any(
        re.search(r"<\w+>[\w.]*$", str(code)) and not is_program(code)
        for code in (getattr(recipe, name) for name in CODE_FIELDS)
    ):
        raise UsageError(f"{folder} came from a lambda or local function. Run the code that made it again.")
    # Today's PYTHONPATH comes first, so that a finding can be tried on a fixed package.
    return replace(recipe, pythonpath=os.pathsep.join(filter(None, (python_path(), recipe.pythonpath))))


def finish_shrinking(loaded: Loaded) -> None:
    finding, host, space = loaded
    assert finding.folder is not None
    store = Store(finding.folder.parent.parent, read_finding(finding.folder)[1], space.kind)

    def save(finding: Finding) -> None:
        finding.shown, finding.earlier_shown = space.show(finding.value), list(map(space.show, finding.earlier))
        store.save(finding)

    with locked(store.out):
        for _ in range(_SHRINK_ROUNDS):
            if not finding.shrunk:
                complete(refine(host, space, finding, 0.0, save))
