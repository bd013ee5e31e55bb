"""The settings that all the targets of a survey share."""

from pathlib import Path
from typing import Any

from artfuzz.engine.settings.pyproject import configured
from artfuzz.engine.settings.settings import Settings

DEFAULT_SECONDS = 60.0
# Of [tool.artfuzz], an oracle or a kind of input was meant for a target that its author knew.
_SHARED = "allow tolerance seeds dict max_len seed first timeout memory jobs python junit time out"


def shared_settings(options: dict[str, Any], folder: str) -> Settings:
    given = configured("any:target", options)
    values = {name: getattr(given, name) for name in _SHARED.split()}
    values |= {"time": given.time or DEFAULT_SECONDS, "out": given.out or Path(".artfuzz", folder)}
    return Settings("", no_network=True, **values)
