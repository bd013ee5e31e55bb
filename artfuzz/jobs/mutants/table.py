"""The mutant table on disk: mutants.json, and a folder that replays for each kill."""

import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.formats.files import read_bytes, sha1, write_document, write_whole
from artfuzz.inputs.kinds import space_for
from artfuzz.jobs.cluster.context import Context
from artfuzz.jobs.mutants.hunt import Hunt, Killed
from artfuzz.jobs.mutants.judging import first_kills, observe
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.triage.findings.store import read_recipe, reading, recipe_record
from artfuzz.triage.replay import for_replay
from artfuzz.worker.messages import LoadOptions
from artfuzz.worker.protocol.basics import as_bytes

STATUSES = ("killed", "timeout", "survived", "unreached")


class Table:
    def __init__(self, hunt: Hunt, fingerprint: str, mutate: Sequence[str]) -> None:
        self.hunt = hunt
        self.fingerprint = fingerprint
        self.mutate = list(mutate)
        self.out = hunt.campaign.settings.folder
        self.extra: dict[str, Any] = {}

    def resume(self) -> str | None:
        """Take over the stored kills if they still hold. Returns what the user should know."""
        hunt, campaign = self.hunt, self.hunt.campaign
        stale, values = False, []
        for folder in sorted(path.parent for path in self.out.glob("kills/*/kill.json")):
            with reading(folder / "kill.json") as record:
                try:
                    values.append(campaign.space.load(read_bytes(folder / "input")))
                except ValueError:
                    stale = True
                    continue
                if record["fingerprint"] == self.fingerprint and folder.name in hunt.mutants:
                    facts = (record[key] for key in ("first_execution", "original_outcome", "mutant_outcome"))
                    hunt.kills[folder.name] = Killed(hunt.mutants[folder.name], record["status"], values[-1], *facts)
                else:
                    stale = True
        scores_alone = campaign.settings.runs == 0
        if stale:
            # Their verdicts no longer hold, but the inputs were hard to find.
            for value in values:
                write_whole(self.out / "earlier-killers" / sha1(as_bytes(value)), as_bytes(value))
            shutil.rmtree(self.out / "kills")
            hunt.kills.clear()
            if not scores_alone:
                campaign.given = replace(campaign.given, seeds=list(dict.fromkeys([*campaign.given.seeds, *values])))
            return "The source, seeds or settings have changed, so every mutant is judged afresh."
        if not hunt.kills:
            return None
        hunt.reached.update(hunt.kills)
        if not scores_alone:
            campaign.resumed = list(dict.fromkeys(values))
            hunt.earlier = max(kill.first_execution for kill in hunt.kills.values())
            if (self.out / "mutants.json").exists():
                with reading(self.out / "mutants.json") as table:
                    if table["fingerprint"] == self.fingerprint:
                        hunt.earlier = max(hunt.earlier, table["executions"])
                        hunt.reached.update(each["id"] for each in table["mutants"] if each["status"] != "unreached")
        return f"Resuming with {len(hunt.kills):,} mutants already killed."

    def save_kill(self, kill: Killed) -> None:
        folder = self.out / "kills" / kill.mutant.id
        write_whole(folder / "input", as_bytes(kill.value))
        facts = {"mutate": self.mutate, "spec": kill.mutant.spec, "fingerprint": self.fingerprint}
        write_document(
            folder / "kill.json",
            self._row(kill.mutant.id) | facts | recipe_record(self.hunt.campaign.host.recipe, folder),
        )

    def _row(self, identifier: str) -> dict[str, Any]:
        mutant, kill = self.hunt.mutants[identifier], self.hunt.kills.get(identifier)
        return {
            **{key: getattr(mutant, key) for key in ("id", "file", "line", "operator", "before", "after")},
            "status": self.hunt.status(mutant),
            "killed_by": kill and str(self.out / "kills" / identifier / "input"),
            "first_execution": kill and kill.first_execution,
            "original_outcome": kill and kill.original,
            "mutant_outcome": kill and kill.outcome,
        }

    def save(self, interrupted: bool) -> dict[str, Any]:
        hunt, rows = self.hunt, [self._row(identifier) for identifier in self.hunt.mutants]
        counts = Counter(row["status"] for row in rows)
        document = {
            "command": "mutants",
            "target": str(hunt.campaign.settings.target),
            "score": len(hunt.kills) / len(rows),
            "counts": {status: counts[status] for status in STATUSES},
            "executions": hunt.earlier + hunt.executions,
            "seconds": hunt.campaign.seconds,
            "seed": hunt.campaign.seed,
            "nondeterministic_inputs": hunt.unsteady,
            "unjudged": len(hunt.unjudged),
            "interrupted": interrupted,
            "fingerprint": self.fingerprint,
            "out": str(self.out),
            **self.extra,
            "mutants": rows,
        }
        write_document(self.out / "mutants.json", document)
        return document


def replay_kill(folder: Path) -> dict[str, Any]:
    """Run the input on today's original and on the mutant. `status` is "survived" if they now agree."""
    with reading(folder / "kill.json") as record:
        recipe = for_replay(read_recipe(record, folder), folder)
        mutate, specs = record["mutate"], [record["spec"]] if record["spec"] else []
    with Host(recipe, LoadOptions(literals=True)) as host:
        catalogue = catalogue_for(host, mutate, specs)
        space = space_for(host.description, recipe.target)
    mutant = next((each for each in catalogue.mutants if each.id == record["id"]), None)
    if mutant is None:
        raise UsageError(
            f"The mutant {record['id']} no longer exists: its line has changed. Run `artfuzz mutants` again."
        )
    try:
        value = space.load(read_bytes(folder / "input"))
    except ValueError as reason:
        raise UsageError(f"Cannot use {folder / 'input'}: {reason}.") from None
    context = Context(Settings(**vars(recipe)), {"sources": catalogue.sources})
    with context.stack:
        ((_, kill),) = first_kills(context, observe(context, {0: value}), [mutant])
    outcomes = {"original_outcome": kill and kill.original, "mutant_outcome": kill and kill.mutant}
    row = {key: getattr(mutant, key) for key in ("id", "file", "line", "operator", "before", "after")}
    return row | outcomes | {"status": kill.status if kill else "survived", "shown": space.show(value)}
