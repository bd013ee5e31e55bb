"""Read the words of a command line. Only the parser of the command that they name is built."""

import argparse
from collections.abc import Iterable
from typing import NoReturn

from artfuzz import __version__
from artfuzz.cli.catalogue import COMMANDS, DEFAULT_COMMAND, Command
from artfuzz.cli.flags import Flag, switch
from artfuzz.errors import UsageError

_ABOUT = """Find, shrink and replay inputs on which code fails or differs from a reference.

  artfuzz tomllib:loads --allow ValueError      fuzz a function: what else does it raise?
  artfuzz new.py:parse --oracle old.py:parse    compare two: where do they disagree?
  artfuzz diff                                  check my change: did behaviour change since HEAD?
  artfuzz scan PACKAGE                          scan a package: fuzz all that takes text"""
_JSON = switch("json", "print one JSON document, and nothing else on stdout")


class _Parser(argparse.ArgumentParser):
    """A parser that reports a mistake in one line, like any other wrong usage."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See `{self.prog} --help`.")


def parse(words: list[str]) -> tuple[Command, argparse.Namespace]:
    """Return the command that the words name, or else the default one, and its arguments.

    A flag that is absent is None, even a switch, so that pyproject.toml can still supply it.
    """
    if words and words[0] in COMMANDS:
        command = COMMANDS[words[0]]
        parser = _parser_for(command, program=f"artfuzz {command.name}", description=command.summary)
        return command, parser.parse_args(words[1:])
    if _starts_with_a_misspelt_command(words):
        raise UsageError(f"There is no command {words[0]!r}. Choose from {', '.join(COMMANDS)}.")
    return DEFAULT_COMMAND, _top_parser().parse_args(words)


def _starts_with_a_misspelt_command(words: list[str]) -> bool:
    """Whether a plain word is followed by a spec, as in `artfuzz mutant file.py:parse`."""
    if len(words) < 2:
        return False
    first, second = words[:2]
    return first.isalpha() and ":" in second and not second.startswith("-")


def _top_parser() -> _Parser:
    """Build the parser for words that name no command. It is the default command's, and its help lists the others."""
    listing = "\n".join(f"  {command.name:<8} {command.summary}" for command in COMMANDS.values())
    parser = _parser_for(DEFAULT_COMMAND, program="artfuzz", description=f"{_ABOUT}\n\ncommands:\n{listing}")
    parser.usage = "artfuzz TARGET [options]\n       artfuzz COMMAND --help"
    parser.add_argument("--version", action="version", version=f"artfuzz {__version__}")
    return parser


def _parser_for(command: Command, *, program: str, description: str) -> _Parser:
    positional = command.positional
    is_optional = positional.default is not None
    shown = f"[{positional.placeholder}]" if is_optional else positional.placeholder
    parser = _Parser(
        program,
        usage=f"{program} {shown} [options]",
        description=description,
        epilog=command.epilogue,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        positional.attribute,
        metavar=positional.placeholder,
        nargs="?" if is_optional else None,
        default=positional.default,
        type=positional.read,
        help=positional.help,
    )
    _add_flags(parser, [*command.flags, _JSON])
    for heading, flags in command.groups.items():
        _add_flags(parser.add_argument_group(heading), flags)
    return parser


def _add_flags(group: _Parser | argparse._ArgumentGroup, flags: Iterable[Flag]) -> None:
    for flag in flags:
        word = f"--{flag.name}"
        if flag.placeholder is None:
            group.add_argument(word, action="store_true", default=None, help=flag.help)
        elif flag.repeatable:
            group.add_argument(word, action="append", metavar=flag.placeholder, help=f"{flag.help}; repeatable")
        else:
            group.add_argument(word, metavar=flag.placeholder, help=flag.help)
