"""The flags of every command."""

import argparse
import os
from pathlib import Path
from typing import Any, NoReturn

from artfuzz import __version__
from artfuzz.errors import UsageError
from artfuzz.qgrams.choices import STRATEGIES, TOKENS

COMMANDS = {
    "run": "fuzz a function, class or program (the default command)",
    "diff": "fuzz what changed since a git revision against what it was",
    "scan": "find a package's entry points and fuzz them all",
    "ignore": "live with a known finding",
    "replay": "run a finding, or all those of an output folder, again",
    "export": "write a finding as a plain regression test",
    "compare": "run strategies side by side, with statistics",
    "mutants": "find out which inputs kill which code mutants",
    "seed": "write a diverse corpus for Atheris, libFuzzer or AFL++",
    "select": "pick the most diverse of existing inputs, in order",
    "report": "write one HTML page of a run, comparison or mutant table",
}
_ABOUT = """Find, shrink and replay inputs on which code fails or differs from a reference.

  artfuzz tomllib:loads --allow ValueError      fuzz a function: what else does it raise?
  artfuzz new.py:parse --oracle old.py:parse    compare two: where do they disagree?
  artfuzz diff                                  check my change: did behaviour change since HEAD?
  artfuzz scan PACKAGE                          scan a package: fuzz all that takes text"""
_EXAMPLES = """more examples:
  artfuzz codec.py:encode --inverse codec.py:decode    a round trip
  artfuzz 'exec:jq -c .' --oracle ref.py:compact       a program against a function
  artfuzz lru.py:Cache --oracle model.py:Cache         sequences of method calls
  artfuzz replay .artfuzz/new.parse                    is it fixed?

exit status: 0 nothing found, 1 findings, 2 wrong usage, 130 interrupted"""
_SPEC = "file.py:func, pkg.module:func, 'exec:prog --flag' (stdin, or a file at @@), or a name from pyproject.toml"

