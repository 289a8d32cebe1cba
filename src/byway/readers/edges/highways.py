"""Modes in a layer that came from OpenStreetMap, by its column ``highway`` or ``fclass``."""

import re
from dataclasses import replace

import numpy as np

from byway.errors import InputError
from byway.readers.options import Options, counted
from byway.readers.osm.modes import CAR, FOOT, KEYS_READ, Mode, mode_named
from byway.readers.tables.id_cells import YES, flag_word
from byway.readers.tables.table import Table, matching_columns
from byway.runtime.arrays import Bools

MODE_COLUMNS = ("allowed_uses", "modes")
"""These list each row's modes, and come before any kind of highway."""

_WORD = re.compile(r"\w+")
# Geofabrik's classes that are not values of the tag.
_CLASSES = {"unknown": "road", **{f"track_grade{grade}": "track" for grade in range(1, 6)}}


def open_highways(table: Table, asked: str | None) -> Bools:
    """Mark the rows that a mode can use, as in an extract. Without a mode, that is all of them."""
    index = _kind_column(table)
    if index is None and asked is not None:
        raise InputError(
            f"{table.name} has no column 'allowed_uses', 'modes', 'highway' or 'fclass'; leave out "
            f"mode= (--mode)"
        )
    if index is None:
        return np.ones(table.row_count, np.bool_)
    cells = list(map(str, table.cells(index)))
    kinds = {cell: _kinds(cell) for cell in set(cells)}
    if asked is None:
        known = {cell for cell, found in kinds.items() if not found.isdisjoint(FOOT.speeds)}
        paths = {cell for cell in known if not kinds[cell].issubset(CAR.speeds)}
        if paths:
            table.notes["modes"] = (
                f"mixed, so routes may use {counted(sum(map(paths.__contains__, cells)), 'row')} "
                f"of footways, tracks and the like; choose car, track or foot (mode= or --mode)"
            )
        return np.ones(table.row_count, np.bool_)
    mode = mode_named(asked)
    allowed = _used(table, mode, cells, kinds)
    if not allowed.any():
        raise InputError(
            f"no row of {table.name} is open to the mode {asked!r}, by OpenStreetMap's kinds of "
            f"highway in {table.header[index]!r}; choose another, or leave out mode= (--mode)"
        )
    barred = counted(int(np.count_nonzero(~allowed)), "row")
    table.notes["modes"] = f"{mode.name}; {barred} left out, by {table.header[index]!r}"
    return allowed


def for_walkers(table: Table, options: Options) -> Options:
    """Make a layer of highways undirected for walkers, whom one-way streets do not bind."""
    walks = str(options.mode).lower() == FOOT.name and options.directed is None
    if walks and table.find(*MODE_COLUMNS) is None and _kind_column(table) is not None:
        return replace(options, directed=False)
    return options


def _kind_column(table: Table) -> int | None:
    found = (
        index for name in ("highway", "fclass") for index in matching_columns(table.header, name)
    )
    return next(found, None)


def _kinds(cell: str) -> set[str]:
    """OSMnx lists the kinds of the streets that it merged. A traveller must pass along all."""
    return {_CLASSES.get(word, word) for word in _WORD.findall(cell.lower())}


def _used(table: Table, mode: Mode, cells: list[str], kinds: dict[str, set[str]]) -> Bools:
    """Judge each distinct row once, with whichever other tags the layer has as columns."""
    others = {key: found[0] for key in KEYS_READ if (found := matching_columns(table.header, key))}
    rows = list(zip(cells, *(map(str, table.cells(at)) for at in others.values()), strict=True))

    def is_used(cell: str, *values: str) -> bool:
        pairs = zip(others, values, strict=True)
        tags = {
            key: ";".join(_WORD.findall(text.lower())) for key, text in pairs if flag_word(text)
        }
        if tags.get("ferry") in YES:  # As in `Network.edges`.
            tags |= {"route": "ferry", "ferry": "road"}
        return all(mode.uses({**tags, "highway": kind}) for kind in kinds[cell] or [""])

    used = {row: is_used(*row) for row in set(rows)}
    return np.fromiter(map(used.__getitem__, rows), np.bool_, len(rows))
