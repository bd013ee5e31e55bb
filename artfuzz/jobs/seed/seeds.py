"""Make exactly N distinct, diverse inputs, and a dictionary to go with them."""

import random
import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from artfuzz.engine.campaign import Campaign, new_seed, open_host
from artfuzz.engine.events import Executed
from artfuzz.engine.search.choosing import load_generator
from artfuzz.engine.search.search import Search
from artfuzz.engine.settings.given import Given, read_given
from artfuzz.engine.settings.settings import DEFAULT_SECONDS, Settings
from artfuzz.errors import UsageError
from artfuzz.execution.host import Host
from artfuzz.formats.seed_folders import NOT_TEXT, read_seeds
from artfuzz.inputs.kinds import short_name
from artfuzz.inputs.text.space import TextSpace
from artfuzz.jobs.seed.arrival import arrivals, complaint
from artfuzz.jobs.seed.harness import PLAIN_TEXT, layout_of
from artfuzz.jobs.seed.ordering import most_diverse
from artfuzz.qgrams.strategies.rarity import Rarity
from artfuzz.qgrams.tokens import chars
from artfuzz.triage.events import Notice
from artfuzz.worker.messages import FAILED
from artfuzz.worker.protocol.basics import Input, InputKind, as_bytes
from artfuzz.worker.running import fdp
from artfuzz.worker.serving.spy import NO_PROVIDER

MAX_ENTRIES = 500
_SPARE = 5  # so many inputs are made for each that is kept
_LEAST_RUNS = 3000
_BARREN_BATCHES = 50
_SAMPLE = "some text, long enough for a harness that skips short inputs"


@dataclass
class Seeds:
    inputs: list[bytes]
    entries: list[bytes]
    notices: list[str]
    seed: int


def make_seeds(settings: Settings, count: int, encode: str, on_progress: Callable[[int], None]) -> Seeds:
    """A target of "" stands for none."""
    number = new_seed() if settings.seed is None else settings.seed
    settings = replace(settings, seed=number)
    layout, notices, is_checked = None, [], False
    if settings.target:
        with Host(settings.recipe()) as host:
            kind = host.description.input
            layout = layout_of(host.description.file, short_name(settings.target))
        if kind not in ("str", "bytes"):
            raise UsageError("Other fuzzers take bytes, so the target must take one str or bytes.")
        if layout and encode == "raw":
            notices.append("This harness uses FuzzedDataProvider, which garbles plain text. Pass --encode fdp.")
        is_checked = encode == "fdp" and kind == "bytes"
    if encode == "fdp":
        shows_provider, layout = bool(layout), layout or PLAIN_TEXT
        settings = replace(settings, input=InputKind.STR, fdp=layout)
    if is_checked and not shows_provider and arrivals(settings.recipe(), [_SAMPLE]) == [NO_PROVIDER]:
        raise UsageError("--encode fdp is for a harness that uses FuzzedDataProvider, and this target uses none.")

    def encoded(value: Input) -> bytes:
        return fdp.encode(str(value), layout) if encode == "fdp" and layout else as_bytes(value)

    search, given, best, others = (_by_running if settings.target else _without_running)(
        settings, count, notices, on_progress
    )
    rng, strategy = random.Random(settings.seed), Rarity(chars)
    chosen: dict[bytes, Input] = {}
    for tier in ([seed for seed in given.seeds if seed in best], list(best), others):
        fresh = list({data: value for value in tier if (data := encoded(value)) not in chosen}.values())
        chosen.update(
            (encoded(fresh[index]), fresh[index])
            for index in most_diverse(fresh, count - len(chosen), strategy, rng, 10)
        )
    if len(chosen) < count:
        raise UsageError(
            f"Only {len(chosen):,} distinct inputs that do not fail were found. "
            "Lower --count, or raise --max-len, --runs or --time."
        )
    if is_checked:
        texts = list(chosen.values())
        notices += filter(None, [complaint(texts, arrivals(settings.recipe(), texts))])
    return Seeds(list(chosen), _entries(search, given), [*given.notices, *notices], number)


