"""The `fuzz` fixture.

pytest loads this module in every project that has artfuzz installed. So the rest of artfuzz is imported inside
functions, and only when a test uses the fixture.
"""

import itertools
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from artfuzz.engine.result import Result
    from artfuzz.engine.settings.options import Options
    from artfuzz.engine.settings.settings import Settings
    from artfuzz.worker.protocol.basics import Code

QUICK_RUNS = 500  # Plain pytest runs so many inputs, which takes most targets well under a second.


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "really fuzz, for this long in each call of the fuzz fixture (such as 60s)"
    parser.getgroup("artfuzz").addoption("--artfuzz-time", metavar="DURATION", help=text)


@pytest.fixture
def fuzz(request: pytest.FixtureRequest) -> Callable[..., "Result"]:
    """Call it as `fuzz(target, oracle=None, **options)`. The test fails if there is a finding.

    Plain pytest replays the saved findings and then a few hundred inputs that are the same every time.
    """
    calls = itertools.count()

    def run(target: "Code", oracle: "Code | None" = None, **options: Any) -> "Result":
        __tracebackhide__ = True
        from artfuzz.api import in_python_terms
        from artfuzz.engine.run import Run
        from artfuzz.errors import UsageError
        from artfuzz.report.junit import with_junit
        from artfuzz.report.styles import printable

        duration: str | None = request.config.getoption("artfuzz_time")
        options = {"out": _folder_for(request, next(calls)), "first": True, **options, "oracle": oracle}
        try:
            settings = _settings(target, options, duration, request.config.rootpath)
            fuzzing = Run(settings, resumes_corpus=bool(duration))
            result = with_junit(fuzzing.execute(), settings.junit)
        except UsageError as error:
            raise pytest.fail.Exception(f"artfuzz: {in_python_terms(str(error))}", pytrace=False) from None
        for notice in fuzzing.stale_ignores:
            warnings.warn(printable(notice), stacklevel=2)
        if result.findings:
            raise AssertionError(_failure_message(result))
        return result

    return run


def _folder_for(request: pytest.FixtureRequest, call: int) -> Path:
    """An output folder for each call in each test, so that xdist's workers never share one."""
    identity = zlib.crc32(f"{request.node.nodeid} {call}".encode("utf-8", "replace"))
    name = re.sub(r"\W+", "-", request.node.name, flags=re.ASCII)[:60].strip("-")
    return request.config.rootpath / ".artfuzz" / "pytest" / f"{name}-{identity:08x}"


def _settings(target: "Code", options: "Options", duration: str | None, root: Path) -> "Settings":
    """Settings that fuzz for the duration, or without one make the quick run that is the same every time."""
    from artfuzz.engine.settings.pyproject import configured

    if duration:
        return replace(configured(target, options | {"time": duration}, root), cluster=None, runs=None)
    settings = configured(target, options, root)
    return replace(settings, cluster=None, runs=options.get("runs", QUICK_RUNS), seed=settings.seed or 0, jobs=1)


def _failure_message(result: "Result") -> str:
    from artfuzz.report.findings import finding_lines
    from artfuzz.report.styles import plain_text
    from artfuzz.report.wording import counted

    lines = [f"{counted(len(result.findings), 'finding')}: {result.findings[0].shown[:200]}"]
    for finding in result.findings:
        lines.append(plain_text(finding_lines(finding, replay=False, carets=True)))
        lines.append(f"  saved   {finding.folder}")
    return "\n".join([*lines, *result.notices])
