"""The table of mutations. Each picks a span and puts one or two pieces over, before or after it."""

from typing import NamedTuple

# "last" drops all that follows the span, and "alone" also all before it.
PLACES = ("over", "before", "after", "last", "alone")


class Edit(NamedTuple):
    weight: float
    unit: str
    longest: int  # the span is up to this many units
    place: str
    # A piece is stock (see `Pieces`), a "literal", the span "itself" or reworked, or a span of the "own" input
    # or of an "other" one, such as "own word", a "swarm", or what a method of `Structure` makes.
    first: str = ""
    second: str = ""


# What a fuzzer that knows nothing of text would do.
PLAIN = (
    Edit(4, "character", 3, "over"),
    Edit(3, "character", 1, "over", "character"),
    Edit(3, "character", 1, "before", "character"),
    Edit(2, "character", 1, "after", "character"),
    Edit(1, "character", 1, "over", "nudge"),
    Edit(2, "character", 1, "after", "literal"),
    Edit(1, "character", 4, "over", "literal"),
    Edit(1, "character", 6, "after", "itself"),
    Edit(2, "character", 8, "before", "own character"),
    Edit(1, "character", 8, "over", "other character"),
)
TEXT = (
    Edit(5, "token", 3, "over"),
    Edit(2, "word", 1, "over"),
    Edit(2, "field", 2, "over"),
    Edit(2, "line", 2, "over"),
    Edit(1, "inside", 1, "over"),
    Edit(1, "token", 40, "over"),
    Edit(3, "token", 1, "last"),
    Edit(1, "token", 1, "last", "literal"),
    Edit(1, "token", 1, "last", "own token"),
    Edit(2, "line", 2, "alone"),
    Edit(2, "token", 12, "alone"),
    Edit(1, "character", 1, "over", "escaped"),
    Edit(5, "token", 1, "before", "literal"),
    Edit(4, "token", 1, "after", "literal"),
    Edit(3, "token", 2, "over", "literal"),
    Edit(6, "word", 1, "over", "literal"),
    Edit(1, "inside", 1, "over", "literal"),
    Edit(1, "line", 1, "before", "literal"),
    Edit(1, "word", 1, "after", "own mark", "literal"),
    Edit(1, "word", 1, "after", "literal", "word"),
    Edit(3, "token", 1, "before", "mark"),
    Edit(2, "token", 1, "after", "mark"),
    Edit(3, "mark", 1, "over", "mark"),
    Edit(2, "word", 1, "after", "mark", "word"),
    Edit(2, "word", 1, "after", "other mark", "own word"),
    Edit(2, "token", 1, "before", "space"),
    Edit(2, "mark", 1, "over", "space"),
    Edit(1, "line", 1, "before", "space"),
    Edit(1, "whole", 1, "after", "space"),
    Edit(2, "token", 1, "after", "escape"),
    Edit(2, "token", 1, "before", "unusual"),
    Edit(1, "word", 1, "over", "unusual"),
    Edit(2, "word", 1, "over", "word"),
    Edit(3, "word", 1, "over", "own word"),
    Edit(1, "word", 1, "over", "number"),
    Edit(3, "number", 1, "over", "number"),
    Edit(2, "number", 1, "over", "nudge"),
    Edit(1, "word", 1, "over", "recase"),
    Edit(2, "token", 4, "over", "pair"),
    Edit(3, "token", 6, "after", "itself"),
    Edit(2, "field", 2, "after", "itself"),
    Edit(1, "line", 2, "after", "itself"),
    Edit(3, "token", 3, "over", "repeat"),
    Edit(3, "token", 5, "before", "own token"),
    Edit(2, "token", 5, "over", "own token"),
    Edit(3, "token", 5, "before", "other token"),
    Edit(2, "token", 5, "over", "other token"),
    Edit(1, "field", 2, "over", "other field"),
    Edit(1, "inside", 1, "over", "other inside"),
    Edit(1, "line", 2, "before", "other line"),
    Edit(1, "word", 1, "over", "other whole"),
    Edit(2, "word", 1, "before", "own word", "mark"),
    Edit(1, "word", 1, "before", "literal", "space"),
    Edit(4, "whole", 1, "over", "swarm"),
    Edit(3, "token", 3, "over", "swarm"),
    Edit(2, "inside", 1, "over", "swarm"),
    Edit(1, "line", 1, "over", "swarm"),
    Edit(4, "token", 1, "last", "splice"),
    Edit(4, "token", 1, "before", "graft"),
    Edit(4, "word", 1, "after", "phrase"),
    Edit(2, "word", 1, "over", "groups"),
    Edit(1, "line", 6, "over", "indented"),
    Edit(1, "whole", 1, "over", "indented"),
)
