"""JUnit XML, which CI systems show: a failed test for each finding, and a passed one for each target without any."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from artfuzz.engine.result import Result
from artfuzz.formats.files import write_whole
from artfuzz.report.lines import finding_lines, plain_text, printable
from artfuzz.triage.findings.finding import Finding


class Case(NamedTuple):
    target: str
    name: str
    outcome: str = ""  # failure, error or skipped; nothing if it passed
    message: str = ""
    text: str = ""
    seconds: float = 0.0


def with_junit(result: Result, path: Path | None) -> Result:
    if path:
        cases = [finding_case(result.target, each, result.reasons.get(each.id)) for each in result.all_findings]
        write_junit(path, [*cases, *run_cases(result, has_findings=bool(result.findings))], result.notices)
    return result


def finding_case(target: str, finding: Finding, ignored_because: str | None) -> Case:
    text = plain_text(finding_lines(finding, carets=True))
    if ignored_because:
        return Case(target, finding.id, "skipped", f"ignored: {ignored_because}", text)
    return Case(target, finding.id, "failure", finding.title, text, finding.first_seconds)


def run_cases(result: Result, has_findings: bool) -> Iterator[Case]:
    if result.interrupted:
        yield Case(result.target, "fuzz", "error", "interrupted", seconds=result.seconds)
    elif not has_findings:
        yield Case(result.target, "fuzz", seconds=result.seconds)


def write_junit(path: Path, cases: list[Case], notices: Iterable[str]) -> None:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    outcomes = [case.outcome for case in cases]
    totals = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    counts = {"tests": str(len(cases)), **{name: str(outcomes.count(each)) for name, each in totals.items()}}
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", counts, name="artfuzz", time=f"{sum(each.seconds for each in cases):.3f}")
    for case in cases:  # printable() also escapes the characters that XML forbids
        element = SubElement(suite, "testcase", classname=printable(case.target), name=printable(case.name))
        element.set("time", f"{case.seconds:.3f}")
        if case.outcome:
            SubElement(element, case.outcome, message=printable(case.message)).text = case.text
    SubElement(suite, "system-out").text = "\n".join(map(printable, notices))
    indent(root)
    write_whole(path, tostring(root, "utf-8", xml_declaration=True) + b"\n")