# Flag, placeholder (None for a switch, a list if repeatable) and help, under their headings.
_SETTINGS: dict[str, list[tuple[str, Any, str]]] = {
    "what counts as a finding": [
        ("oracle", "SPEC", "a reference implementation; a different result is a finding"),
        ("against", "REV", "the oracle is the same target at a git revision, or in the release NAME==VERSION"),
        ("check", "SPEC", "check(input, output); raising or returning False is a finding"),
        ("inverse", "SPEC", "a round trip: inverse(target(x)) must equal x"),
        ("idempotent", None, "target(target(x)) must equal target(x)"),
        ("key", "SPEC", "compare key(result) rather than the whole result"),
        ("allow", ["NAME"], "an exception that means 'input rejected', such as ValueError"),
        ("ignore-rejected", None, "compare only inputs that both sides accept"),
        ("tolerance", "X", "floats this close, relatively or absolutely, are equal"),
    ],
    "inputs": [
        ("input", "KIND", "str, bytes, args, calls or pages (default: from the annotations)"),
        ("seeds", ["PATH"], "example inputs: a file or folder, only ever read"),
        ("from-tests", ["PATH"], "run these pytest tests, and take seeds and missing types from their calls"),
        ("vary", ["NAME"], "also generate this optional parameter"),
        ("dict", ["FILE"], "a libFuzzer or AFL++ dictionary"),
        ("generator", "SPEC", "take candidates from generator(rng) instead of mutation"),
        ("max-len", "N", "the longest input (default: 4096 characters, or 40 calls)"),
        ("surrogates", None, "also make lone surrogates"),
        ("exclude", ["METHOD"], "never call this method"),
        ("model", "FILE", "a DOT navigation graph for the Page Objects"),
    ],
    "search": [
        ("strategy", "NAME", f"{', '.join(STRATEGIES)} (default: entropy)"),
        ("tokens", "NAME", ", ".join(TOKENS)),
        ("q", "N", "the length of a q-gram (default: 2)"),
        ("candidates", "N", "candidates for each execution, W (default: up to 10)"),
        (
            "without",
            ["PART"],
            "switch off literals, text-edits, feedback, branches, comparisons, adaptive-w or avoidance",
        ),
        ("seed", "N", "with --runs and one job, the run repeats exactly"),
    ],
    "budgets and limits": [
        ("time", "30s", "stop after this long (default: 10s, unless --runs is given)"),
        ("runs", "N", "stop after this many executions; 0 runs only the seeds"),
        ("first", None, "stop at the first finding"),
        ("timeout", "2s", "the limit for one execution (default: 1s)"),
        ("memory", "2G", "the limit for one worker (default: 1G)"),
    ],
    "where it runs": [
        ("jobs", "N", "parallel workers (default: 1)"),
        ("cluster", "ADDRESS", "a Dask scheduler to run on"),
        ("python", "PATH", "the interpreter or virtual environment for the target"),
        ("oracle-python", "PATH", "the same for the oracle"),
        ("no-guard", None, "let the target change any file and run any command"),
        ("out", "DIR", "the output folder (default: .artfuzz/<target>)"),
        ("junit", "FILE", "also write the result as JUnit XML"),
    ],
}
_NOT_FOR = {
    "compare": ("strategy", "junit"),
    "mutants": (
        *("oracle", "against", "check", "inverse", "idempotent", "key"),
        *("ignore-rejected", "oracle-python", "first", "junit"),
    ),
    "seed": ("first", "cluster", "exclude", "model", "out", "junit"),
}
_SURVEY = [
    ("time", "60s", "for all the targets together (default: 60s)"),
    ("dry-run", None, "list the targets, and call none"),
    ("exclude", ["PATTERN"], "leave out the targets that match, such as '*.legacy:*' or a function's name"),
    ("out", "DIR", "the output folder (default: .artfuzz/diff or .artfuzz/scan-<package>)"),
]
_FOR_SURVEYS = "allow seeds dict max-len seed first timeout memory jobs python junit".split()  # noqa: SIM905
_SURVEY += [flag for flags in _SETTINGS.values() for flag in flags if flag[0] in _FOR_SURVEYS]
# The argument of each command that takes neither a target nor a path.
_ARGUMENTS: dict[str, tuple[str, dict[str, Any]]] = {
    "diff": ("[REV]", {"nargs": "?", "default": "HEAD", "help": "a revision (default: HEAD), or REV... for the fork"}),
    "scan": ("PACKAGE", {"help": "an importable package or module, or its path"}),
    "ignore": ("FINDING", {"help": "a finding's folder or id"}),
}
_OWN: dict[str, list[tuple[str, Any, str]]] = {
    "compare": [
        ("strategies", "a,b,c", "name or name:tokens (default: rarity,entropy,shortest,random)"),
        ("repeat", "N", "trials of each strategy (default: until the relative standard error is under 0.05)"),
        ("budget", "5m", "the time for the whole comparison (default: 60s, or none with --repeat)"),
        ("mutants", None, "compare by the mutants that each strategy kills"),
    ],
    "mutants": [
        ("matrix", None, "run every input against every mutant, and write matrix.csv"),
        ("fail-under", "PERCENT", "exit 1 if the score is lower"),
    ],
    "seed": [
        ("count", "N", "how many inputs to write"),
        ("out", "DIR", "the corpus folder; the dictionary goes beside it"),
        ("zip", "FILE", "write an OSS-Fuzz seed corpus"),
        ("encode", "HOW", "raw (default), or fdp for a harness that uses FuzzedDataProvider"),
    ],
    "select": [
        ("count", "N", "how many inputs to keep (default: all, in order)"),
        ("out", "DIR", "where to write them (default: only list their paths)"),
        ("strategy", "NAME", "rarity (default), entropy, gini, compression, distance, shortest or random"),
        ("tokens", "NAME", "chars (default) or words"),
        ("q", "N", "the length of a q-gram (default: 2)"),
        ("candidates", "N", "files considered for each place (default: 100, or 10 when most are kept)"),
        ("seed", "N", "the random seed (default: 0)"),
    ],
    "diff": [*_SURVEY, ("tolerance", "X", "floats this close, relatively or absolutely, are equal")],
    "scan": _SURVEY,
    "ignore": [("reason", "TEXT", "why it can wait, for whoever reads artfuzz-ignore.toml")],
    "replay": [
        ("shrink", None, "also finish shrinking the findings that a run had no time for"),
        ("no-guard", None, "let the target change any file and run any command"),
    ],
    "report": [("out", "FILE", "the page to write (default: DIR/report.html)")],
    "export": [("out", "FILE", "the test to write (default: test_<id>.py)")],
}
_MUTATION = [
    ("mutate", ["PATH"], "a file, folder or package to make mutants of (default: the target's file)"),
    ("mutant", ["SPEC"], "a mutant that you wrote"),
]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See `{self.prog} --help`.")


