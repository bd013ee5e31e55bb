"""The mutant table on disk: mutants.json, and a folder that replays for each kill."""

import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.settings.fingerprint import fingerprint
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.formats.files import read_bytes, sha1, write_document, write_whole
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.mutants.hosts import WithMutants
from artfuzz.jobs.mutants.hunt import Hunt, Killed
from artfuzz.jobs.mutants.judging import MutantStatus
from artfuzz.jobs.mutants.making.catalogue import Mutant
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.jobs.mutants.records import Additions, TableDocument, TableRow, mutant_record
from artfuzz.jobs.mutants.suite import write_matrix, write_suite
from artfuzz.triage.findings.recipes import recipe_record
from artfuzz.triage.findings.store import locked, reading
from artfuzz.worker.protocol.basics import Input, as_bytes


@contextmanager
def open_table(settings: Settings, mutate: Sequence[str], specs: Sequence[str]) -> Iterator["Table"]:
    """Make the mutants that --mutate and --mutant name, and a hunt for them that has yet to run."""
    # The original is the oracle, whatever pyproject.toml says.
    settings = replace(settings, oracle=None, oracle_python=None, check=None, inverse=None, key=None)
    settings = replace(settings, idempotent=False, first=False)
    with open_host(settings) as host:
        catalogue = catalogue_for(host, mutate, specs)
        with locked(settings.folder), Pool(settings, WithMutants(catalogue.sources), specs) as pool:
            campaign = Campaign.start(replace(settings, jobs=1), host)
            scores_alone = settings.runs == 0
            if scores_alone and not campaign.given.seeds:
                raise UsageError("--runs 0 scores a corpus, and there is none. Name it with --seeds.")
            files = {mutant.file for mutant in catalogue.mutants}
            # A kill holds under any budget.
            identity = fingerprint(replace(settings, runs=None, time=None), host, campaign.given, files, scores_alone)
            yield Table(Hunt(campaign, catalogue.mutants, pool.local, pool), identity, mutate)


class _StoredKills(NamedTuple):
    valid: dict[str, Killed]  # by the id of the mutant
    inputs: list[Input]  # of all, valid or not
    is_any_stale: bool


class Table:
    """Keeps what a hunt finds in the output folder, and resumes it from there."""

    def __init__(self, hunt: Hunt, fingerprint: str, mutate: Sequence[str]) -> None:
        self.hunt = hunt
        self._campaign = hunt.campaign
        self._fingerprint = fingerprint
        self._mutate = list(mutate)
        self._out = hunt.campaign.settings.folder
        self._additions = Additions()

    def resume(self) -> str | None:
        """Take over the stored kills if they all still hold. Returns what the user should know."""
        stored = self._read_kills()
        scores_alone = self._campaign.settings.runs == 0
        if stored.is_any_stale:
            # Their verdicts no longer hold, but the inputs were hard to find.
            for value in stored.inputs:
                write_whole(self._out / "earlier-killers" / sha1(as_bytes(value)), as_bytes(value))
            shutil.rmtree(self._out / "kills")
            if not scores_alone:
                self._campaign.add_seeds(stored.inputs)
            return "The source, seeds or settings have changed, so every mutant is judged afresh."
        if not stored.valid:
            return None
        self.hunt.kills.update(stored.valid)
        self.hunt.reached.update(stored.valid)
        if not scores_alone:
            self._campaign.inherit(dict.fromkeys(stored.inputs))
            self.hunt.earlier_executions = max(kill.first_execution for kill in stored.valid.values())
            self._resume_survivors()
        return f"Resuming with {len(stored.valid):,} mutants already killed."

    def _read_kills(self) -> _StoredKills:
        valid: dict[str, Killed] = {}
        inputs: list[Input] = []
        folders = sorted(path.parent for path in self._out.glob("kills/*/kill.json"))
        for folder in folders:
            with reading(folder / "kill.json") as record:
                try:
                    value = self._campaign.space.load(read_bytes(folder / "input"))
                except ValueError:
                    continue
                inputs.append(value)
                if record["fingerprint"] == self._fingerprint and folder.name in self.hunt.mutants:
                    valid[folder.name] = Killed(
                        mutant=self.hunt.mutants[folder.name],
                        status=MutantStatus(record["status"]),
                        value=value,
                        first_execution=record["first_execution"],
                        original=record["original_outcome"],
                        outcome=record["mutant_outcome"],
                    )
        return _StoredKills(valid, inputs, is_any_stale=len(valid) < len(folders))

    def _resume_survivors(self) -> None:
        """Only the table says which living mutants were reached, and how long the last hunt went on."""
        path = self._out / "mutants.json"
        if not path.exists():
            return
        with reading(path) as table:
            if table["fingerprint"] != self._fingerprint:
                return
            self.hunt.earlier_executions = max(self.hunt.earlier_executions, table["executions"])
            self.hunt.reached.update(row["id"] for row in table["mutants"] if row["status"] != MutantStatus.UNREACHED)

    def save_kill(self, kill: Killed) -> None:
        folder = self._out / "kills" / kill.mutant.id
        write_whole(folder / "input", as_bytes(kill.value))
        record = {
            **self._row(kill.mutant),
            "mutate": self._mutate,
            "spec": kill.mutant.spec,
            "fingerprint": self._fingerprint,
            **recipe_record(self._campaign.host.recipe, folder),
        }
        write_document(folder / "kill.json", record)

    def save_verdicts(self) -> None:
        """Save the table as soon as the hunt is over, so that it is safe whatever becomes of the rest."""
        self._additions["judging_seconds"] = self._campaign.figures().seconds
        self.save(interrupted=True)

    def add_suite(self) -> None:
        self._additions["minimal_inputs"] = write_suite(self.hunt, self._out)

    def add_matrix(self) -> None:
        path = self._out / "matrix.csv"
        inputs = dict.fromkeys([*self._campaign.given.seeds, *self._campaign.corpus()])
        write_matrix(self.hunt, list(inputs), path)
        self._additions["matrix"] = str(path)

    def save(self, interrupted: bool) -> TableDocument:
        """Write mutants.json, and return what it holds."""
        hunt = self.hunt
        rows = [self._row(mutant) for mutant in hunt.mutants.values()]
        counts = Counter(row["status"] for row in rows)
        document: TableDocument = {
            "command": "mutants",
            "target": str(self._campaign.settings.target),
            "score": len(hunt.kills) / len(rows),
            "counts": {status: counts[status] for status in MutantStatus},
            "executions": hunt.earlier_executions + hunt.executions,
            "seconds": self._campaign.figures().seconds,
            "seed": self._campaign.seed,
            "nondeterministic_inputs": hunt.unsteady_inputs,
            "unjudged": len(hunt.unjudged),
            "interrupted": interrupted,
            "fingerprint": self._fingerprint,
            "out": str(self._out),
            **self._additions,
            "mutants": rows,
        }
        write_document(self._out / "mutants.json", document)
        return document

    def _row(self, mutant: Mutant) -> TableRow:
        kill = self.hunt.kills.get(mutant.id)
        return {
            **mutant_record(mutant, self.hunt.status(mutant)),
            "killed_by": str(self._out / "kills" / mutant.id / "input") if kill else None,
            "first_execution": kill.first_execution if kill else None,
            "original_outcome": kill.original if kill else None,
            "mutant_outcome": kill.outcome if kill else None,
        }
