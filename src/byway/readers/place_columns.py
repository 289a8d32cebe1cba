"""Which of a table's columns hold its coordinates."""

import re
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.crs import WGS84
from byway.readers.files import shown
from byway.readers.resolve import is_absent
from byway.readers.tables.table import Table
from byway.runtime.arrays import Floats

DEGREE_NAMES = tuple(
    (x, y) for x in ("lon", "longitude", "lng", "long") for y in ("lat", "latitude")
)
PLAIN_NAMES = (("x", "y"), ("x_coord", "y_coord"), ("easting", "northing"))

# A word for each axis, in headings that are otherwise alike, such as POINT_X and POINT_Y.
_AXIS_WORDS = (
    (
        r"lo?ng?|longitud(?:e|ine)?|länge(?:ngrad)?",
        r"lat|latitud(?:e|ine)?|breite(?:ngrad)?",
        WGS84,
    ),
    (
        r"x(?:co+r?d?\w*|utm|pos)?|(?:co+rd\w*|utm|pos|point|cent\w*)x|east(?:ing|ings)?|rechtswert|ost|este",
        r"y(?:co+r?d?\w*|utm|pos)?|(?:co+rd\w*|utm|pos|point|cent\w*)y|north(?:ing|ings)?|hochwert|nord|norte",
        None,
    ),
)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[^\W\d_])(?=\d)")


class Coordinates(NamedTuple):
    x: int
    y: int
    crs: str | None

    def points(self, table: Table) -> Floats:
        return np.column_stack([numbers_or_blanks(table, index) for index in (self.x, self.y)])


def coordinate_columns(table: Table) -> Coordinates | None:
    for names, crs in (DEGREE_NAMES, WGS84), (PLAIN_NAMES, None):
        if (pair := table.find_pair(names, cut=False)) is not None:
            return Coordinates(*pair, crs)
    for x_word, y_word, crs in _AXIS_WORDS:
        xs, ys = _by_other_words(table, x_word), _by_other_words(table, y_word)
        pairs = [(xs[rest], ys[rest]) for rest in xs if rest in ys]
        pairs = [pair for pair in pairs if all(map(table.is_numeric, pair))]
        if len(pairs) > 1:
            found = ", and ".join(
                f"{shown(table.header[x])} with {shown(table.header[y])}" for x, y in pairs[:2]
            )
            raise InputError(
                f"{table.name} has several pairs of coordinates: {found}. Name the pair that you "
                f"mean lon and lat, or x and y."
            )
        if pairs:
            return Coordinates(*pairs[0], crs)
    return None


def numbers_or_blanks(table: Table, index: int) -> Floats:
    """Return a column with NaN for its blanks. Any other text is refused."""
    values = table.numbers(index, required=False)
    if len(gaps := np.flatnonzero(np.isnan(values))):
        cells, is_text = table.cells(index), np.zeros(len(values), np.bool_)
        is_text[gaps] = [not is_absent(cells[row]) for row in gaps.tolist()]
        if is_text.any():
            table.numbers(index, required=is_text)
    return values


def _by_other_words(table: Table, axis: str) -> dict[tuple[str, ...], int]:
    """Return the columns that have a word for this axis, by the rest of their headings."""
    found = {}
    for index, heading in enumerate(table.header):
        words = [word.casefold() for word in _WORD_BREAK.split(heading[:100]) if word]
        if len(rest := [word for word in words if not re.fullmatch(axis, word)]) == len(words) - 1:
            found[tuple(rest)] = index
    return found
