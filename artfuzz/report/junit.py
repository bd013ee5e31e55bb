"""JUnit XML, which CI systems show: a failed test for each finding, and a passed one for each target without any."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from artfuzz.engine.result import Result
from artfuzz.formats.files import write_whole
from artfuzz.report.findings import finding_lines
from artfuzz.report.styles import plain_text, printable
from artfuzz.triage.findings.finding import Finding

FUZZ_CASE = "fuzz"  # the name of the case that stands for a target's whole run


class CaseOutcome(Enum):
    """How a test case ended. The value is the element that says so, which a passed case does without."""

    PASSED = ""
    FAILURE = "failure"
    ERROR = "error"
    SKIPPED = "skipped"


class Case(NamedTuple):
    """One `testcase` element."""

    target: str  # its `classname`, by which CI systems group cases
    name: str
    outcome: CaseOutcome = CaseOutcome.PASSED
    message: str = ""
    text: str = ""
    seconds: float = 0.0


def with_junit(result: Result, path: Path | None) -> Result:
    """Write the result of a run to `path`, if there is one, and return the result."""
    if path:
        write_junit(path, list(_run_cases(result)), result.notices)
    return result


def _run_cases(result: Result) -> Iterator[Case]:
    for finding in result.all_findings:
        yield finding_case(result.target, finding, ignored_because=result.reasons.get(finding.id))
    if result.interrupted:
        yield Case(result.target, FUZZ_CASE, CaseOutcome.ERROR, message="interrupted", seconds=result.seconds)
    elif not result.findings:
        yield Case(result.target, FUZZ_CASE, seconds=result.seconds)


def finding_case(target: str, finding: Finding, ignored_because: str | None) -> Case:
    """Make a failed case of a finding, or a skipped one if the project ignores it."""
    text = plain_text(finding_lines(finding, carets=True))
    if ignored_because:
        return Case(target, finding.id, CaseOutcome.SKIPPED, message=f"ignored: {ignored_because}", text=text)
    seconds = finding.first_seconds
    return Case(target, finding.id, CaseOutcome.FAILURE, message=finding.title, text=text, seconds=seconds)


def write_junit(path: Path, cases: list[Case], notices: Iterable[str]) -> None:
    """Write the cases as one test suite, with the notices as its output."""
    from xml.etree.ElementTree import Element, SubElement, indent, tostring  # Most runs have no need of it.

    outcomes = Counter(case.outcome for case in cases)
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        tests=str(len(cases)),
        failures=str(outcomes[CaseOutcome.FAILURE]),
        errors=str(outcomes[CaseOutcome.ERROR]),
        skipped=str(outcomes[CaseOutcome.SKIPPED]),
        name="artfuzz",
        time=f"{sum(case.seconds for case in cases):.3f}",
    )
    for case in cases:
        # printable() also escapes the characters that XML forbids.
        element = SubElement(suite, "testcase", classname=printable(case.target), name=printable(case.name))
        element.set("time", f"{case.seconds:.3f}")
        if case.outcome is not CaseOutcome.PASSED:
            SubElement(element, case.outcome.value, message=printable(case.message)).text = case.text
    SubElement(suite, "system-out").text = "\n".join(map(printable, notices))
    indent(root)
    write_whole(path, tostring(root, "utf-8", xml_declaration=True) + b"\n")
