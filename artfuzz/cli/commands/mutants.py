"""`artfuzz mutants`: show which mutants the inputs kill, and which survive."""

import math
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from artfuzz.cli.main import INTERRUPTED
from artfuzz.engine.campaign import Campaign, open_host
from artfuzz.engine.events import Started
from artfuzz.engine.settings.fingerprint import fingerprint
from artfuzz.engine.settings.pyproject import configured
from artfuzz.engine.settings.settings import checked, fraction
from artfuzz.errors import UsageError
from artfuzz.jobs.cluster.pool import Pool
from artfuzz.jobs.mutants.hunt import Hunt, Killed
from artfuzz.jobs.mutants.making.choose import catalogue_for
from artfuzz.jobs.mutants.suite import write_matrix, write_suite
from artfuzz.jobs.mutants.table import Table
from artfuzz.report.lines import counted
from artfuzz.report.mutants import table_lines
from artfuzz.report.screen import Screen, Status
from artfuzz.triage.events import Notice
from artfuzz.triage.findings.store import locked


def _share(value: str) -> float:
    """80, 80% and 0.8 all mean the same."""
    number = fraction(value.removesuffix("%"))
    if number > 100:
        raise ValueError("give a percentage from 0 to 100")
    return number / 100 if number > 1 or value.endswith("%") else number


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    least = checked({"fail_under": options.pop("fail_under")}, {"fail_under": _share}).get("fail_under", 0)
    mutate, specs, wants_matrix = (options.pop("mutate") or [], options.pop("mutant") or [], options.pop("matrix"))
    settings = configured(options.pop("target"), options)
    settings = replace(
        settings, oracle=None, check=None, oracle_python=None, first=False, inverse=None, key=None, idempotent=False
    )  # the original is the oracle
    screen.note(f"Making mutants for {settings.target}", "value")
    with ExitStack() as stack:
        host = stack.enter_context(open_host(settings))
        catalogue = catalogue_for(host, mutate, specs)
        stack.enter_context(locked(settings.folder))
        pool = stack.enter_context(Pool(settings, {"sources": catalogue.sources}, specs))
        campaign = Campaign(replace(settings, jobs=1), host, triage=False)
        if settings.runs == 0 and not campaign.given.seeds:
            raise UsageError("--runs 0 scores a corpus, and there is none. Name it with --seeds.")
        hunt = Hunt(campaign, catalogue.mutants, pool)
        files = {mutant.file for mutant in catalogue.mutants}
        identity = fingerprint(replace(settings, runs=None, time=None), host, campaign.given, files, settings.runs == 0)
        table = Table(hunt, identity, mutate)
        try:
            _hunt(table, screen, bool(wants_matrix))
        except KeyboardInterrupt:
            document = table.save(interrupted=True)
        else:
            document = table.save(interrupted=False)
    screen.show(table_lines(document))
    if document["interrupted"]:
        return INTERRUPTED, document
    if document["score"] < least:
        screen.note(f"The score is under {least:.1%}.", "title")
    return int(document["score"] < least), document


def _hunt(table: Table, screen: Screen, wants_matrix: bool) -> None:
    hunt, campaign = table.hunt, table.hunt.campaign
    if news := table.resume():
        screen.note(news, "warning")
    for event in hunt.events():
        match event:
            case Started(summary):
                screen.note(f"{counted(len(hunt.mutants), 'mutant')}. {summary}")
            case Notice(text):
                screen.note(text, "warning")
            case Killed():
                table.save_kill(event)
        screen.status(lambda: _status(hunt))
    table.extra["judging_seconds"] = campaign.seconds
    table.save(interrupted=True)  # the verdicts are safe, whatever becomes of the rest
    if findings := campaign.catalogue.findings:
        screen.note(
            f"The original itself fails on some inputs ({findings[0].title}). See --allow, or fuzz it.", "warning"
        )
    if hunt.unjudged:
        text = f"Time ran out before {counted(len(hunt.unjudged), 'mutant')} could be tried. They count as unreached."
        screen.note(text, "warning")
    screen.note("Choosing the fewest inputs that keep every kill")
    table.extra["minimal_inputs"] = write_suite(hunt, table.out)
    if wants_matrix:
        values = [*campaign.given.seeds, *(parent.value for parent in campaign.search.corpus.parents)]
        screen.note("Running every input of the corpus against every mutant")
        write_matrix(hunt, list(dict.fromkeys(values)), table.out)
        table.extra["matrix"] = str(table.out / "matrix.csv")


def _status(hunt: Hunt) -> Status:
    settings, killed = hunt.campaign.settings, len(hunt.kills)
    done = max(
        hunt.campaign.clock.elapsed / settings.seconds,
        hunt.executions / (settings.runs or math.inf),
        killed / len(hunt.mutants),
    )
    return done, {
        "killed": f"{killed:,} of {len(hunt.mutants):,}",
        "executions": f"{hunt.executions:,}",
        "time": f"{hunt.campaign.seconds:.0f} s",
    }
