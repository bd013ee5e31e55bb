"""`artfuzz seed`: write a corpus and a dictionary for another fuzzer."""

from pathlib import Path
from typing import Any

from artfuzz.engine.settings.pyproject import configured
from artfuzz.engine.settings.settings import checked, integer, one_of
from artfuzz.errors import UsageError
from artfuzz.formats.dictfile import add_to_dictionary, read_dictionary
from artfuzz.formats.files import sha1
from artfuzz.jobs.seed.export import dictionary_beside, require_empty, write_folder, write_zip
from artfuzz.jobs.seed.seeds import make_seeds
from artfuzz.report.lines import counted
from artfuzz.report.screen import Screen

_READERS: dict[str, Any] = {"count": integer(1, 1_000_000), "out": Path, "zip": Path, "encode": one_of(("raw", "fdp"))}


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    own = checked({name: options.pop(name) for name in _READERS}, _READERS)
    places = [own[name] for name in ("out", "zip") if name in own]
    if "count" not in own or not places:
        raise UsageError("Say how many inputs to write and where: --count N, and --out DIR or --zip FILE.")
    if "out" in own:
        require_empty(own["out"])
    dictionaries = list(dict.fromkeys(map(dictionary_beside, places)))
    for path in filter(Path.exists, dictionaries):
        read_dictionary(path)  # if it is none, say so before the work
    settings = configured(options.pop("target") or "", options)
    seeds = make_seeds(
        settings,
        own["count"],
        own.get("encode", "raw"),
        lambda made: screen.status(lambda: (0, {"inputs made": f"{made:,}"})),
    )
    for notice in seeds.notices:
        screen.note(notice, "warning")
    files = {sha1(data): data for data in seeds.inputs}
    for path in dictionaries:
        if not any(path.exists() and path.samefile(given) for given in settings.dict):  # those are only ever read
            add_to_dictionary(path, seeds.entries)
    if "out" in own:
        write_folder(own["out"], files)
    if "zip" in own:
        write_zip(own["zip"], files)
    where = " and ".join(map(str, places))
    screen.show([[(f"Wrote {counted(len(files), 'input')} to {where}, and a dictionary to {dictionaries[0]}", "")]])
    paths = {name: str(own[name]) if name in own else None for name in ("out", "zip")}
    return 0, {
        "command": "seed",
        "count": len(files),
        **paths,
        "dictionary": str(dictionaries[0]),
        "seed": seeds.seed,
        "notices": seeds.notices,
    }
