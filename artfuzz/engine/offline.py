"""Make diverse inputs with no target to run them on, and so with no feedback."""

import random
from collections.abc import Sequence

from artfuzz.engine.search.chooser import load_generator
from artfuzz.engine.search.search import Search
from artfuzz.engine.settings.given import Given
from artfuzz.engine.settings.settings import Settings
from artfuzz.inputs.space import Space
from artfuzz.worker.protocol.basics import Input


def generated_sample(settings: Settings) -> object:
    """Call the user's --generator once, to see what it makes."""
    return load_generator(settings)(random.Random(0))


class OfflineSearch:
    """It edits the seeds, or calls the generator, and chooses by q-grams as a campaign would.

    `words` take the place of the literals that a target's code would have given.
    """

    def __init__(self, settings: Settings, space: Space, seed: int, given: Given, words: Sequence[bytes]) -> None:
        self._width = settings.candidates or space.width
        self._search = Search(settings, space, seed, given, literals=[])
        self._search.dictionary.add([list(words)])
        self._search.adopt(given.seeds)
        if given.seeds:
            self._search.chooser.selection.add(given.seeds)

    def make(self, count: int) -> list[Input]:
        """Up to `count` inputs. Repeats are left out, so there may be fewer."""
        return self._search.chooser.batch(count, self._width).inputs

    def words(self) -> list[bytes]:
        """The words that edits insert, the most promising first."""
        return self._search.words()
