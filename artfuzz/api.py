"""Fuzzing from Python."""

import os
from typing import Any

from artfuzz.campaign.result import Result
from artfuzz.campaign.run import Run
from artfuzz.cluster.shards import driver_for
from artfuzz.errors import UsageError
from artfuzz.settings.from_tests import with_tests
from artfuzz.settings.settings import make_settings
from artfuzz.worker.protocol import Code


def fuzz(target: Code, oracle: Code | None = None, **options: Any) -> Result:
    """Fuzz a callable or a spec such as "file.py:function", and return what was found.

    The options are those of `artfuzz run`, with underscores for hyphens: `check`, `allow`, `seeds`, `runs`,
    `time`, `first`, `seed`, `out` and so on. `examples` takes seeds as values rather than paths.
    Raises `UsageError` for a bad option or a target that cannot be loaded.
    """
    collecting = "PYTEST_VERSION" in os.environ and "PYTEST_CURRENT_TEST" not in os.environ
    if collecting and getattr(target, "__name__", "").startswith("test"):
        raise UsageError("artfuzz.fuzz is no decorator. Take the fixture: `def test_it(fuzz): fuzz(target)`.")
    settings = with_tests(make_settings(target, oracle=oracle, **options))
    return Run(settings).execute(drive=driver_for(settings))
