"""On which level each line runs, so that a bridge is not joined to the road beneath it."""

from typing import NamedTuple

import numpy as np

from byway.readers.tables.id_cells import NO, flag_texts
from byway.readers.tables.numbers import as_float
from byway.readers.tables.table import Table, listed, matching_columns
from byway.runtime.arrays import Floats, Int64s

_END_LEVELS = (("f_zlev", "t_zlev"), ("f_elev", "t_elev"), ("from_level", "to_level"))
_LEVELS = ("layer", "level", "z_level")
# The level that a flag implies, where no column gives another.
_STRUCTURES = {"bridge": 1, "tunnel": -1}
NOT_FLAGGED = ("", *NO, "building_passage")


class Levels(NamedTuple):
    along: Floats
    """By line. NaN, which is no line's level, for a ramp."""
    at_ends: Floats | None
    """Each line's start and stop in turn, if the layer has levels by end."""
    note: str


def levels_of(table: Table, row_of_line: Int64s) -> Levels:
    for names in _END_LEVELS:
        start, stop = (_numbers(table, name) for name in names)
        if start is not None and stop is not None:
            ends = np.column_stack([start, stop])[row_of_line]
            along = np.where(start == stop, start, np.nan)[row_of_line]
            # Where the parts of a row meet, neither of its ends does.
            inner = np.diff(row_of_line) == 0
            ends[1:, 0][inner] = ends[:-1, 1][inner]
            return Levels(along, ends.ravel(), f", on the levels of {listed(names)}")
    level, used = np.zeros(table.row_count), []
    for name in _LEVELS:
        if (numbers := _numbers(table, name)) is not None:
            level = np.where(level == 0, numbers, level)
            used.append(name)
    for name, implied in _STRUCTURES.items():
        for index in matching_columns(table.header, name)[:1]:
            level[(level == 0) & ~np.isin(flag_texts(table, index), NOT_FLAGGED)] = implied
            used.append(name)
    return Levels(level[row_of_line], None, f", on the levels of {listed(used)}" if used else "")


def _numbers(table: Table, name: str) -> Floats | None:
    """Return a column with 0 for blanks, unless it mostly holds words, such as a layer's name."""
    for index in matching_columns(table.header, name)[:1]:
        texts = flag_texts(table, index)
        values = {text: as_float(text, ".") for text in set(texts) - {""}}
        if 2 * sum(value is None for value in values.values()) < len(values):
            return np.array([values.get(text) or 0 for text in texts], np.float64)
    return None
