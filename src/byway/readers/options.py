"""What the caller asked of a reader."""

import codecs
import math
import numbers
from dataclasses import dataclass
from types import EllipsisType

from byway.errors import InputError
from byway.network.crs import WGS84, parsed_crs

NAME_THE_WEIGHT = "Name the weight (weight= or --weight), or count hops (weight=None or --hops)"
SETTLE_THE_DIRECTION = (
    "If rows are two-way, give directed=False or --undirected; if they run from source to target, "
    "directed=True or --directed."
)
ASSUMED_DIRECTED = "directed, since nothing says otherwise"
WARNING = "warning on"
"""Starts the topic of a note that is also given as a `NetworkWarning`."""

_OF_SOME_FORMATS = ("source", "target", "layer", "decimal", "moves", "split", "tolerance", "mode")


@dataclass(frozen=True)
class Options:
    """The options of `byway.read`, which describes them."""

    weight: str | int | EllipsisType | None = ...
    directed: bool | None = None
    source: str | int | None = None
    target: str | int | None = None
    layer: str | None = None
    decimal: str | None = None
    moves: int | None = None
    split: bool = False
    tolerance: float | None = None
    mode: str | None = None
    crs: str | None = None
    progress: bool = False
    mode_aliases: tuple[str, ...] = ()
    """Other names under which the file allows that mode, as its reader found them."""

    def __post_init__(self) -> None:
        for name in ("weight", "source", "target"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, str | int | EllipsisType | None):
                raise InputError(f"{name} must name a column, not be {value!r}")
        for name, choices in (
            ("directed", (True, False)),
            ("split", (True, False)),
            ("decimal", (".", ",")),
            ("moves", (4, 8)),
        ):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {value!r}")
        metres = 0 if self.tolerance is None else self.tolerance
        is_number = isinstance(metres, numbers.Real) and not isinstance(metres, bool)
        if not (is_number and 0 <= metres < math.inf):
            raise InputError(f"tolerance must be metres, at least 0, not {self.tolerance!r}")
        if not isinstance(self.mode, str | None):
            raise InputError(f"mode must be a name such as 'auto', not {self.mode!r}")
        object.__setattr__(self, "split", bool(self.split))

    def allow_only(self, allowed: tuple[str, ...], subject: str) -> None:
        """Refuse an option that would otherwise be ignored."""
        for name in _OF_SOME_FORMATS:
            value = getattr(self, name)
            if name not in allowed and value is not None and value is not False:
                raise InputError(f"{name}= (--{name}) does not apply to {subject}; leave it out")

    def weight_among(self, *names: str, subject: str) -> str | None:
        """Return the weight asked for, in a format with fixed weights. The first is the default."""
        if self.weight is None:
            return None
        asked = names[0] if self.weight is ... else str(self.weight).lower()
        if asked not in names:
            raise InputError(
                f"{subject} has no weight {self.weight!r}, only {' and '.join(names)}. "
                f"{NAME_THE_WEIGHT}."
            )
        return asked


def checked_crs(crs: object) -> str | None:
    if crs is None or (isinstance(crs, str) and crs.upper() == WGS84):
        return None if crs is None else WGS84
    parsed = parsed_crs(crs)
    if not (parsed.is_geographic or parsed.is_projected or parsed.is_engineering):
        raise InputError(f"crs must be a system of x and y, which {parsed.name} is not")
    return str(parsed.to_string())


def checked_encoding(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        b"\n\0\0\0".decode(encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{encoding!r} is not a text encoding; name one such as utf-8, cp1252 or gbk"
        ) from None
    return codecs.lookup(encoding).name


def weight_note(name: str | None) -> str:
    return "none, so distances count hops" if name is None else name


def direction_note(directed: bool) -> str:
    return "directed" if directed else "undirected"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
