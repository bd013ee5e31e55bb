"""The interface of all forms, and the sites by which the parts of a value are reached."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from artfuzz.errors import UsageError
from artfuzz.inputs.typed.drawing import Earlier, Values
from artfuzz.worker.protocol.shapes import Json, Shape

_TRIES = 300  # for a value within bounds, before the last one that fitted is used again
_TRIES_FOR_THE_FIRST = 20 * _TRIES  # There is none to fall back on, and giving up ends the run.

FormOf = Callable[[Shape], "Form"]


class Misfit(ValueError):
    """A value that its type does not allow. The message says why, for the user."""


class Site(NamedTuple):
    """Where a value lies within an input, and its form."""

    container: Any  # a list or a dict, as `json.loads` made it
    key: int | str
    form: "Form"

    @property
    def value(self) -> Json:
        value: Json = self.container[self.key]
        return value

    def replace(self, value: Json) -> None:
        """Put another value here, which changes the input in place."""
        self.container[self.key] = value


class Form(ABC):
    """What the engine can do with the values of one shape. Values are in their stored JSON form throughout.

    Only `claims`, `read` and `fits` take any JSON. The other methods take a value that fits.
    """

    edits_itself = 1.0  # how often an edit that gets here is made to this value as a whole, and not to one of its parts
    appeal = 1.0  # how often an edit goes to this value, relative to its siblings
    is_a_level = True  # whether its parts count as one level deeper than itself

    def link(self, form_of: FormOf) -> None:  # noqa: B027
        """Get the forms of its parts. This is apart from construction, because a form may be among its own parts."""

    @abstractmethod
    def draw(self, values: Values, depth: int) -> Json:
        """Return a new value, for a place that lies `depth` levels down in an input."""

    def vary(self, value: Json, values: Values, depth: int) -> Json:
        """Return another value, often like this one, which is left unchanged."""
        return self.draw(values, depth)

    @abstractmethod
    def claims(self, value: Json) -> bool:
        """Say whether a stored value looks like one of these at a glance, without regard to its bounds or its parts."""

    @abstractmethod
    def read(self, value: Json) -> Json:
        """Return a value as it is stored, given that or a looser spelling from a seed. Raises `Misfit`."""

    def fits(self, value: Json) -> bool:
        """Say whether a value is one of these, spelt exactly as it is stored."""
        try:
            return self.claims(value) and self.read(value) == value
        except Misfit:
            return False

    @abstractmethod
    def tokens(self, value: Json) -> list[int]:
        """Return the tokens from which the q-grams of a value are made."""

    def simpler(self, value: Json) -> Iterator[Json]:
        """Yield simpler values, other than those with one simpler part. The caller drops any that do not fit."""
        return iter(())

    def parts(self, site: Site) -> list[Site]:
        """Return the sites of the values that lie directly within the one at this site."""
        return []

    def remember(self, site: Site, earlier: Earlier) -> None:  # noqa: B027
        """Note the value at a site as one that new values may copy, if it is a number or a text."""


class TrialAndError:
    """Finds values for bounds that a value can only be tested against, such as a pattern."""

    def __init__(self, form: Form, wanted: str) -> None:
        """`wanted` completes the message "Found no ..."."""
        self._form = form
        self._wanted = wanted
        self._last_to_fit: Json = None

    def first_to_fit(self, make: Callable[[], Json]) -> Json:
        """Call `make` until its value fits the form. If none does, return a copy of the last that ever did."""
        for _ in range(_TRIES_FOR_THE_FIRST if self._last_to_fit is None else _TRIES):
            value = make()
            if self._form.fits(value):
                self._last_to_fit = value
                break
        if self._last_to_fit is None:
            raise UsageError(f"Found no {self._wanted}. Widen the bounds.")
        return self._form.read(self._last_to_fit)


def root(value: Json, form: Form) -> Site:
    """Return a site for a value that lies within nothing."""
    return Site([value], 0, form)


def sites_within(site: Site) -> Iterator[Site]:
    """Yield a site, and then all that lie within it, depth first."""
    yield site
    for part in site.form.parts(site):
        yield from sites_within(part)


def values_within(tops: Iterable[Site]) -> Earlier:
    """Collect the numbers and the texts of an existing input, so that its edits may copy them."""
    earlier = Earlier()
    for top in tops:
        for site in sites_within(top):
            site.form.remember(site, earlier)
    return earlier
