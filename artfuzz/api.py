"""Fuzzing from Python."""

import os
import re
from dataclasses import fields
from typing import Any

from artfuzz.engine.result import Result
from artfuzz.engine.run import Run
from artfuzz.engine.settings.from_tests import with_tests
from artfuzz.engine.settings.options import make_settings
from artfuzz.engine.settings.settings import Settings
from artfuzz.errors import UsageError
from artfuzz.jobs.cluster.shards import cluster_for
from artfuzz.report.junit import with_junit
from artfuzz.worker.protocol.basics import Code

_OPTIONS = {each.name for each in fields(Settings)}
_QUOTED_OR_FLAG = re.compile(
    r"""
    (?<!\w)(['"`]).*?\1                                                     # quoted text
    | (?<![\w-])--(?P<name>[a-z][a-z-]*)                                    # or a flag,
      (?:[ ](?P<value>(?<=input[ ])(?:str|bytes)\b | (?<=runs[ ])\d+ | (?<=vary[ ])\w+))?  # and a value that we advise
    """,
    re.VERBOSE,
)


def fuzz(target: Code, oracle: Code | None = None, **options: Any) -> Result:
    """Fuzz a callable or a spec such as "file.py:function", and return what was found.

    The options are those of `artfuzz run`, with underscores for hyphens: `check`, `allow`, `seeds`, `runs`,
    `time`, `first`, `seed`, `out` and so on. `examples` takes seeds as values rather than paths.
    Raises `UsageError` for a bad option or a target that cannot be loaded.
    """
    pytest_is_collecting = "PYTEST_VERSION" in os.environ and "PYTEST_CURRENT_TEST" not in os.environ
    if pytest_is_collecting and getattr(target, "__name__", "").startswith("test"):
        raise UsageError("artfuzz.fuzz is no decorator. Take the fixture: `def test_it(fuzz): fuzz(target)`.")
    try:
        settings = with_tests(make_settings(target, oracle=oracle, **options))
        result = Run(settings).execute(cluster=cluster_for(settings))
        with_junit(result, settings.junit)
    except UsageError as error:
        raise UsageError(in_python_terms(str(error))) from None
    result.notices[:] = map(in_python_terms, result.notices)
    return result


def in_python_terms(message: str) -> str:
    """Name each option in a message as a keyword argument rather than a flag. Quoted text is the user's, and stays."""
    return _QUOTED_OR_FLAG.sub(_as_keyword, message)


def _as_keyword(match: re.Match[str]) -> str:
    name = (match["name"] or "").replace("-", "_")
    value = match["value"]
    if name not in _OPTIONS:
        return match[0]
    if not value:
        return f"`{name}`"
    return f"`{name}={value}`" if value.isdigit() else f"`{name}={value!r}`"
