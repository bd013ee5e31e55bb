"""The hard mutants of one of targets/formats: choosing them, and finding the first input of a run that kills each.

    hard_mutants.py make CASE                    make all its mutants and keep them, before two processes try to
    hard_mutants.py choose CASE SHORT LONG...    print the ids of mutants that outlive SHORT, and die in a LONG run
    hard_mutants.py judge CASE FILE              print, by id, the index of the first input in FILE that kills each

search.py starts this with the case's packages on PYTHONPATH. The files are those that recording.py writes.
`artfuzz mutants` gives each mutant a process of its own, which is too slow for every input of every run. Here all run
in one process, and a kill counts only if the original then still gives its first answer.
"""

import ast
import importlib.machinery
import json
import pickle
import random
import resource
import runpy
import signal
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from recording import read_recording

from artfuzz.jobs.mutants.making.catalogue import Catalogue, Mutant, Sources
from artfuzz.worker.serving.switch import SWITCH, install, switch

HARD_MUTANTS = 20  # for each case. Judging a run takes time in proportion.
_CANDIDATES = 400  # so many are tried, to find those
_LONG_RUN_SAMPLE = 300  # accepted inputs of each long run, besides its corpus
_CALL_SECONDS = 0.25  # of processor time; the targets take about a millisecond
_MEMORY = 2 << 30
_REJECTED, _ENDLESS = "rejected", "endless"


class _OutOfTime(BaseException):
    pass


class Bench:
    """A case's target, imported with the switches of some mutants compiled in."""

    def __init__(self, case: Path, sources: Sources, mutants: list[Mutant]) -> None:
        sites = {mutant.site for mutant in mutants}
        install({key: _with_only(source, sites) for key, source in sources.items()})
        self._run = runpy.run_path(str(case / "target.py"))["run"]
        self.sites_on_import = set(switch)
        signal.signal(signal.SIGVTALRM, _end_call)
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))

    def first_kills(self, mutants: list[Mutant], inputs: Iterable[tuple[int, str | bytes]]) -> dict[str, int]:
        """Return, by the id of each mutant that dies, the number of the first input that kills it."""
        kills: dict[str, int] = {}
        living = list(mutants)
        for number, value in inputs:
            expected = self._outcome(value)
            if expected == _ENDLESS:
                continue
            reached = set(switch)
            for mutant in [mutant for mutant in living if mutant.site in reached]:
                if self._outcome(value, mutant) != expected and self._outcome(value) == expected:
                    kills[mutant.id] = number
                    living.remove(mutant)
            if not living:
                break
        return kills

    def _outcome(self, value: str | bytes, mutant: Mutant | None = None) -> object:
        switch.clear()
        if mutant:
            switch[mutant.site] = mutant.choice
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, _CALL_SECONDS)
            try:
                return [self._run(value)]
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        except _OutOfTime:
            return _ENDLESS
        except Exception:
            return _REJECTED


def _end_call(*_: object) -> None:
    raise _OutOfTime


def _with_only(source: str, sites: set[int]) -> str:
    """Take all other switches out of a source, since each one costs time whenever it is passed."""

    class Unswitch(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> object:
            node = self.generic_visit(node)
            if not isinstance(node, ast.If | ast.IfExp) or not isinstance(node.test, ast.Subscript):
                return node
            is_switch = getattr(node.test.value, "id", None) == SWITCH
            return node.orelse if is_switch and node.test.slice.value not in sites else node

    return ast.unparse(Unswitch().visit(ast.parse(source)))


def catalogue_of(case: Path) -> tuple[Sources, list[Mutant]]:
    """Make all the mutants of a case. That takes a while, so they are kept beside its packages."""
    modules = json.loads((case / "case.json").read_text())["mutate"]
    package = importlib.machinery.PathFinder.find_spec(modules[0].partition(".")[0])
    site = Path(next(iter(package.submodule_search_locations or ()), package.origin)).parent
    kept = site / f".mutants-{'-'.join(modules)[:200]}"
    if not kept.exists():
        catalogue = Catalogue()
        for module in modules:
            path = site.joinpath(*module.split("."))
            for file in sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]:
                catalogue.add_file(file)
        kept.write_bytes(pickle.dumps((catalogue.sources, catalogue.mutants)))
    return pickle.loads(kept.read_bytes())


def choose(case: Path, short_run: Path, long_runs: list[Path]) -> list[str]:
    """A mutant is hard if the seeds and a short random run leave it alive. A long run shows that it can die at all."""
    rng = random.Random(0)
    sources, mutants = catalogue_of(case)
    bench = Bench(case, sources, mutants)
    candidates = [mutant for mutant in mutants if mutant.site not in bench.sites_on_import]
    candidates = rng.sample(candidates, min(_CANDIDATES, len(candidates)))
    easy = bench.first_kills(candidates, _harmless_inputs(short_run))

    telling = []
    for recording in map(read_recording, long_runs):
        sample = rng.sample(recording.accepted, min(_LONG_RUN_SAMPLE, len(recording.accepted)))
        telling += [*recording.corpus, *(recording.inputs[index] for index in sample)]
    killable = bench.first_kills([mutant for mutant in candidates if mutant.id not in easy], enumerate(telling))
    # The mutants of one line mostly die together, and would count as several events.
    by_line = {(mutant.file, mutant.line): mutant.id for mutant in candidates if mutant.id in killable}
    return sorted(list(by_line.values())[:HARD_MUTANTS])


def judge(case: Path, run: Path) -> dict[str, int]:
    ids = json.loads((case / "case.json").read_text())["hard_mutants"]
    sources, mutants = catalogue_of(case)
    hard = [mutant for mutant in mutants if mutant.id in ids]
    if len(hard) != len(ids):
        sys.exit(f"{case.name} names mutants that are no longer made. Choose them again with search.py --choose.")
    return Bench(case, sources, hard).first_kills(hard, _harmless_inputs(run))


def _harmless_inputs(run: Path) -> list[tuple[int, str | bytes]]:
    recording = read_recording(run)
    return [(index, value) for index, value in enumerate(recording.inputs) if index not in recording.fatal]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    verb = sys.argv[1]
    case, *files = map(Path, sys.argv[2:])
    if verb == "make":
        catalogue_of(case)
    elif verb == "choose":
        print(json.dumps(choose(case, files[0], files[1:])))
    else:
        print(json.dumps(judge(case, files[0])))
