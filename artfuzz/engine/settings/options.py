"""From the options that a user gave to `Settings`. The command line, the API and pyproject.toml all come here."""

import difflib
from dataclasses import replace
from typing import Any

from artfuzz.engine.settings import readers
from artfuzz.engine.settings.readers import Reader, integer, one_of, read_option, several
from artfuzz.engine.settings.settings import Part, Settings
from artfuzz.errors import UsageError
from artfuzz.execution.revisions.against import pinned
from artfuzz.qgrams.choices import STRATEGIES, TOKENS
from artfuzz.worker.protocol.basics import Code, InputKind

Options = dict[str, Any]  # the user's values, by the names of the fields of `Settings`


def _input_kind(value: object) -> InputKind:
    return InputKind(one_of(list(InputKind))(value))


def _part(value: object) -> Part:
    return Part(one_of(list(Part))(value))


# The upper limits are far above any use, and turn a slip of the finger into a message rather than a full memory.
_READERS: dict[str, Reader[object]] = {
    "target": readers.code,
    # What counts as a finding.
    "oracle": readers.code,
    "against": readers.text,
    "check": readers.code,
    "inverse": readers.code,
    "idempotent": readers.boolean,
    "key": readers.code,
    "allow": several(readers.exception_name, commas=True),
    "ignore_rejected": readers.boolean,
    "tolerance": readers.fraction,
    # Inputs.
    "input": _input_kind,
    "seeds": several(readers.path),
    "examples": several(lambda value: value),
    "from_tests": several(readers.path),
    "vary": several(readers.text, commas=True),
    "dict": several(readers.path),
    "generator": readers.code,
    "max_len": integer(1, 1 << 24),
    "surrogates": readers.boolean,
    "exclude": several(readers.text, commas=True),
    "model": readers.path_as_text,
    # The search.
    "strategy": one_of(STRATEGIES),
    "tokens": one_of(TOKENS),
    "q": integer(1, 64),
    "candidates": integer(1, 100_000),
    "without": several(_part, commas=True),
    "seed": integer(0),
    # Budgets and limits.
    "time": readers.duration,
    "runs": integer(0),
    "first": readers.boolean,
    "timeout": readers.duration,
    "memory": readers.memory_size,
    # Where it runs.
    "jobs": integer(1, 256),
    "cluster": readers.text,
    "python": readers.path_as_text,
    "oracle_python": readers.path_as_text,
    "no_guard": readers.boolean,
    "out": readers.path,
    "junit": readers.path,
}


def make_settings(target: Code, **options: Any) -> Settings:
    """Check the options, each alone and then together. Raises `UsageError` for one that will not do."""
    settings = Settings(**checked({"target": target, **options}))
    if settings.against is not None:
        if settings.cluster:
            raise UsageError("--against cannot run on a cluster. Use --jobs.")
        return replace(settings, against=pinned(settings))
    if settings.oracle is None and (settings.oracle_python or settings.ignore_rejected):
        raise UsageError("--oracle-python and --ignore-rejected need an --oracle.")
    if settings.key and not (settings.oracle or settings.inverse or settings.idempotent):
        raise UsageError("--key says what to compare, so it needs --oracle, --inverse or --idempotent.")
    return settings


def checked(options: Options) -> Options:
    """Read each option by itself. Those that are None are left out."""
    values = {}
    for name, value in options.items():
        if name not in _READERS:
            close = difflib.get_close_matches(name, _READERS, 1)
            guess = f" Did you mean {close[0]!r}?" if close else ""
            raise UsageError(f"There is no option {name!r}.{guess}")
        if value is not None:
            values[name] = read_option(name, value, _READERS[name])
    return values
