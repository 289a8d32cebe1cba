"""The unit of a network's weights, and amounts in it as people write and read them."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import format_amount, format_id, format_round, round_numbers_below
from byway.gis.geometry import metres_per_unit, segments_of
from byway.network.arguments import is_number
from byway.network.edges import EdgeList
from byway.network.layer import layer_of, shapes_of
from byway.network.shapes import take_shapes
from byway.readers.options import weight_note
from byway.runtime.recent import made_once

METRES = {"metres": 1, "kilometres": 1000, "feet": 0.3048, "miles": 1609.344}
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}

_SPELLINGS = {
    "metres": r"m|met(er|re)s?",
    "kilometres": r"km|kilomet(er|re)s?",
    "feet": r"ft|feet|foot",
    "miles": r"mi|miles?",
    "seconds": r"s|secs?|seconds?",
    "minutes": r"mins?|minutes?",
    "hours": r"h|hrs?|hours?",
}
_ROUND_SECONDS = (30, 20, 10, 5, 2, 1)
_TYPED = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*")
_NAME_OF_A_TIME = re.compile(r"(travel.?|free.?flow.?|drive.?|walk.?)?time|duration")
_ROWS_MEASURED = 1000
_TOLERATED_ERROR = 0.05
# In metres a second, from a slow walk to a fast car. Only one unit of time can fit.
_SLOWEST, _FASTEST = 0.7, 42


class Unit(NamedTuple):
    """Of a network's weights."""

    name: str
    """Such as "metres"; or, if it is not known, what the weight is called."""

    @property
    def is_known(self) -> bool:
        return self.name in _SPELLINGS

    @property
    def quantity(self) -> str:
        return "time" if self.name in SECONDS or "time" in self.name.lower() else "distance"

    def amount(self, value: float) -> str:
        """Write an amount with its unit, if that is known, and no more digits than matter.

        >>> [Unit("metres").amount(value) for value in (23456, 500, 0.004)], Unit("cost").amount(3)
        (['23.5 km', '500 m', '0 m'], '3')
        >>> [Unit("seconds").amount(value) for value in (45.2, 150, 2451.84, 7199, 8000)]
        ['45 s', '2.5 min', '41 min', '2 h', '2 h 13 min']
        """
        if self.name in SECONDS:
            return _duration(value * SECONDS[self.name])
        if self.name in ("metres", "kilometres"):
            metres = three_figures(round(value * METRES[self.name], 1))
            return f"{format_round(metres / 1000)} km" if metres >= 1000 else f"{metres:g} m"
        symbol = {"feet": "ft", "miles": "mi"}.get(self.name)
        return (
            format_amount(value)
            if symbol is None
            else f"{format_amount(three_figures(value))} {symbol}"
        )

    def round_amounts_below(self, value: float, count: int) -> list[float]:
        """Return the largest round amounts that do not pass `value`.

        >>> Unit("seconds").round_amounts_below(8000, 5)
        [7200.0, 3600.0, 1800.0, 1200.0, 600.0]
        """
        if (size := SECONDS.get(self.name)) is None:
            return round_numbers_below(value, count)
        hours = round_numbers_below(max(value * size / 3600, 1), count)
        series = [3600 * h for h in hours if h >= 1] + [
            s * k for s in (60, 1) for k in _ROUND_SECONDS
        ]
        return [seconds / size for seconds in series if seconds / size <= value][:count]

    def for_totals(self, top: float) -> tuple[float, str]:
        """Return the size and the name of a unit that suits sums of up to `top`.

        >>> Unit("seconds").for_totals(50_000), Unit("metres").for_totals(900)
        ((3600.0, 'hours'), (1.0, 'metres'))
        """
        for sizes in (SECONDS, {"metres": 1, "kilometres": 1000}):
            for name in reversed(sizes if self.name in sizes else {}):
                if top >= 10 * (size := sizes[name] / sizes[self.name]):
                    return size, name
        return 1.0, self.name

    def heading(self, kind: str = "") -> str:
        """Head a list of amounts, with the unit if they will not show it.

        >>> Unit("hours").heading("added"), Unit("cost").heading()
        ('Added time', 'Distance (cost)')
        """
        measure = f"{kind} {self.quantity}".strip().capitalize()
        return measure if self.is_known else f"{measure} ({self.name})"

    def parsed(self, given: Any, name: str) -> float:
        """Take a number in this unit, or text with its own, for the argument called `name`.

        >>> Unit("seconds").parsed("1.5h", "within"), Unit("metres").parsed("5 km", "within")
        (5400.0, 5000.0)
        """
        typed = _TYPED.fullmatch(given.lower()) if isinstance(given, str) else None
        if is_number(given) and 0 <= float(given) < math.inf:
            return float(given)
        if typed is None or (typed[2] and _spelled(typed[2]) is None):
            raise InputError(
                f"{name} must be an amount such as 600, 30min, 2h or 5km, not {given!r}"
            )
        if (unit := _spelled(typed[2])) is None:
            return float(typed[1])
        sizes = SECONDS if unit in SECONDS else METRES
        if self.name not in sizes:
            example = "travel_time" if unit in SECONDS else "length"
            raise InputError(
                f"{name} {given} is in {unit}, but the network's weights are {self.name!r}; give a "
                f"plain number of those, or choose another weight, as in --weight {example}"
            )
        return float(float(typed[1]) * sizes[unit] / sizes[self.name])


