"""The commands: what each does in a line, and the argument and flags that it takes."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from artfuzz.cli.flags import Flag, repeatable, setting_flags, setting_groups, switch


class Positional(NamedTuple):
    """The one argument of a command that is no flag."""

    attribute: str  # its name among the parsed arguments
    placeholder: str
    help: str | None = None
    default: str | None = None  # With one, the argument may be left out.
    read: Callable[[str], str | Path] = str


class Command(NamedTuple):
    """What `artfuzz NAME` takes, and what its --help says. Every command also takes --json."""

    name: str  # also of its module in `commands/`
    summary: str
    positional: Positional
    flags: Sequence[Flag] = ()
    groups: Mapping[str, Sequence[Flag]] = {}  # more flags, by their headings
    epilogue: str | None = None


def _stored_path(word: str) -> Path:
    """Read the path of stored output. A target that pyproject.toml names stands for its folder under .artfuzz."""
    named = Path(".artfuzz", word)
    if not os.path.exists(word) and os.path.isdir(named):
        return named
    return Path(word)


_PATH = Positional("path", "PATH", read=_stored_path)
_TARGET = Positional(
    "target",
    "TARGET",
    "file.py:func, pkg.module:func, 'exec:prog --flag' (stdin, or a file at @@), or a name from pyproject.toml",
)
_SURVEY_FLAGS = [
    Flag("time", "60s", "for all the targets together (default: 60s)"),
    switch("dry-run", "list the targets, and call none"),
    repeatable("exclude", "PATTERN", "leave out the targets that match, such as '*.legacy:*' or a function's name"),
    Flag("out", "DIR", "the output folder (default: .artfuzz/diff or .artfuzz/scan-<package>)"),
    *setting_flags("allow", "seeds", "dict", "max-len", "seed", "first"),
    *setting_flags("timeout", "memory", "jobs", "python", "junit"),
]
_MUTATION_FLAGS = [
    repeatable("mutate", "PATH", "a file, folder or package to make mutants of (default: the target's file)"),
    repeatable("mutant", "SPEC", "a mutant that you wrote"),
]
# Whether a mutant is killed is settled by the original alone.
_JUDGES = ("oracle", "against", "check", "inverse", "idempotent", "key", "ignore-rejected", "oracle-python")
_RUN_EPILOGUE = """more examples:
  artfuzz codec.py:encode --inverse codec.py:decode    a round trip
  artfuzz 'exec:jq -c .' --oracle ref.py:compact       a program against a function
  artfuzz lru.py:Cache --oracle model.py:Cache         sequences of method calls
  artfuzz replay .artfuzz/new.parse                    is it fixed?

exit status: 0 nothing found, 1 findings, 2 wrong usage, 130 interrupted"""

DEFAULT_COMMAND = Command(
    "run",
    "fuzz a function, class or program (the default command)",
    _TARGET,
    groups=setting_groups(),
    epilogue=_RUN_EPILOGUE,
)
_IN_ORDER_OF_HELP = [
    DEFAULT_COMMAND,
    Command(
        "diff",
        "fuzz what changed since a git revision against what it was",
        Positional("revision", "REV", "a revision (default: HEAD), or REV... for the fork", default="HEAD"),
        flags=[*_SURVEY_FLAGS, *setting_flags("tolerance")],
    ),
    Command(
        "scan",
        "find a package's entry points and fuzz them all",
        Positional("package", "PACKAGE", "an importable package or module, or its path"),
        flags=_SURVEY_FLAGS,
    ),
    Command(
        "ignore",
        "live with a known finding",
        Positional("finding", "FINDING", "a finding's folder or id"),
        flags=[Flag("reason", "TEXT", "why it can wait, for whoever reads artfuzz-ignore.toml")],
    ),
    Command(
        "replay",
        "run a finding, or all those of an output folder, again",
        _PATH,
        flags=[
            switch("shrink", "also finish shrinking the findings that a run had no time for"),
            *setting_flags("no-guard"),
        ],
    ),
    Command(
        "export",
        "write a finding as a plain regression test",
        _PATH,
        flags=[Flag("out", "FILE", "the test to write (default: test_<id>.py)")],
    ),
    Command(
        "compare",
        "run strategies side by side, with statistics",
        _TARGET,
        flags=[
            Flag("strategies", "a,b,c", "name or name:tokens (default: rarity,entropy,shortest,random)"),
            Flag("repeat", "N", "trials of each strategy (default: until the relative standard error is under 0.05)"),
            Flag("budget", "5m", "the time for the whole comparison (default: 60s, or none with --repeat)"),
            switch("mutants", "compare by the mutants that each strategy kills"),
            *_MUTATION_FLAGS,
        ],
        groups=setting_groups(but=["strategy", "junit"]),
    ),
    Command(
        "mutants",
        "find out which inputs kill which code mutants",
        _TARGET,
        flags=[
            switch("matrix", "run every input against every mutant, and write matrix.csv"),
            Flag("fail-under", "PERCENT", "exit 1 if the score is lower"),
            *_MUTATION_FLAGS,
        ],
        groups=setting_groups(but=[*_JUDGES, "first", "junit"]),
    ),
    Command(
        "seed",
        "write a diverse corpus for Atheris, libFuzzer or AFL++",
        _TARGET._replace(default=""),
        flags=[
            Flag("count", "N", "how many inputs to write"),
            Flag("out", "DIR", "the corpus folder; the dictionary goes beside it"),
            Flag("zip", "FILE", "write an OSS-Fuzz seed corpus"),
            Flag("encode", "HOW", "raw (default), or fdp for a harness that uses FuzzedDataProvider"),
        ],
        groups=setting_groups(but=["first", "cluster", "exclude", "model", "out", "junit"]),
    ),
    Command(
        "select",
        "pick the most diverse of existing inputs, in order",
        _PATH,
        flags=[
            Flag("count", "N", "how many inputs to keep (default: all, in order)"),
            Flag("out", "DIR", "where to write them (default: only list their paths)"),
            Flag("strategy", "NAME", "rarity (default), entropy, gini, compression, distance, shortest or random"),
            Flag("tokens", "NAME", "chars (default) or words"),
            *setting_flags("q"),
            Flag("candidates", "N", "files considered for each place (default: 100, or 10 when most are kept)"),
            Flag("seed", "N", "the random seed (default: 0)"),
        ],
    ),
    Command(
        "report",
        "write one HTML page of a run, comparison or mutant table",
        _PATH,
        flags=[Flag("out", "FILE", "the page to write (default: DIR/report.html)")],
    ),
]
COMMANDS = {command.name: command for command in _IN_ORDER_OF_HELP}
