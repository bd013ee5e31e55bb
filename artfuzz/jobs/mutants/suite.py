"""What a hunt leaves for the user: the fewest inputs that keep every kill, and the whole matrix."""

import csv
import io
import shutil
import textwrap
import time
from pathlib import Path

from artfuzz.formats.files import sha1, write_whole
from artfuzz.jobs.mutants.cover import smallest_cover
from artfuzz.jobs.mutants.hunt import MAX_ROUND, Hunt
from artfuzz.jobs.mutants.judging import Hearing, all_kills, first_kills, likely_kills
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.triage.exporting.testfile import TestFile
from artfuzz.worker.protocol.basics import Input, as_bytes

_MOST_OBSERVED = 2 * MAX_ROUND
_LEAST_CHECKING_SECONDS = 0.1


def write_suite(hunt: Hunt, out: Path) -> int:
    """Write `minimal/` and `test_mutants.py`, and return the number of inputs in them."""
    killers = _fewest_killers(hunt)
    campaign = hunt.campaign
    shutil.rmtree(out / "minimal", ignore_errors=True)
    about = f"What {campaign.settings.target} does today, on inputs that kill {len(hunt.kills)} of its mutants."
    file = TestFile(out / "test_mutants.py", campaign.host.recipe, campaign.space, about)
    cases = hunt.observe(dict(enumerate(killers))).cases
    for number, (value, mutants) in enumerate(killers.items()):
        write_whole(out / "minimal" / sha1(as_bytes(value)), as_bytes(value))
        if number not in cases:
            continue
        outcome = cases[number].expected
        if isinstance(outcome, list):
            lines = file.sequence(value, outcome)
        else:
            lines = [file.expect(file.call(value, bind=True), outcome)]
        file.add(f"input_{number + 1}", lines, f"Kills {len(mutants)} at {_places_of(mutants)}")
    write_whole(file.path, file.text().encode())
    return len(killers)


def _places_of(mutants: list[Mutant]) -> str:
    places = sorted({(Path(mutant.file).name, mutant.line) for mutant in mutants})
    return textwrap.shorten(", ".join(f"{name}:{line}" for name, line in places), 80, placeholder=" ...")


def _fewest_killers(hunt: Hunt) -> dict[Input, list[Mutant]]:
    """Choose the smallest set of the inputs that killed first, each with the mutants that it is kept for."""
    kills = sorted(hunt.kills.values(), key=lambda kill: (kill.first_execution, kill.mutant.id))
    inputs = list(dict.fromkeys(kill.value for kill in kills))
    if not inputs:
        return {}
    # For each dead mutant, the index of an input that is known to kill it by itself.
    killer_of = {identifier: inputs.index(kill.value) for identifier, kill in sorted(hunt.kills.items())}

    baseline = hunt.observe(dict(enumerate(inputs[:_MOST_OBSERVED])))
    dead = [hunt.mutants[identifier] for identifier in killer_of if baseline.inputs_reaching(hunt.mutants[identifier])]
    likely = dict(hunt.judge(likely_kills, Hearing(baseline, dead, time.time() + hunt.seconds_left() / 2)))
    rows = [[index, *likely.get(identifier, [])] for identifier, index in killer_of.items()]
    # Among equally small sets the shortest wins. All the lengths together cost less than one more input.
    total_length = 1 + sum(map(len, inputs))
    chosen = smallest_cover(rows, [1 + len(value) / total_length for value in inputs], hunt.seconds_left())

    # A likely kill may have rested on state, so those that the choice relies on are tried alone.
    baseline = hunt.observe({index: inputs[index] for index in sorted(chosen)})
    doubtful = [mutant for mutant in dead if killer_of[mutant.id] not in chosen]
    deadline = time.time() + hunt.seconds_left() + _LEAST_CHECKING_SECONDS
    for identifier, kill in hunt.judge(first_kills, Hearing(baseline, doubtful, deadline)):
        if kill:
            killer_of[identifier] = kill.number

    killers: dict[Input, list[Mutant]] = {inputs[index]: [] for index in sorted(set(killer_of.values()))}
    for identifier, index in killer_of.items():
        killers[inputs[index]].append(hunt.mutants[identifier])
    return killers


def write_matrix(hunt: Hunt, inputs: list[Input], path: Path) -> None:
    """Write a row for each input and a column for each mutant: 1 kills, 0 does not, empty does not reach."""
    mutants = list(hunt.mutants.values())
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["input", *hunt.mutants])
    for start in range(0, len(inputs), MAX_ROUND):
        baseline = hunt.observe(dict(enumerate(inputs[start : start + MAX_ROUND])))
        cells = {(number, mutant.id): "0" for mutant in mutants for number in baseline.inputs_reaching(mutant)}
        for identifier, killers in hunt.judge(all_kills, Hearing(baseline, mutants)):
            cells.update({(number, identifier): "1" for number in killers})
        for number, case in baseline.cases.items():
            name = Path("matrix-inputs", sha1(as_bytes(case.value)))
            write_whole(path.parent / name, as_bytes(case.value))
            writer.writerow([name, *(cells.get((number, mutant.id), "") for mutant in mutants)])
    write_whole(path, text.getvalue().encode())
