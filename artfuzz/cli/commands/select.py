"""`artfuzz select`: order existing inputs by the diversity that they add."""

import random
from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.engine.settings.options import make_settings
from artfuzz.engine.settings.readers import integer, one_of, read_option
from artfuzz.errors import UsageError
from artfuzz.formats.files import sha1
from artfuzz.formats.seed_folders import read_inputs
from artfuzz.jobs.seed.export import require_empty, write_folder
from artfuzz.jobs.seed.ordering import most_diverse
from artfuzz.qgrams.selector import make_strategy
from artfuzz.qgrams.tokens import Words, chars
from artfuzz.report.screen import Screen
from artfuzz.report.styles import Piece, Style
from artfuzz.report.wording import counted


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Write the chosen inputs to --out, or else list their paths."""
    wanted = read_option("count", arguments.count, integer(1))
    tokens = read_option("tokens", arguments.tokens, one_of(("chars", "words")))
    names = ("out", "strategy", "q", "candidates", "seed")
    settings = make_settings("", **{name: getattr(arguments, name) for name in names})
    if settings.out:
        require_empty(settings.out)

    files = _distinct_inputs(arguments.path, screen)
    inputs = list(files)
    distinct = counted(len(inputs), "distinct input")
    count = wanted or len(inputs)
    if count > len(inputs):
        screen.note(f"There are only {distinct}, so all are kept.", Style.WARNING)
    strategy = make_strategy(settings.strategy or "rarity", Words() if tokens == "words" else chars, settings.q)
    order = most_diverse(inputs, count, strategy, random.Random(settings.seed or 0), settings.candidates)
    chosen = [inputs[index] for index in order]

    if settings.out:
        digits = len(str(len(chosen)))
        write_folder(settings.out, {f"{rank:0{digits}}-{sha1(data)}": data for rank, data in enumerate(chosen, 1)})
        screen.show([[Piece(f"Wrote {len(chosen):,} of {distinct} to {settings.out}")]])
    else:
        screen.show([Piece(files[data])] for data in chosen)
    document = {
        "command": "select",
        "count": len(chosen),
        "out": str(settings.out) if settings.out else None,
        "selected": [files[data] for data in chosen],
    }
    return Ending(ExitStatus.CLEAN, document)


def _distinct_inputs(folder: Path, screen: Screen) -> dict[bytes, str]:
    """Map each input to the first file that holds it."""
    files: dict[bytes, str] = {}
    notices: list[str] = []
    for file, data in read_inputs(folder, notices).items():
        files.setdefault(data, file)
    for notice in notices:
        screen.note(notice, Style.WARNING)
    if not files:
        raise UsageError(f"{folder} holds no inputs.")
    return files
