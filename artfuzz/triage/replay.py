"""Run stored findings again."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from artfuzz.errors import UsageError
from artfuzz.execution.host import Host, python_path
from artfuzz.findings.finding import Finding
from artfuzz.findings.store import finding_folders, read_finding
from artfuzz.spaces.kinds import space_for
from artfuzz.spaces.space import Space
from artfuzz.triage.experiments import run_fresh, shows
from artfuzz.worker.loading.specs import is_program
from artfuzz.worker.protocol import Recipe, as_bytes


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


def load_findings(path: Path) -> Iterator[Loaded]:
    """Each finding with a host for its recipe."""
    hosts: dict[Recipe, Host] = {}
    with ExitStack() as stack:
        for folder in folders_at(path):
            finding, recipe, kind = read_finding(folder)
            if recipe not in hosts:
                hosts[recipe] = stack.enter_context(Host(for_replay(recipe, folder)))
            space = space_for(hosts[recipe].description, recipe.target)
            try:
                if space.kind != kind:
                    raise ValueError(f"it is {kind}, and the target now takes {space.kind}")
                finding.value = space.load(
                    as_bytes(finding.original_value if path.name == "original" else finding.value)
                )
            except ValueError as reason:
                raise UsageError(f"Cannot use {folder / 'input'}: {reason}.") from None
            finding.shown = space.show(finding.value)
            yield Loaded(finding, hosts[recipe], space)


def for_replay(recipe: Recipe, folder: Path) -> Recipe:
    if any(
        re.search(r"<\w+>[\w.]*$", str(code)) and not is_program(code)
        for code in (recipe.target, recipe.oracle, recipe.check)
    ):
        raise UsageError(f"{folder} came from a lambda or local function. Run the code that made it again.")
    # Today's PYTHONPATH comes first, so that a finding can be tried on a fixed package.
    return replace(recipe, pythonpath=os.pathsep.join(filter(None, (python_path(), recipe.pythonpath))))


def retry(host: Host, finding: Finding) -> None:
    """Bring the finding up to date with today's code, in which its lines may have moved."""
    failure = run_fresh(host, finding.value).failures.get(0)
    finding.fixed = failure is None
    if failure:
        if not shows(failure, finding):
            finding.signature = failure["signatures"][0]
        finding.failure = failure
