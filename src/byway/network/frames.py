"""A network's layer as a DataFrame, alone or joined with a table of links."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from byway.errors import InputError, MissingExtraError, UnknownVertexError
from byway.network.columns import OWN_NAMES, unused_name
from byway.network.crs import likely_crs
from byway.network.edges import EdgeList
from byway.network.layer import Layer, layer_of, shapes_of
from byway.network.shapes import Shapes, take_shapes
from byway.runtime.arrays import AnyArray, Int64s
from byway.runtime.optional import require

_NO_MATCH = -1


def layer_columns(
    edges: EdgeList, added: Mapping[str, Any] | None = None, rows: Int64s | None = None
) -> dict[str, Any]:
    """Return the columns of `Network.edges`, or of some `rows`, and then those `added`."""
    layer, added = layer_of(edges), added or {}
    columns = {
        "source": edges.ids.take(layer.sources),
        "target": edges.ids.take(layer.targets),
        "key": edges.keys.names.take(layer.keys),
        "weight": layer.weights,
        "two_way": layer.two_way,
    }
    for name, column in layer.columns.items():
        taken = {*layer.columns, *added, *columns}
        columns[unused_name(name, taken) if name in added else name] = column
    if rows is not None:
        columns = {name: column[rows] for name, column in columns.items()}
    for name, column in added.items():
        columns[unused_name(name, {*columns, *added}) if name in OWN_NAMES else name] = column
    return columns


def layer_frame(
    edges: EdgeList, added: Mapping[str, Any] | None = None, rows: Int64s | None = None
) -> Any:
    """Return `Network.edges`, or some `rows` of it, with `added` columns before the geometry."""
    pandas = require("pandas", extra="tables", purpose="Network.edges")
    frame = pandas.DataFrame(layer_columns(edges, added, rows), index=rows, copy=True)
    shapes = shapes_of(edges)
    if shapes is None:
        return frame
    try:
        geopandas = require("geopandas", extra="geo", purpose="Network.edges")
    except MissingExtraError:
        return frame
    lines = geometries_of(shapes if rows is None else take_shapes(shapes, rows))
    frame = geopandas.GeoDataFrame(frame, geometry=lines)
    # A file may state anything. PROJ's error is a RuntimeError.
    with suppress(RuntimeError):
        if (crs := likely_crs(edges.crs, edges.coordinates)) is not None:
            frame = frame.set_crs(crs)
    return frame


def geometries_of(shapes: Shapes) -> AnyArray:
    """Return a Shapely line for each row, or None."""
    shapely = require("shapely", extra="geo", purpose="Making lines")
    row = shapes.rows()
    geometries = np.full(len(shapes.offsets) - 1, None, object)
    if len(row):
        opens_part = shapes.gap | (np.diff(row, prepend=-1) != 0)
        parts = shapely.linestrings(shapes.points, indices=np.cumsum(opens_part) - 1)
        geometries[row[opens_part]] = parts
        if (several := np.isin(row[opens_part], row[shapes.gap])).any():
            rows, which = np.unique(row[opens_part][several], return_inverse=True)
            geometries[rows] = shapely.multilinestrings(parts[several], indices=which)
    return geometries


def joined_frame(edges: EdgeList, table: Any) -> Any:
    """Do as `Network.join`."""
    pandas = require("pandas", extra="tables", purpose="Network.join")
    both_ways = getattr(table, "attrs", {}).get("both_ways")
    table = _with_link_columns(pandas, table)
    keys = table["key"].to_numpy() if "key" in table else None
    ends = (edges.ids.indices(table[name].to_numpy()) for name in ("source", "target"))
    forward, backward = matching_links(edges, next(ends), next(ends), keys, both_ways)
    geometry = getattr(table, "active_geometry_name", None)
    values = table.drop(columns=["source", "target", "key", geometry], errors="ignore")
    values = pandas.DataFrame(values).reset_index(drop=True)
    # Rows without a match get blanks, beside which integers would become floats.
    long = [name for name in values.select_dtypes("integer") if values[name].abs().gt(2**53).any()]
    values = values.astype(dict.fromkeys(long, object))
    added = dict(values.reindex(forward).reset_index(drop=True).items())
    if backward is not None:
        added |= dict(
            values.reindex(backward).reset_index(drop=True).add_suffix("_reverse").items()
        )
    frame = layer_frame(edges, added)
    frame.attrs.update(table.attrs)
    return frame


def matching_links(
    edges: EdgeList, tails: Int64s, heads: Int64s, keys: AnyArray | None, both_ways: bool | None
) -> tuple[Int64s, Int64s | None]:
    """Return for each row of the layer the position of its link among these, or -1.

    Where the links tell the two directions of a two-way row apart, also return the position of its
    link back. `keys` are the user's, and `both_ways` is None if it is not known.
    """
    layer = layer_of(edges)
    key = np.zeros(len(tails), np.int64) if keys is None else edges.keys.names.find_all(keys)
    # The way back has a key of its own in a loop, and where opposite costs are made undirected.
    back_key = layer.keys.copy()
    back_key[layer.row_of_edge[layer.backward]] = edges.keys.index[layer.backward]
    named = [tails, heads, key], [layer.sources, layer.targets, layer.keys * (keys is not None)]
    reversed_rows = [layer.targets, layer.sources, back_key * (keys is not None)]
    number = np.unique(np.hstack([*named, reversed_rows]), axis=1, return_inverse=True)[1].ravel()
    position = np.full(len(number), _NO_MATCH)
    position[number[: len(tails)]] = np.arange(len(tails))

    def link(at: int) -> str:
        keyed = "" if keys is None else f" with the key {keys[at : at + 1].tolist()[0]!r}"
        return f"from {edges.ids[tails[at]]!r} to {edges.ids[heads[at]]!r}{keyed}"

    if len(twice := np.flatnonzero(position[number[: len(tails)]] != np.arange(len(tails)))):
        raise InputError(
            f"the table has the link {link(twice[0])} twice; give each link one row, or add a "
            f"column 'key' that tells parallel links apart"
        )
    forward, backward = position[number[len(tails) :]].reshape(2, -1)
    backward = np.where(layer.two_way | bool(both_ways), backward, _NO_MATCH)
    matches = _without_left_out_twins(layer, np.stack([forward, backward]))
    if len(strangers := np.setdiff1d(np.arange(len(tails)), matches)):
        raise UnknownVertexError(
            f"the network has no link {link(strangers[0])}; join a table of its own links"
        )
    forward, backward = matches
    backward[layer.sources == layer.targets] = _NO_MATCH
    directional = both_ways is False and edges.directed and bool(layer.two_way.any())
    if directional or np.any((forward >= 0) & (backward >= 0)):
        return forward, backward
    return np.maximum(forward, backward), None


def _without_left_out_twins(layer: Layer, matches: Int64s) -> Int64s:
    """A row that was left out is no part of a link that other rows make."""
    usable = np.isfinite(layer.weights)
    return np.where(~usable & np.isin(matches, matches[:, usable]), _NO_MATCH, matches)


def _with_link_columns(pandas: Any, table: Any) -> Any:
    if isinstance(table, pandas.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    elif not isinstance(table, pandas.DataFrame) and hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if not isinstance(table, pandas.DataFrame):
        raise InputError(f"expected a DataFrame of links, not a {type(table).__name__}")
    levels = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(levels) if levels else table
    if "source" not in table and "target" not in table:
        table = table.rename(columns={"u": "source", "v": "target"})
    if "source" not in table or "target" not in table or not table.columns.is_unique:
        raise InputError(
            "a table of links needs 'source' and 'target', as columns or in its index, and no name "
            "twice; byway.impact gives one with links=True"
        )
    return table
