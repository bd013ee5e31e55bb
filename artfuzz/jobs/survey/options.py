"""The settings that all the targets of a survey share."""

from pathlib import Path

from artfuzz.engine.settings.settings import Settings

_DEFAULT_SECONDS = 60.0


def shared_settings(given: Settings, default_folder: str) -> Settings:
    """Keep the settings that suit any target.

    An oracle or a kind of input in [tool.artfuzz] was meant for a target that its author knew.
    """
    return Settings(
        target="",
        no_network=True,
        time=given.time or _DEFAULT_SECONDS,
        out=given.out or Path(".artfuzz", default_folder),
        allow=given.allow,
        tolerance=given.tolerance,
        seeds=given.seeds,
        dict=given.dict,
        max_len=given.max_len,
        seed=given.seed,
        first=given.first,
        timeout=given.timeout,
        memory=given.memory,
        jobs=given.jobs,
        python=given.python,
        junit=given.junit,
    )
