"""`artfuzz select`: order existing inputs by the diversity that they add."""

import random
from typing import Any

from artfuzz.engine.settings.settings import checked, integer, one_of
from artfuzz.errors import UsageError
from artfuzz.formats.files import sha1
from artfuzz.formats.seed_folders import read_inputs
from artfuzz.jobs.seed.export import require_empty, write_folder
from artfuzz.jobs.seed.ordering import most_diverse
from artfuzz.qgrams.selector import make_strategy
from artfuzz.qgrams.tokens import Words, chars
from artfuzz.report.lines import counted
from artfuzz.report.screen import Screen


def execute(options: dict[str, Any], screen: Screen) -> tuple[int, dict[str, Any]]:
    folder = options.pop("path")
    own = checked(options, {"count": integer(1), "tokens": one_of(("chars", "words"))})
    if "out" in own:
        require_empty(own["out"])
    sources: dict[bytes, str] = {}
    notices: list[str] = []
    for file, data in read_inputs(folder, notices).items():
        sources.setdefault(data, file)
    for notice in notices:
        screen.note(notice, "warning")
    if not sources:
        raise UsageError(f"{folder} holds no inputs.")
    inputs, count = list(sources), own.get("count", len(sources))
    if count > len(inputs):
        screen.note(f"There are only {counted(len(inputs), 'distinct input')}, so all are kept.", "warning")
    strategy = make_strategy(
        own.get("strategy", "rarity"), Words() if own.get("tokens") == "words" else chars, own.get("q", 2)
    )
    chosen = [
        inputs[index]
        for index in most_diverse(inputs, count, strategy, random.Random(own.get("seed", 0)), own.get("candidates"))
    ]
    if "out" in own:
        digits = len(str(len(chosen)))
        write_folder(own["out"], {f"{rank:0{digits}}-{sha1(data)}": data for rank, data in enumerate(chosen, 1)})
        screen.show([[(f"Wrote {len(chosen):,} of {counted(len(inputs), 'distinct input')} to {own['out']}", "")]])
    else:
        screen.show([(sources[data], "")] for data in chosen)
    out = str(own["out"]) if "out" in own else None
    return 0, {"command": "select", "count": len(chosen), "out": out, "selected": [sources[data] for data in chosen]}
