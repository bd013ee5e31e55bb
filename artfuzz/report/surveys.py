"""What `diff` and `scan` found, tested and left out, as styled lines and as JUnit cases."""

from collections.abc import Iterator

from artfuzz.jobs.diff.plan import DiffPlan
from artfuzz.jobs.scan.plan import ScanPlan
from artfuzz.jobs.survey.merging import Reached
from artfuzz.jobs.survey.survey import Survey
from artfuzz.jobs.survey.targets import Target
from artfuzz.report.findings import (
    TARGET_AND_ORACLE,
    SideLabels,
    brief_input,
    detail_lines,
    ignored_line,
    labelled,
    title_line,
)
from artfuzz.report.junit import FUZZ_CASE, Case, CaseOutcome, finding_case
from artfuzz.report.styles import BLANK, Line, Piece, Style
from artfuzz.report.summary import MOST_IN_FULL, outcome_line
from artfuzz.report.wording import command, counted, first_few
from artfuzz.worker.loading.earlier import label_of
from artfuzz.worker.results.plain import clip

# These keep the report on a large package to a few screens. --json has everything.
_MOST_SPECS = 6
_MOST_NAMES = 12
_MOST_REASONS = 12
_MOST_LINE_NUMBERS = 25
_NEW_AND_OLD = SideLabels("new", "old")


def plain_command(target: Target) -> str:
    """The command that fuzzes this target by itself."""
    settings = target.settings
    words = [target.spec]
    if settings.against:
        words += ["--against", label_of(settings.against)]
    if settings.input:
        words += ["--input", settings.input]
    if settings.allow:
        words += ["--allow", ",".join(settings.allow)]
    if settings.exclude and not settings.input:
        words += ["--exclude", ",".join(settings.exclude)]
    if settings.python:
        words += ["--python", settings.python]
    return command(*words)


def target_lines(targets: list[Target], dry_run: bool) -> Iterator[Line]:
    """List the targets, each with its command, and then those that were skipped."""
    ready = [target for target in targets if not target.skip]
    if ready:
        yield [Piece(f"{'Would try' if dry_run else 'Fuzzed'} {counted(len(ready), 'target')}:", Style.VALUE)]
    for target in ready:
        effort = f"{target.executions:>9,} runs {target.accepted / max(1, target.executions):>4.0%} accepted  "
        yield [Piece("  " if dry_run else effort, Style.DIM), Piece(plain_command(target))]
    yield from _skipped_lines([target for target in targets if target.skip], lists_all=dry_run)


def _skipped_lines(skipped: list[Target], lists_all: bool) -> Iterator[Line]:
    if not skipped:
        return
    specs_by_reason: dict[str, list[str]] = {}
    for target in skipped:
        specs_by_reason.setdefault(clip(str(target.skip), 240).rstrip("."), []).append(target.spec)
    reasons = sorted(specs_by_reason, key=lambda reason: -len(specs_by_reason[reason]))
    listed = reasons if lists_all else reasons[:_MOST_REASONS]
    yield [Piece(f"Skipped {len(skipped):,}:", Style.VALUE)]
    for reason in listed:
        yield [Piece(f"  {reason}: "), Piece(first_few(specs_by_reason[reason], _MOST_SPECS), Style.DIM)]
    if left_out := len(reasons) - len(listed):
        yield [Piece(f"  and {counted(left_out, 'more reason')}; --json lists them all", Style.DIM)]


def assumption_lines(plan: ScanPlan) -> list[Line]:
    """Say which exceptions a scan did not count as findings."""
    own = first_few(plan.exceptions, _MOST_NAMES) or "it has none"
    lines: list[Line] = [
        [Piece("Taken for rejections of bad input:", Style.VALUE)],
        [Piece("  the package's own exceptions: "), Piece(own, Style.DIM)],
    ]
    documented = [
        f"{', '.join(target.entry.raises)} for {target.spec}"
        for target in plan.targets
        if target.entry.raises and not target.skip
    ]
    if documented:
        lines.append([Piece("  what docstrings say is raised: "), Piece(first_few(documented, _MOST_SPECS), Style.DIM)])
    return lines