def _add(group: Any, flags: list[tuple[str, Any, str]]) -> None:
    for name, placeholder, text in flags:
        if placeholder is None:
            group.add_argument(f"--{name}", action="store_true", default=None, help=text)
        elif isinstance(placeholder, list):
            group.add_argument(f"--{name}", action="append", metavar=placeholder[0], help=f"{text}; repeatable")
        else:
            group.add_argument(f"--{name}", metavar=placeholder, help=text)


def parse(words: list[str]) -> tuple[str, dict[str, Any]]:
    command = words[0] if words and words[0] in COMMANDS else None
    if command:
        parser = _parser(command, f"artfuzz {command}", COMMANDS[command])
    elif len(words) > 1 and words[0].isalpha() and ":" in words[1] and not words[1].startswith("-"):
        raise UsageError(f"There is no command {words[0]!r}. Choose from {', '.join(COMMANDS)}.")
    else:
        listing = "\n".join(f"  {name:<8} {text}" for name, text in COMMANDS.items())
        parser = _parser("run", "artfuzz", f"{_ABOUT}\n\ncommands:\n{listing}")
        parser.usage = "artfuzz TARGET [options]\n       artfuzz COMMAND --help"
        parser.add_argument("--version", action="version", version=f"artfuzz {__version__}")
    return command or "run", vars(parser.parse_args(words[bool(command) :]))


def _stored_path(word: str) -> Path:
    """A target that pyproject.toml names has its output folder under that name."""
    named = Path(".artfuzz", word)
    return named if not os.path.exists(word) and os.path.isdir(named) else Path(word)


def _parser(command: str, program: str, description: str) -> _Parser:
    takes_target = command in ("run", "compare", "mutants", "seed")
    parser = _Parser(
        program,
        usage=f"{program} {'[TARGET]' if command == 'seed' else 'TARGET' if takes_target else 'PATH'} [options]",
        description=description,
        epilog=_EXAMPLES if command == "run" else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    if takes_target:
        parser.add_argument("target", metavar="TARGET", nargs="?" if command == "seed" else None, help=_SPEC)
    elif command in _ARGUMENTS:
        shown, details = _ARGUMENTS[command]
        parser.usage = f"{program} {shown} [options]"
        parser.add_argument("subject", metavar=shown.strip("[]"), **details)
    else:
        parser.add_argument("path", metavar="PATH", type=_stored_path)
    _add(parser, [*_OWN.get(command, []), *_MUTATION * (command in ("compare", "mutants"))])
    _add(parser, [("json", None, "print one JSON document, and nothing else on stdout")])
    for heading, flags in _SETTINGS.items() if takes_target else ():
        _add(parser.add_argument_group(heading), [flag for flag in flags if flag[0] not in _NOT_FOR.get(command, ())])
    return parser