_Made = tuple[Search, Given, dict[Input, None], list[Input]]  # with the inputs that come first, and the rest


def _by_running(settings: Settings, count: int, notices: list[str], on_progress: Callable[[int], None]) -> _Made:
    if settings.runs is None and settings.time is None:
        settings = replace(settings, runs=max(_LEAST_RUNS, 2 * _SPARE * count), time=max(DEFAULT_SECONDS, count / 100))
    passed: list[Input] = []
    failed_seeds: set[Input] = set()
    rng, seen = random.Random(settings.seed), 0
    with open_host(settings) as host:
        campaign = Campaign(settings, host, triage=False)
        with closing(campaign.events()) as events:
            for event in events:
                if isinstance(event, Notice) and event.text not in campaign.given.notices:
                    notices.append(event.text)
                if not isinstance(event, Executed):
                    continue
                for value, verdict in zip(event.inputs, event.verdicts, strict=True):
                    if verdict >= FAILED:
                        failed_seeds.update([value] if value in campaign.search.corpus.seeds else [])
                    elif len(passed) < _SPARE * count:
                        passed.append(value)
                    elif (place := rng.randrange(len(passed) + (seen := seen + 1))) < len(passed):
                        passed[place] = value  # an even sample of the whole run
                on_progress(campaign.executions)
    if findings := campaign.catalogue.findings:
        notices.append(
            f"Left out inputs that fail, such as {findings[0].shown[:60]} ({findings[0].title}). "
            "`artfuzz run` shrinks them."
        )
    best = dict.fromkeys(parent.value for parent in campaign.search.corpus.parents if parent.value not in failed_seeds)
    return campaign.search, campaign.given, best, passed


def _without_running(settings: Settings, count: int, notices: list[str], on_progress: Callable[[int], None]) -> _Made:
    assert settings.seed is not None
    space = TextSpace(settings.input or _kind_without_target(settings))
    given = read_given(settings, space)
    search = Search(settings, space, settings.seed, given, [])
    words = Counter(
        word for seed in given.seeds for word in re.findall(rb"[A-Za-z_]{2,30}|[!-/:-@\[-`{-~]{2,4}", as_bytes(seed))
    )
    search.dictionary.add([[word for word, _ in words.most_common(MAX_ENTRIES)]])
    search.adopt(given.seeds)
    if given.seeds:
        search.chooser.selection.add(given.seeds)
    made: dict[Input, None] = dict.fromkeys(given.seeds)
    barren = 0
    while len(made) < count and barren < _BARREN_BATCHES:
        before = len(made)
        made.update(
            dict.fromkeys(
                search.chooser.batch(min(256, max(16, count - before)), settings.candidates or space.width)[0].inputs
            )
        )
        barren = 0 if len(made) > before else barren + 1
        on_progress(len(made))
    return search, given, dict.fromkeys(given.seeds), list(made)


def _kind_without_target(settings: Settings) -> InputKind:
    """What the generator makes; otherwise text, unless a seed is not."""
    if settings.generator:
        with suppress(Exception):  # the search will say what is wrong with it
            return InputKind.BYTES if isinstance(load_generator(settings)(random.Random(0)), bytes) else InputKind.STR
    notices: list[str] = []
    read_seeds(settings.seeds, False, notices)
    return InputKind.BYTES if any(notice.startswith(NOT_TEXT) for notice in notices) else InputKind.STR


def _entries(search: Search, given: Given) -> list[bytes]:
    """Words of code that ran come first, and those of small groups before those of large tables."""
    dictionary = search.dictionary
    groups = [*sorted(dictionary.reached, key=len), *sorted(dictionary.groups, key=len)]
    words = dict.fromkeys(
        word.encode("latin-1") if dictionary.binary else as_bytes(word) for group in groups for word in group
    )
    return [*given.entries, *list(words)[:MAX_ENTRIES]]
