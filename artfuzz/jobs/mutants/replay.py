"""Run the input that killed a mutant again."""

from contextlib import closing
from pathlib import Path

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.formats.files import read_bytes
from artfuzz.inputs.kinds import space_for
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.mutants.baseline import observe
from artfuzz.jobs.mutants.hosts import WithMutants
from artfuzz.jobs.mutants.judging import Hearing, MutantStatus, first_kills
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.jobs.mutants.records import ReplayRecord, mutant_record
from artfuzz.triage.findings.recipes import read_recipe
from artfuzz.triage.findings.store import reading
from artfuzz.triage.replay import for_replay
from artfuzz.worker.messages import LoadOptions


def replay_kill(folder: Path) -> ReplayRecord:
    """Run the input on today's original and on the mutant. The status is "survived" if they now agree."""
    with reading(folder / "kill.json") as record:
        recipe = for_replay(read_recipe(record, folder), folder)
        identifier: str = record["id"]
        mutate: list[str] = record["mutate"]
        specs: list[str] = [record["spec"]] if record["spec"] else []
    with Host(recipe, LoadOptions(literals=True)) as host:
        catalogue = catalogue_for(host, mutate, specs)
        space = space_for(host.description, recipe.target)
    mutant = next((each for each in catalogue.mutants if each.id == identifier), None)
    if mutant is None:
        raise UsageError(
            f"The mutant {identifier} no longer exists: its line has changed. Run `artfuzz mutants` again."
        )
    try:
        value = space.load(read_bytes(folder / "input"))
    except ValueError as reason:
        raise UsageError(f"Cannot use {folder / 'input'}: {reason}.") from None

    with closing(Context(Settings(**vars(recipe)), WithMutants(catalogue.sources))) as context:
        kill = first_kills(context, Hearing(observe(context, {0: value}), [mutant]))[identifier]
    return {
        **mutant_record(mutant, kill.status if kill else MutantStatus.SURVIVED),
        "original_outcome": kill.original if kill else None,
        "mutant_outcome": kill.mutant if kill else None,
        "shown": space.show(value),
    }
