"""`artfuzz seed`: write a corpus and a dictionary for another fuzzer."""

from argparse import Namespace
from pathlib import Path

from artfuzz.cli.ending import Ending, ExitStatus
from artfuzz.cli.settings import read_settings
from artfuzz.engine.settings.readers import integer, one_of, read_option
from artfuzz.errors import UsageError
from artfuzz.formats.dictfile import add_to_dictionary, read_dictionary
from artfuzz.formats.files import sha1
from artfuzz.jobs.seed.export import dictionary_beside, require_empty, write_folder, write_zip
from artfuzz.jobs.seed.seeds import make_seeds
from artfuzz.report.screen import Progress, Screen
from artfuzz.report.styles import Piece, Style
from artfuzz.report.wording import counted

_MOST_INPUTS = 1_000_000


def execute(arguments: Namespace, screen: Screen) -> Ending:
    """Make the inputs, and write them to a folder, a zip file or both."""
    count = read_option("count", arguments.count, integer(1, _MOST_INPUTS))
    folder = read_option("out", arguments.out, Path)
    archive = read_option("zip", arguments.zip, Path)
    for_provider = read_option("encode", arguments.encode, one_of(("raw", "fdp"))) == "fdp"
    places = [place for place in (folder, archive) if place]
    if count is None or not places:
        raise UsageError("Say how many inputs to write and where: --count N, and --out DIR or --zip FILE.")

    # What would keep the result from being written is reported before the work.
    if folder:
        require_empty(folder)
    dictionaries = list(dict.fromkeys(map(dictionary_beside, places)))
    for path in filter(Path.exists, dictionaries):
        read_dictionary(path)

    def on_progress(made: int) -> None:
        screen.progress(lambda: Progress(0, {"inputs made": f"{made:,}"}))

    settings = read_settings(arguments, but=["out"])
    seeds = make_seeds(settings, count, for_provider, on_progress)
    for notice in seeds.notices:
        screen.note(notice, Style.WARNING)

    files = {sha1(data): data for data in seeds.inputs}
    for path in dictionaries:
        is_given = path.exists() and any(map(path.samefile, settings.dict))
        if not is_given:  # A dictionary that --dict names is only ever read.
            add_to_dictionary(path, seeds.entries)
    if folder:
        write_folder(folder, files)
    if archive:
        write_zip(archive, files)

    where = " and ".join(map(str, places))
    screen.show([[Piece(f"Wrote {counted(len(files), 'input')} to {where}, and a dictionary to {dictionaries[0]}")]])
    document = {
        "command": "seed",
        "count": len(files),
        "out": str(folder) if folder else None,
        "zip": str(archive) if archive else None,
        "dictionary": str(dictionaries[0]),
        "seed": seeds.seed,
        "notices": seeds.notices,
    }
    return Ending(ExitStatus.CLEAN, document)
