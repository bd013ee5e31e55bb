"""What the engine can do with the values of one shape. Values are in their JSON form throughout."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from artfuzz.errors import UsageError
from artfuzz.inputs.typed.drawing import Values
from artfuzz.worker.typed.known_types import Shape

_TRIES = 300


class Misfit(ValueError):
    """A value that its type does not allow."""


class Site(NamedTuple):
    """Where a value lies within an input."""

    holder: Any
    key: Any
    form: "Form"

    @property
    def value(self) -> Any:
        return self.holder[self.key]


class Form(ABC):
    edits_itself = 1.0  # how often an edit is made here rather than to one of its parts
    appeal = 1.0  # how often it is edited, beside its siblings

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.depth: float = shape.get("depth", 1)  # of its shallowest value
        self._last_drawn: list[Any] = []

    def link(self, form_of: Callable[[Shape], "Form"]) -> None:  # noqa: B027
        """Get the forms of its parts, among which it may be itself."""

    @abstractmethod
    def draw(self, values: Values, depth: int) -> Any: ...

    def vary(self, value: Any, values: Values, depth: int) -> Any:
        """Another value, often like this one, which is not changed."""
        return self.draw(values, depth)

    @abstractmethod
    def read(self, value: Any) -> Any:
        """The value as it is stored, from that or any looser spelling. Raises `Misfit`."""

    @abstractmethod
    def claims(self, value: Any) -> bool:
        """Whether a stored value looks like one of these, at a glance."""

    @abstractmethod
    def tokens(self, value: Any) -> list[int]: ...

    def simpler(self, value: Any) -> Iterator[Any]:
        """Simpler values, other than by simpler parts. The caller drops those that do not fit."""
        return iter(())

    def parts(self, site: Site) -> list[Site]:
        return []

    def fits(self, value: Any) -> bool:
        try:
            return bool(self.claims(value) and self.read(value) == value)
        except Misfit:
            return False

    def _first_to_fit(self, make: Callable[[], Any]) -> Any:
        """For bounds that values can only be tested against."""
        for _ in range(_TRIES if self._last_drawn else 20 * _TRIES):
            if self.fits(value := make()):
                self._last_drawn = [value]
                break
        if not self._last_drawn:
            bounds = {key: self.shape[key] for key in self.shape.keys() & {"limits", "patterns", "min_length"}}
            raise UsageError(f"Found no {self.shape.get('tag', self.shape['type'])} within {bounds}. Widen the bounds.")
        return self.read(self._last_drawn[0])


def tagged(value: Any, tag: str) -> Any:
    return value.get(tag) if type(value) is dict and len(value) == 1 else None


def sites_within(site: Site) -> Iterator[Site]:
    """Itself first."""
    yield site
    for part in site.form.parts(site):
        yield from sites_within(part)


def root(value: Any, form: Form) -> Site:
    return Site([value], 0, form)


def atoms_of(*sites: Site) -> dict[str, list[Any]]:
    """The numbers and texts of an existing input by type, so that new values may copy them."""
    atoms: dict[str, list[Any]] = {}
    for site in (each for top in sites for each in sites_within(top)):
        kind = site.form.shape["type"]
        if kind in ("int", "float", "str") and type(site.value) is not dict:
            atoms.setdefault(kind, []).append(site.value)
        elif kind == "bytes":
            atoms.setdefault(kind, []).append(site.value["$bytes"])
    return atoms
