"""Which ways each row of a table can be travelled, and the arcs that follow from that."""

from typing import Any, NamedTuple

import numpy as np

from byway.network.ids import as_list
from byway.network.layer import Arcs
from byway.readers.edges.weights import PGROUTING_COSTS
from byway.readers.options import Options, counted, direction_note
from byway.readers.tables.table import Column, Table, is_blank, matching_columns, name_key
from byway.runtime.arrays import Bools, Floats

_FORWARD, _BACKWARD, _BOTH = (True, False), (False, True), (True, True)
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "ft", "directed"), _FORWARD),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "b", "both"), _BOTH),
    **dict.fromkeys(("-1", "-1.0", "reverse", "tf"), _BACKWARD),
    **dict.fromkeys(("undirected", "reversible", "alternating"), _BOTH),
}
# In Geofabrik's Shapefiles F is "from", T is "to" and B is "both".
_GEOFABRIK_FLAGS = {"f": _FORWARD, "t": _BACKWARD, "b": _BOTH}
_OVERRIDE = "or set one direction for all rows (directed=, --directed or --undirected)"


class Ways(NamedTuple):
    """For each row, whether it runs from source to target, and whether it runs back."""

    forward: Bools
    backward: Bools
    reason: str
    backward_weights: Floats | None = None
    may_be_listed: bool = False
    """Whether the ways back may be in the table already."""


def ways_of(table: Table, options: Options, weight: int | None, *, two_way: bool) -> Ways | None:
    """Return what the table says row by row, if anything. `two_way` is the rule for a blank."""
    if (costs := _cost_columns(table, weight)) is not None:
        return _pgrouting_ways(table, costs, weight)
    index = _direction_column(table) if options.directed is None else None
    if index is None:
        return None
    flags = [_flag_text(cell) for cell in table.cells(index)]
    distinct = set(flags)
    meanings = _FLAGS | {"": _BOTH if two_way else _FORWARD}
    oneway = name_key(table.header[index]).startswith("oneway")
    if oneway:
        meanings[""] = _BOTH if two_way or distinct != {""} else _FORWARD
        if "b" in distinct:
            meanings |= _GEOFABRIK_FLAGS
        elif distinct & {"f", "t"}:
            del meanings["f"], meanings["t"]  # False and true, or from and to?
    if unknown := distinct - meanings.keys():
        row = min(map(flags.index, unknown))
        raise table.bad_cell(row, index, flags[row], f"write yes, no or -1 there, {_OVERRIDE}")
    ways = np.array([meanings[flag] for flag in flags], np.bool_).reshape(-1, 2)
    return Ways(ways[:, 0], ways[:, 1], f"column {table.header[index]!r}", None, oneway)


def unlisted_ways(ways: Ways, sources: Column, targets: Column) -> Ways:
    """Drop the ways back if each has a row of its own, as in OSMnx's tables."""
    two_way = (ways.forward & ways.backward).tolist()
    ends = zip(as_list(sources), as_list(targets), two_way, strict=True)
    pairs = {(source, target) for source, target, both in ends if both and source != target}
    if not pairs or any((target, source) not in pairs for source, target in pairs):
        return ways
    reason = "the rows, which list two-way streets in both directions"
    return Ways(ways.forward, ways.backward & ~ways.forward, reason)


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
    if (index := table.find("directed", "oneway")) is not None:
        return index
    # Gephi and AequilibraE use names that mean other things elsewhere.
    known = {"type": {"directed", "undirected"}}
    if table.find("a_node") is not None:
        known["direction"] = {"-1", "0", "1", "-1.0", "0.0", "1.0"}
    for name, flags in known.items():
        for index in matching_columns(table.header, name):
            if table.row_count and flags.issuperset(map(_flag_text, table.cells(index))):
                return index
    return None


def _flag_text(cell: Any) -> str:
    text = "" if is_blank(cell) else str(cell).strip().lower()
    if text.startswith("["):  # OSMnx lists the values of the streets that it merged.
        return "true" if "true" in text else "false"
    return text


def _cost_columns(table: Table, weight: int | None) -> tuple[int, int] | None:
    pairs = list(PGROUTING_COSTS)
    if weight is not None:
        pairs.insert(0, (table.header[weight], f"reverse_{table.header[weight]}"))
    return table.find_pair(pair for pair in pairs if "cost" in pair[0].lower())


def _pgrouting_ways(table: Table, costs: tuple[int, int], weight: int | None) -> Ways:
    forward, backward = map(table.numbers, costs)
    reason = " and ".join(repr(table.header[index]) for index in costs)
    return Ways(forward >= 0, backward >= 0, reason, backward if weight == costs[0] else None)
