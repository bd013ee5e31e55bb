"""The `fuzz` fixture. The rest of artfuzz is imported only when a test uses it."""

import itertools
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from artfuzz.engine.result import Result

QUICK_RUNS = 500


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "really fuzz, for this long in each call of the fuzz fixture (such as 60s)"
    parser.getgroup("artfuzz").addoption("--artfuzz-time", metavar="DURATION", help=text)


@pytest.fixture
def fuzz(request: pytest.FixtureRequest) -> Callable[..., "Result"]:
    """Call it as `fuzz(target, oracle=None, **options)`. The test fails if there is a finding.

    Plain pytest replays the saved findings and then a few hundred inputs that are the same every time.
    """
    calls = itertools.count()

    def run(target: Any, oracle: Any = None, **options: Any) -> "Result":
        __tracebackhide__ = True
        from artfuzz.api import in_python_terms
        from artfuzz.engine.run import Run
        from artfuzz.engine.settings.pyproject import configured
        from artfuzz.errors import UsageError
        from artfuzz.report.junit import with_junit
        from artfuzz.report.lines import counted, finding_lines, plain_text, printable

        seconds, root = request.config.getoption("artfuzz_time"), request.config.rootpath
        # A folder for each call, so that xdist's workers never share one.
        identity = zlib.crc32(f"{request.node.nodeid} {next(calls)}".encode("utf-8", "replace"))
        name = re.sub(r"\W+", "-", request.node.name, flags=re.ASCII)[:60].strip("-")
        options = {"out": root / ".artfuzz" / "pytest" / f"{name}-{identity:08x}", "first": True, **options}
        try:
            settings = replace(
                configured(target, options | {"oracle": oracle} | ({"time": seconds} if seconds else {}), root),
                cluster=None,
            )
            if seconds:
                settings = replace(settings, runs=None)
            else:
                settings = replace(settings, runs=options.get("runs", QUICK_RUNS), seed=settings.seed or 0, jobs=1)
            fuzzing = Run(settings, resumes_corpus=bool(seconds))
            result = with_junit(fuzzing.execute(), settings.junit)
        except UsageError as error:
            raise pytest.fail.Exception(f"artfuzz: {in_python_terms(str(error))}", pytrace=False) from None
        for notice in fuzzing.ignoring.stale:
            warnings.warn(printable(notice), stacklevel=2)
        if result.findings:
            details = [
                plain_text(finding_lines(each, replay=False, carets=True)) + f"\n  saved   {each.folder}"
                for each in result.findings
            ]
            raise AssertionError(
                "\n".join(
                    [f"{counted(len(details), 'finding')}: {result.findings[0].shown[:200]}", *details, *result.notices]
                )
            )
        return result

    return run
