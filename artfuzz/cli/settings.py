"""From parsed arguments to the settings of a run."""

from argparse import Namespace
from collections.abc import Collection

from artfuzz.cli.flags import ALL_SETTING_FLAGS
from artfuzz.engine.settings.pyproject import configured
from artfuzz.engine.settings.settings import Settings


def read_settings(arguments: Namespace, *, but: Collection[str] = (), target: str | None = None) -> Settings:
    """Check the flags that are settings, and fill in the others from pyproject.toml.

    `but` names flags to which the command gives a meaning of its own, such as the `out` of `artfuzz seed`.
    `target` is for a command that has none among its arguments.
    """
    names = {flag.attribute for flag in ALL_SETTING_FLAGS}.difference(but)
    options = {name: value for name, value in vars(arguments).items() if name in names}
    return configured(arguments.target if target is None else target, options)