@made_once
def unit_of(edges: EdgeList) -> Unit:
    """Take the reader's word for it, or the weight's name, or else compare weights with shapes."""
    note = edges.notes.get("weight", "length")  # All that older index files and pickles have.
    name = edges.unit or ("hops" if note == weight_note(None) else note)
    stated = next((unit for unit in _SPELLINGS if re.search(rf"\bin {unit}\b", name)), None)
    name = name.partition(",")[0]
    words = re.findall(r"[a-z]+", name.lower())
    is_length = "len" in name.lower() or "dist" in name.lower()
    named = _spelled(words[-1]) if words and "per" not in words else None
    if (
        stated is None
        and named is not None
        and not (is_length and named in SECONDS)
        and not ("time" in words and named in METRES)
        and len(name) > 1
    ):
        stated = named
    elif stated is None and is_length:
        ratio = _metres_per_weight(edges)
        stated = next(
            (u for u, size in METRES.items() if abs(ratio / size - 1) < _TOLERATED_ERROR), None
        )
    elif stated is None and _NAME_OF_A_TIME.fullmatch(name.lower()):
        ratio = _metres_per_weight(edges)
        stated = next(
            (u for u, size in SECONDS.items() if _SLOWEST < ratio / size <= _FASTEST), None
        )
    return Unit(stated or format_id(name))


def _spelled(word: str) -> str | None:
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word)), None)


def _metres_per_weight(edges: EdgeList) -> float:
    shapes, metres, weights = shapes_of(edges), metres_per_unit(edges), layer_of(edges).weights
    if shapes is None or metres is None:
        return math.nan
    rows = np.arange(0, len(weights), max(1, len(weights) // _ROWS_MEASURED))
    shapes, weights = take_shapes(shapes, rows), weights[rows]
    first, row = segments_of(shapes)
    steps = (shapes.points[first + 1] - shapes.points[first]) * metres
    lengths = np.bincount(row, np.hypot(*steps.T), len(rows))
    known = (lengths > 0) & (weights > 0) & (weights < np.inf)
    return float(np.median(lengths[known] / weights[known])) if known.any() else math.nan


def three_figures(value: float) -> float:
    return float(f"{value:.3g}")


def _duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.2g} s"
    if seconds < 59.5 * 60:
        return f"{seconds / 60:.2g} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes} min" if minutes and hours < 100 else f"{hours:,} h"
