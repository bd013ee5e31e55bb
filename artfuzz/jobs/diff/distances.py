"""How many steps each definition of a project is from a change."""

import heapq
from collections import defaultdict
from typing import NamedTuple

from artfuzz.jobs.diff.definitions import Definition
from artfuzz.worker.discovery.questions import last_name

GUESSED_STEP = 3  # the length of a step that the code does not spell out, against 1 for a name that it mentions


class Named(NamedTuple):
    """A definition, by its file and its name there. Without a name it is a whole file that is no Python."""

    file: str
    name: str


Project = dict[str, dict[str, Definition]]  # by file, and then by name


class _Step(NamedTuple):
    length: int
    to: Named


def distances_from(changed: list[Named], project: Project) -> dict[Named, int]:
    """Find the shortest way to a change for each definition that has one, by Dijkstra's method.

    Names are matched as they are spelt, whatever their module, so this errs toward too many.
    """
    users: dict[str, list[_Step]] = defaultdict(list)  # by the name that they use
    definers: dict[str, list[Named]] = defaultdict(list)
    for file, defined in project.items():
        for name, definition in defined.items():
            definers[name].append(Named(file, name))
            for used in definition.uses:
                users[used].append(_Step(GUESSED_STEP if used in definition.links else 1, Named(file, name)))

    distances: dict[Named, int] = {}
    queue = sorted((0, each) for each in changed)
    while queue:
        distance, here = heapq.heappop(queue)
        if here in distances:
            continue
        distances[here] = distance
        steps = [*users.pop(here.name, ()), *users.pop(last_name(here.name), ())]
        if found := project.get(here.file, {}).get(here.name):
            steps += [_Step(GUESSED_STEP, each) for owner in found.owners for each in definers[owner]]
        for step in steps:
            heapq.heappush(queue, (distance + step.length, step.to))
    return distances
