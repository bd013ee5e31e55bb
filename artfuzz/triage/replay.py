"""Load the stored findings that a path names, each with the target that it was found in."""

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
from artfuzz.triage.findings.recipes import code_in
from artfuzz.triage.findings.store import Store, finding_folders, locked, read_finding
from artfuzz.triage.grouping.catalogue import show_inputs
from artfuzz.triage.shrinking.refining import refine
from artfuzz.triage.stored import load_inputs
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.recipe import Recipe

_SHRINK_ROUNDS = 12  # each as long as a run would give it
_LOCAL_NAME = re.compile(r"<\w+>[\w.]*$")  # as in <lambda> or <locals>.parse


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
    """Yield each finding with a host for its recipe. The hosts end when the iteration does."""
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
            except ValueError as reason:
                raise UsageError(f"Cannot use {folder / 'input'}: {reason}.") from None
            if path.name == "original":
                finding.value = finding.original_value
            finding.shown = space.show(finding.value)
            yield Loaded(finding, hosts[recipe], space)


def for_replay(recipe: Recipe, folder: Path) -> Recipe:
    """Make a stored recipe ready to load. Raises `UsageError` if it names code that cannot be imported."""
    for code in code_in(recipe).values():
        if _LOCAL_NAME.search(str(code)) and not is_program(code):
            raise UsageError(f"{folder} came from a lambda or local function. Run the code that made it again.")
    # Today's PYTHONPATH comes first, so that a finding can be tried on a fixed package.
    return replace(recipe, pythonpath=os.pathsep.join(filter(None, (python_path(), recipe.pythonpath))))


def finish_shrinking(loaded: Loaded) -> None:
    """Go on shrinking a finding that a run had no time for, and store the result."""
    finding, host, space = loaded
    assert finding.folder is not None
    store = Store(finding.folder.parent.parent, read_finding(finding.folder).recipe, space.kind)

    def save(finding: Finding) -> None:
        show_inputs(finding, space)
        store.save(finding)

    with locked(store.out):
        for _ in range(_SHRINK_ROUNDS):
            if not finding.shrunk:
                complete(refine(host, space, finding, 0.0, save))
