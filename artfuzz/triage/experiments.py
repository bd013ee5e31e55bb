"""Confirm a finding in a fresh process, and shrink it while it stays the same bug."""

import time

from artfuzz.execution.host import Host
from artfuzz.execution.stacks import stall_family
from artfuzz.execution.worker import Report, Worker
from artfuzz.findings.finding import LIMITS, Finding
from artfuzz.shrinking.shrink import shrink
from artfuzz.spaces.space import Space
from artfuzz.worker.protocol import Failure, Input

SHRINK_TIMEOUTS = 5  # the time for shrinking, in units of the limit for one execution
MAX_SHRINK_SECONDS = 60
CONFIRM_FACTOR = 1.5
_LEAST_PATIENCE = 0.03
_DEEP_NESTING = 200  # characters


def run_fresh(host: Host, value: Input, timeout: float | None = None) -> Report:
    with Worker(host) as worker:
        return worker.run([value], timeout=timeout, seconds=0)


def shows(failure: Failure | None, finding: Finding) -> bool:
    if failure is None or failure["side"] != finding.failure["side"]:
        return False
    if failure["kind"] == finding.kind and finding.signature in failure["signatures"]:
        return True
    # A stall that was cut short has few samples of its stack, which may all lie deeper than its loop.
    stalls = failure["kind"] in LIMITS and finding.kind in LIMITS
    return stalls and finding.signature[0] in ([*map(stall_family, failure["frames"])] or [stall_family(None)])


class Triage:
    def __init__(self, host: Host, space: Space) -> None:
        self.host = host
        self.space = space

    def confirm(self, finding: Finding) -> float:
        """Sets `flaky`. Returns how long the execution took."""
        report = run_fresh(self.host, finding.value)
        finding.flaky = not shows(report.failures.get(0), finding)
        return report.seconds

    def shrink(self, finding: Finding, usual_seconds: float) -> None:
        deadline = self._deadline(SHRINK_TIMEOUTS)
        steps = [finding.value]
        # Deep nesting needs its length. Seeking the exact depth would cost seconds that the search can use.
        recurses = finding.signature[0].startswith("RecursionError")
        if recurses:
            steps = self._steps(finding, finding.value, usual_seconds, self._deadline(0.5))
        if not recurses or len(steps[-1]) <= _DEEP_NESTING:
            steps += self._steps(finding, steps[-1], usual_seconds, deadline)[1:]
        # The steps shared a process, so one of them may have failed only for the state that it found there.
        self._adopt_last_that_holds(finding, steps, self.host.timeout, deadline)

    def confirm_limit(self, finding: Finding, usual_seconds: float, shrinks: bool) -> bool:
        """Whether a second, longer run passes the limit too; if so, the finding is also shrunk.

        Waiting out the limit is what costs time. So shrinking comes first, with a short one, and one
        full wait then confirms both the finding and the shrunk input.
        """
        patient = self.host.timeout * CONFIRM_FACTOR
        steps = self._steps(finding, finding.value, usual_seconds, self._deadline(1)) if shrinks else [finding.value]
        for value in dict.fromkeys((steps[-1], steps[0])):
            failure = run_fresh(self.host, value, patient).failures.get(0)
            if failure and failure["kind"] in LIMITS and (value == steps[0] or shows(failure, finding)):
                finding.value, finding.failure, finding.signature = value, failure, failure["signatures"][0]
                if value != steps[-1]:  # slow rather than endless: the short limit shrank it too far
                    self._adopt_last_that_holds(finding, steps[:-1], patient, self._deadline(3))
                return True
        return False

    def _deadline(self, timeouts: float) -> float:
        return time.monotonic() + min(max(self.host.timeout, 1) * timeouts, MAX_SHRINK_SECONDS)

    def _steps(self, finding: Finding, start: Input, usual_seconds: float, deadline: float) -> list[Input]:
        patience = min(self.host.timeout, max(_LEAST_PATIENCE, 10 * usual_seconds))
        with Worker(self.host) as worker:

            def first_failing(candidates: list[Input], deadline: float) -> int | None:
                done = 0
                while done < len(candidates) and time.monotonic() < deadline:
                    report = worker.run(candidates[done:], timeout=patience, seconds=0.1, until=finding.signature)
                    for index, failure in report.failures.items():
                        if shows(failure, finding):
                            return done + index
                    done += len(report.verdicts)
                return None

            return shrink(start, self.space.passes(), first_failing, deadline)

    def _adopt_last_that_holds(self, finding: Finding, steps: list[Input], timeout: float, deadline: float) -> None:
        """The last step if it fails by itself, or else the latest that bisection finds in time."""
        low, high, middle = 0, len(steps), len(steps) - 1
        while middle > low:
            failure = run_fresh(self.host, steps[middle], timeout).failures.get(0)
            if failure and shows(failure, finding):
                finding.value, finding.failure, low = steps[middle], failure, middle
            else:
                high = middle
            if time.monotonic() > deadline:
                return
            middle = (low + high) // 2
