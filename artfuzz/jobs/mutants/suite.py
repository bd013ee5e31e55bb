"""What a hunt leaves for the user: the fewest inputs that keep every kill, and the whole matrix."""

import csv
import io
import shutil
import textwrap
import time
from collections import Counter
from pathlib import Path

import numpy as np

from artfuzz.formats.files import sha1, write_whole
from artfuzz.jobs.mutants.hunt import MAX_ROUND, Hunt
from artfuzz.jobs.mutants.judging import all_kills, first_kills, likely_kills
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.worker.protocol.basics import Input, as_bytes

_SOLVER_SECONDS, _SOLVER_IMPORT_SECONDS = 10, 1.0


def greedy_cover(rows: list[list[int]]) -> set[int]:
    chosen: set[int] = set()
    while rows:
        ((column, _),) = Counter(column for row in rows for column in row).most_common(1)
        chosen.add(column)
        rows = [row for row in rows if column not in row]
    return chosen


def smallest_cover(rows: list[list[int]], costs: list[float], seconds: float = _SOLVER_SECONDS) -> set[int]:
    """The cheapest columns that leave no row without one of its own."""
    if seconds < _SOLVER_IMPORT_SECONDS:
        return greedy_cover(rows)
    from scipy.optimize import Bounds, LinearConstraint, milp

    matrix = np.zeros((len(rows), len(costs)))
    for row, columns in zip(matrix, rows, strict=True):
        row[columns] = 1
    constraints = LinearConstraint(np.unique(matrix, axis=0), lb=1)
    solution = milp(
        costs,
        constraints=constraints,
        integrality=np.ones(len(costs), int),
        bounds=Bounds(0, 1),
        options={"time_limit": min(seconds / 2, _SOLVER_SECONDS)},
    )
    return greedy_cover(rows) if solution.x is None else set(np.flatnonzero(solution.x > 0.5).tolist())


def fewest_killers(hunt: Hunt) -> dict[Input, list[str]]:
    """The smallest set of the inputs that killed first, each with the mutants that it is kept for."""
    values = list(
        dict.fromkeys(
            kill.value for kill in sorted(hunt.kills.values(), key=lambda kill: (kill.first_execution, kill.mutant.id))
        )
    )
    if not values:
        return {}
    own = {identifier: values.index(kill.value) for identifier, kill in sorted(hunt.kills.items())}
    baseline = hunt.observe(dict(enumerate(values[: 2 * MAX_ROUND])))
    killed = [hunt.mutants[identifier] for identifier in own if baseline.indices_for(hunt.mutants[identifier])]
    baseline.until = time.time() + hunt.seconds_left() / 2
    likely = dict(hunt.spread(likely_kills, baseline, killed))
    longest = 1 + sum(map(len, values))
    chosen = smallest_cover(
        [[index, *likely.get(key, [])] for key, index in own.items()],
        [1 + len(value) / longest for value in values],
        hunt.seconds_left(),
    )
    # A likely kill may have rested on state, so those that the choice relies on are tried alone.
    baseline = hunt.observe({index: values[index] for index in sorted(chosen)})
    baseline.until = time.time() + hunt.seconds_left() + 0.1
    doubtful = [mutant for mutant in killed if own[mutant.id] not in chosen]
    own.update((identifier, kill.at) for identifier, kill in hunt.spread(first_kills, baseline, doubtful) if kill)
    return {values[index]: [key for key in own if own[key] == index] for index in sorted(set(own.values()))}


def write_suite(hunt: Hunt, out: Path) -> int:
    """Write `minimal/` and `test_mutants.py`, and return the number of inputs in them."""
    killers = fewest_killers(hunt)
    campaign = hunt.campaign
    shutil.rmtree(out / "minimal", ignore_errors=True)
    about = f"What {campaign.settings.target} does today, on inputs that kill {len(hunt.kills)} of its mutants."
    file = TestFile(out / "test_mutants.py", campaign.host.recipe, campaign.space, about)
    cases = hunt.observe(dict(enumerate(killers))).cases
    for number, (value, identifiers) in enumerate(killers.items()):
        write_whole(out / "minimal" / sha1(as_bytes(value)), as_bytes(value))
        if number not in cases:
            continue
        outcome = cases[number].expected
        is_sequence = isinstance(outcome, list)
        lines = file.sequence(value, outcome) if is_sequence else [file.expect(file.call(value, bind=True), outcome)]
        places = sorted({(Path(hunt.mutants[key].file).name, hunt.mutants[key].line) for key in identifiers})
        where = textwrap.shorten(", ".join(f"{name}:{line}" for name, line in places), 80, placeholder=" ...")
        file.add(f"input_{number + 1}", lines, f"Kills {len(identifiers)} at {where}")
    write_whole(file.path, file.text().encode())
    return len(killers)


def write_matrix(hunt: Hunt, values: list[Input], out: Path) -> None:
    """A row for each input and a column for each mutant: 1 kills, 0 does not, empty does not reach."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["input", *hunt.mutants])
    for start in range(0, len(values), MAX_ROUND):
        baseline = hunt.observe(dict(enumerate(values[start : start + MAX_ROUND])))
        cells = {(index, key): "0" for key, mutant in hunt.mutants.items() for index in baseline.indices_for(mutant)}
        for key, indices in hunt.spread(all_kills, baseline, list(hunt.mutants.values())):
            cells.update({(index, key): "1" for index in indices})
        for index, case in baseline.cases.items():
            name = Path("matrix-inputs", sha1(as_bytes(case.value)))
            write_whole(out / name, as_bytes(case.value))
            writer.writerow([name, *(cells.get((index, key), "") for key in hunt.mutants)])
    write_whole(out / "matrix.csv", text.getvalue().encode())
