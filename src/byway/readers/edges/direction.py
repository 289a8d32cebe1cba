"""Which ways each row of a table can be travelled, and the arcs that follow from that."""

from typing import NamedTuple

import numpy as np

from byway.network.ids import as_list
from byway.network.layer import Arcs
from byway.readers.options import counted, direction_note
from byway.readers.osm.modes import implies_one_way
from byway.readers.tables.id_cells import NO, YES, flag_texts
from byway.readers.tables.table import Column, Table, matching_columns, name_key
from byway.runtime.arrays import Bools, Floats

_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
_FLAGS = {
    **dict.fromkeys((*YES, "ft", "directed"), _FORWARD),
    **dict.fromkeys((*NO, "b", "both", "undirected", "reversible", "alternating"), _BOTH),
    **dict.fromkeys(("-1", "-1.0", "reverse", "tf"), _BACKWARD),
}
_TWO_WAY_FLAGS = dict.fromkeys(YES, _BOTH) | dict.fromkeys((*NO, ""), _FORWARD)
# In Geofabrik's Shapefiles F is "from", T is "to" and B is "both".
_GEOFABRIK_FLAGS = {"f": _FORWARD, "t": _BACKWARD, "b": _BOTH}
_ARCGIS_FLAGS = {"ft", "tf"}
_SIGNS = {"-1", "0", "1", "-1.0", "0.0", "1.0", ""}
_OVERRIDE = "or set one direction for all rows (directed=, --directed or --undirected)"


class Ways(NamedTuple):
    """For each row, whether it runs from source to target, and whether it runs back."""

    forward: Bools
    backward: Bools
    reason: str
    backward_weights: Floats | None = None
    may_be_listed: bool = False
    """Whether the ways back may be in the table already."""


def marked_ways(table: Table, *, two_way: bool) -> Ways | None:
    """Return what a column of directions says, if any. `two_way` is the table's own default."""
    index = _direction_column(table)
    if index is None:
        return None
    flags, name = flag_texts(table, index), name_key(table.header[index])
    distinct, oneway = set(flags), name.startswith("oneway")
    if distinct == {""} and not (oneway or name == "direction"):
        return None
    meanings = _FLAGS | {
        "": _BOTH if two_way or oneway or name in ("direction", "dir") else _FORWARD
    }
    if name.startswith("twoway"):
        meanings = _TWO_WAY_FLAGS
    elif oneway:
        flags = _with_implied(table, flags)
        if distinct & _ARCGIS_FLAGS:
            meanings["n"] = _NEITHER
        if "b" in distinct:
            meanings |= _GEOFABRIK_FLAGS
        elif distinct & {"f", "t"}:
            del meanings["f"], meanings["t"]  # False and true, or from and to?
    if unknown := distinct - meanings.keys():
        row = min(map(flags.index, unknown))
        raise table.bad_cell(row, index, flags[row], f"write yes, no or -1 there, {_OVERRIDE}")
    ways = np.array([meanings[flag] for flag in flags], np.bool_).reshape(-1, 2)
    return Ways(ways[:, 0], ways[:, 1], f"column {table.header[index]!r}", None, oneway)


def barred_rows(table: Table) -> Bools:
    """Mark the rows that ArcGIS's N closes both ways, which holds whatever direction is asked."""
    found = matching_columns(table.header, "oneway")
    flags = flag_texts(table, found[0]) if found else []
    if _ARCGIS_FLAGS.isdisjoint(flags):
        return np.zeros(table.row_count, np.bool_)
    return np.isin(flags, "n")


def unlisted_ways(ways: Ways, sources: Column, targets: Column) -> Ways:
    """Drop the ways back if most have a row of their own, as in OSMnx's tables."""
    two_way = (ways.forward & ways.backward).tolist()
    ends = zip(as_list(sources), as_list(targets), two_way, strict=True)
    pairs = {(source, target) for source, target, both in ends if both and source != target}
    lone = sum((target, source) not in pairs for source, target in pairs)
    if 2 * lone >= len(pairs):
        return ways
    reason = "the rows, which list two-way streets in both directions"
    reason += f" (but for {lone:,}, taken as listed)" if lone else ""
    return Ways(ways.forward, ways.backward & ~ways.forward, reason, ways.backward_weights)


def arcs_of(ways: Ways) -> Arcs:
    """Put two-way rows first, so that parallel ones get the same key in both directions."""
    both = np.flatnonzero(ways.forward & ways.backward)
    single = np.flatnonzero(ways.forward != ways.backward)
    closed = np.flatnonzero(~(ways.forward | ways.backward))
    row = np.concatenate([np.repeat(both, 2), single, closed])
    flipped = [np.tile([False, True], len(both)), ways.backward[single], ways.backward[closed]]
    return Arcs(row, np.concatenate(flipped), np.arange(len(row)) >= len(row) - len(closed))


def ways_note(ways: Ways, directed: bool) -> str:
    both = int(np.count_nonzero(ways.forward & ways.backward))
    single = int(np.count_nonzero(ways.forward != ways.backward))
    return (
        f"{direction_note(directed)}; by {ways.reason}, {counted(single, 'row')} one-way and "
        f"{both:,} two-way"
    )


def _direction_column(table: Table) -> int | None:
    names = ("directed", "oneway", "two_way")
    if (index := table.find(*(names[-1:] if table.is_own_layer else names))) is not None:
        return index
    # Gephi, TransCAD and AequilibraE use names that mean other things elsewhere.
    known = {"type": {"directed", "undirected", ""}, "dir": _SIGNS}
    if table.find("a_node") is not None:
        known["direction"] = _SIGNS
    for name, flags in known.items():
        for index in matching_columns(table.header, name):
            found = set(flag_texts(table, index))
            if found and found <= flags and (found != {""} or name == "direction"):
                return index
    return None


def _with_implied(table: Table, flags: list[str]) -> list[str]:
    """Fill in the blanks of roundabouts and motorways, as OpenStreetMap does."""
    found = (table.find(name) if "" in flags else None for name in ("junction", "highway"))
    kinds = ([""] * len(flags) if index is None else flag_texts(table, index) for index in found)
    rows = zip(flags, *kinds, strict=True)
    return [flag or "yes" * implies_one_way(junction, highway) for flag, junction, highway in rows]
