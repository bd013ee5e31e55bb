"""What `diff` and `scan` found, tested and left out, as styled lines and as JUnit cases."""

from collections.abc import Iterator

from artfuzz.jobs.diff.plan import DiffPlan
from artfuzz.jobs.scan.plan import ScanPlan
from artfuzz.jobs.survey.merging import Reached
from artfuzz.jobs.survey.survey import Survey
from artfuzz.jobs.survey.targets import Target
from artfuzz.report.findings import ignored_line, title_line
from artfuzz.report.junit import Case, CaseOutcome, finding_case
from artfuzz.report.lines import Line, command, counted, finding_lines
from artfuzz.worker.loading.earlier import label_of
from artfuzz.worker.results.plain import clip

_IN_FULL, _NAMES, _REASONS = 10, 6, 12
_NEW_AND_OLD = {"  target  ": "  new     ", "  oracle  ": "  old     "}


def plain_command(target: Target) -> str:
    settings = target.settings
    options = {
        "--against": settings.against and label_of(settings.against),
        "--input": settings.input,
        "--allow": ",".join(settings.allow),
        "--exclude": ",".join(settings.exclude if not settings.input else ()),
        "--python": settings.python,
    }
    return command(target.spec, *(word for flag, value in options.items() if value for word in (flag, value)))


def _some(names: list[str], most: int = _NAMES) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def target_lines(targets: list[Target], dry_run: bool) -> list[Line]:
    lines: list[Line] = []
    if ready := [each for each in targets if not each.skipped]:
        lines.append([(f"{'Would try' if dry_run else 'Fuzzed'} {counted(len(ready), 'target')}:", "value")])
    for target in ready:
        effort = f"{target.executions:>9,} runs {target.accepted / max(1, target.executions):>4.0%} accepted  "
        lines.append([("  " if dry_run else effort, "dim"), (plain_command(target), "")])
    reasons: dict[str, list[str]] = {}
    for target in targets:
        if target.skipped:
            reasons.setdefault(clip(target.skipped, 240).rstrip("."), []).append(target.spec)
    if reasons:
        lines.append([(f"Skipped {len(targets) - len(ready):,}:", "value")])
    listed = sorted(reasons.items(), key=lambda each: -len(each[1]))[: None if dry_run else _REASONS]
    lines += [[(f"  {reason}: ", ""), (_some(specs), "dim")] for reason, specs in listed]
    if len(listed) < len(reasons):
        lines.append([(f"  and {counted(len(reasons) - len(listed), 'more reason')}; --json lists them all", "dim")])
    return lines


def assumption_lines(plan: ScanPlan) -> list[Line]:
    documented = [
        f"{', '.join(each.entry.raises)} for {each.spec}"
        for each in plan.targets
        if each.entry.raises and not each.skipped
    ]
    lines: list[Line] = [[("Taken for rejections of bad input:", "value")]]
    lines.append([("  the package's own exceptions: ", ""), (_some(plan.exceptions, 12) or "it has none", "dim")])
    return lines + [[("  what docstrings say is raised: ", ""), (_some(documented), "dim")]] * bool(documented)


def change_lines(plan: DiffPlan, dry_run: bool) -> list[Line]:
    if not plan.changes.names:
        return [[("No code has changed, apart from comments, layout, annotations and tests.", "good")]]
    names = [f"{file}:{name}" if name else file for file, name in plan.changes.names]
    lines: list[Line] = [[("Changed: ", "value"), (_some(names, 12), "")]]
    ran, total = plan.focus.counts()
    if total and not dry_run:
        lines.append([(f"Inputs ran {ran:,} of {counted(total, 'changed statement')}.", "warning" * (ran < total))])
        for file, numbers in plan.focus.unreached().items():
            lines.append([("  never ran  ", "warning"), (f"{file}:{_some(list(map(str, numbers)), 25)}", "")])
    return lines


def _title(found: Reached) -> str:
    title = found.finding.title
    if found.target.settings.against:
        return title.replace("the target", "the new version").replace("the oracle", "the old version")
    return title


def found_lines(findings: list[Reached], carets: bool) -> Iterator[Line]:
    for each in findings[:_IN_FULL]:
        head, *rest = finding_lines(each.finding, carets=carets)
        head = title_line(each.finding, _title(each))
        also = f"  also through {_some(each.also_through)}" * bool(each.also_through)
        yield from ([], head, [("  in      ", "dim"), (each.target.spec, "value"), (also, "dim")])
        labels = _NEW_AND_OLD if each.target.settings.against else {}
        yield from ([(labels.get(line[0][0], line[0][0]), line[0][1]), *line[1:]] for line in rest)


def verdict_lines(survey: Survey, seconds: float, interrupted: bool) -> Iterator[Line]:
    findings = survey.findings
    yield from (ignored_line(each.finding, each.ignored_because or "") for each in survey.ignored)
    effort = f" in {counted(survey.executions, 'execution')} and {seconds:.1f} s" + ", interrupted" * interrupted
    if findings or survey.executions:
        yield [(counted(len(findings), "finding"), "title") if findings else ("No findings", "good"), (effort, "")]
    elif survey.plan.targets or (isinstance(survey.plan, DiffPlan) and survey.plan.changes.names):
        yield [("Nothing was tested: no public function could be called.", "warning")]
    for each in findings:
        shown = clip(each.finding.shown.replace("\n", "; "), 40)
        yield [
            (f"  {each.finding.id}  ", "dim"),
            (f"{each.target.spec}  {clip(_title(each), 80)}  ", ""),
            (shown, "value"),
        ]
    rejections = sorted({each.finding.allow for each in findings if each.finding.allow})
    if rejections and not survey.plan.settings.against:
        yield [
            (
                f"The last look like deliberate rejections of bad input. If so, add: --allow {','.join(rejections)}",
                "warning",
            )
        ]


def survey_cases(survey: Survey, interrupted: bool) -> Iterator[Case]:
    for each in (*survey.findings, *survey.ignored):
        yield finding_case(each.target.spec, each.finding, each.ignored_because)
    failed = {spec for each in survey.findings for spec in (each.target.spec, *each.also_through)}
    for target in survey.plan.targets:
        if target.spec not in failed:
            yield Case(
                target.spec,
                "fuzz",
                CaseOutcome("skipped" * bool(target.skipped)),
                target.skipped or "",
                seconds=target.seconds,
            )
    if isinstance(survey.plan, DiffPlan):
        for file, numbers in survey.plan.focus.unreached().items():
            yield Case(
                file, "changed lines", CaseOutcome.SKIPPED, f"no input ran {_some(list(map(str, numbers)), 100)}"
            )
    if interrupted:
        yield Case("artfuzz", "fuzz", CaseOutcome.ERROR, "interrupted")
