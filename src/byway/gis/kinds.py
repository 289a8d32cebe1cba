"""Which rows are bridges, tunnels, ferries or motorways, by the usual columns."""

from typing import NamedTuple

import numpy as np

from byway.gis.conditions import Values, flagged
from byway.gis.naming import values_in
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.tables.table import matching_columns
from byway.runtime.arrays import AnyArray, Bools
from byway.runtime.recent import made_once

_CLASS_COLUMNS = ("highway", "fclass", "class", "route")
_MOTORWAYS = {"motorway", "motorway_link"}
# Those are at the level of the ground.
_NO_TUNNELS = {"building_passage", "culvert", "avalanche_protector"}
_WAY_COLUMNS = ("osmid", "osm_id", "osmid_original", "bridge", "tunnel")


class Kinds(NamedTuple):
    """By row."""

    bridge: Bools
    tunnel: Bools
    ferry: Bools
    motorway: Bools
    is_merged: Bools
    """Whether a bridge or tunnel was merged from several ways, of which only one may be that."""
    knows_bridges: bool


@made_once
def kinds_of(edges: EdgeList) -> Kinds:
    none = np.zeros(layer_of(edges).row_count, np.bool_)
    flags = [flagged(edges, name) for name in ("bridge", "tunnel", "ferry")]
    bridge, tunnel, ferry = (none if rows is None else rows for rows in flags)
    motorway, is_merged, at = none, none.copy(), np.flatnonzero(bridge | tunnel)
    for values in map(Values, _columns(edges, *_CLASS_COLUMNS)):
        motorway, ferry = motorway | values.rows({*_MOTORWAYS}), ferry | values.rows({"ferry"})
    for values in map(Values, _columns(edges, "tunnel")):
        tunnel = tunnel & values.rows(values.all.keys() - _NO_TUNNELS)
    for cells in _columns(edges, *_WAY_COLUMNS):
        is_merged[at] |= np.array([len(values_in(cell)) > 1 for cell in cells[at]], np.bool_)
    return Kinds(bridge, tunnel, ferry, motorway, is_merged, flags[0] is not None)


def _columns(edges: EdgeList, *names: str) -> list[AnyArray]:
    columns = layer_of(edges).columns
    known = list(columns)
    return [columns[known[at]] for name in names for at in matching_columns(known, name)[:1]]
