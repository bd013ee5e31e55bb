"""Fuzzing from Python."""

from typing import Any

from artfuzz.campaign.result import Result
from artfuzz.campaign.run import Run
from artfuzz.campaign.settings import make_settings
from artfuzz.cluster.shards import driver_for
from artfuzz.worker.protocol import Code


def fuzz(target: Code, oracle: Code | None = None, **options: Any) -> Result:
    """Fuzz a callable or a spec such as "file.py:function", and return what was found.

    The options are those of `artfuzz run`, with underscores for hyphens: `check`, `allow`, `seeds`, `runs`,
    `time`, `first`, `seed`, `out` and so on. `examples` takes seeds as values rather than paths.
    Raises `UsageError` for a bad option or a target that cannot be loaded.
    """
    settings = make_settings(target, oracle=oracle, **options)
    return Run(settings).execute(drive=driver_for(settings))