def change_lines(plan: DiffPlan, dry_run: bool) -> list[Line]:
    """Say what has changed, and which of it no input ran."""
    if not plan.changes.names:
        return [[Piece("No code has changed, apart from comments, layout, annotations and tests.", Style.GOOD)]]
    names = [f"{file}:{name}" if name else file for file, name in plan.changes.names]
    lines: list[Line] = [[Piece("Changed: ", Style.VALUE), Piece(first_few(names, _MOST_NAMES))]]
    total = plan.focus.statement_count
    if dry_run or not total:
        return lines
    unreached = plan.focus.unreached()
    ran = total - sum(map(len, unreached.values()))
    style = Style.WARNING if unreached else Style.PLAIN
    lines.append([Piece(f"Inputs ran {ran:,} of {counted(total, 'changed statement')}.", style)])
    for file, numbers in unreached.items():
        lines.append([Piece("  never ran  ", Style.WARNING), Piece(f"{file}:{_listed(numbers, _MOST_LINE_NUMBERS)}")])
    return lines


def _listed(numbers: list[int], most: int) -> str:
    return first_few([str(number) for number in numbers], most)


def _title(found: Reached) -> str:
    title = found.finding.title
    if found.target.settings.against:
        return title.replace("the target", "the new version").replace("the oracle", "the old version")
    return title


def found_lines(findings: list[Reached], carets: bool) -> Iterator[Line]:
    """Show the first few findings in full, each with the targets that reach it."""
    for found in findings[:MOST_IN_FULL]:
        also = f"  also through {first_few(found.also_through, _MOST_SPECS)}" if found.also_through else ""
        sides = _NEW_AND_OLD if found.target.settings.against else TARGET_AND_ORACLE
        yield BLANK
        yield title_line(found.finding, _title(found))
        yield labelled("in", Piece(found.target.spec, Style.VALUE), Piece(also, Style.DIM))
        yield from detail_lines(found.finding, carets=carets, sides=sides)


def verdict_lines(survey: Survey) -> Iterator[Line]:
    """Sum up a survey, with a line for each finding."""
    plan, findings = survey.plan, survey.findings
    for found in survey.ignored:
        yield ignored_line(found.finding, found.ignored_because or "")
    if findings or survey.executions:
        effort = f" in {counted(survey.executions, 'execution')} and {survey.seconds:.1f} s"
        yield outcome_line(len(findings), effort, interrupted=survey.interrupted)
    elif plan.targets or (isinstance(plan, DiffPlan) and plan.changes.names):
        yield [Piece("Nothing was tested: no public function could be called.", Style.WARNING)]
    for found in findings:
        yield [
            Piece(f"  {found.finding.id}  ", Style.DIM),
            Piece(f"{found.target.spec}  {clip(_title(found), 80)}  "),
            Piece(brief_input(found.finding.shown), Style.VALUE),
        ]
    rejections = sorted({found.finding.allow for found in findings if found.finding.allow})
    if rejections and not plan.settings.against:
        advice = f"The last look like deliberate rejections of bad input. If so, add: --allow {','.join(rejections)}"
        yield [Piece(advice, Style.WARNING)]


def survey_cases(survey: Survey) -> Iterator[Case]:
    """Make a JUnit case of each finding, of each target without any, and of each file with lines that never ran."""
    for found in (*survey.findings, *survey.ignored):
        yield finding_case(found.target.spec, found.finding, found.ignored_because)
    failed = {spec for found in survey.findings for spec in (found.target.spec, *found.also_through)}
    for target in survey.plan.targets:
        if target.spec in failed:
            continue
        if target.skip:
            yield Case(target.spec, FUZZ_CASE, CaseOutcome.SKIPPED, str(target.skip), seconds=target.seconds)
        else:
            yield Case(target.spec, FUZZ_CASE, seconds=target.seconds)
    if isinstance(survey.plan, DiffPlan):
        for file, numbers in survey.plan.focus.unreached().items():
            yield Case(file, "changed lines", CaseOutcome.SKIPPED, f"no input ran {_listed(numbers, 100)}")
    if survey.interrupted:
        yield Case("artfuzz", FUZZ_CASE, CaseOutcome.ERROR, "interrupted")
