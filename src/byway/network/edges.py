"""The one gate that every network passes through, and the arrays that come out of it."""

import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.columns import Columns
from byway.network.digraph import Digraph, pair_keys
from byway.network.ids import VertexIds, as_list, number_ids
from byway.network.layer import Arcs, Layer, layer_behind
from byway.network.shapes import Shapes, vertex_points
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s

# Leaves room to add up a few route lengths without overflow.
LARGEST_TOTAL_WEIGHT = 1e300


@dataclass(frozen=True, eq=False)
class Keys:
    """What tells parallel edges apart: edge e has the key ``names[index[e]]``."""

    names: VertexIds
    index: Int32s


@dataclass(frozen=True, eq=False)
class EdgeList:
    """A network's edges as the user gave them, loops and parallels too, over dense indices."""

    ids: VertexIds
    tails: Int32s
    heads: Int32s
    weights: Floats
    keys: Keys
    directed: bool
    """If False, each edge stands for an arc each way."""
    terminal: Bools
    coordinates: Floats | None = None
    """An (n, 2) array of x and y, NaN where unknown."""
    crs: str | None = None
    notes: dict[str, str] = field(default_factory=dict)
    """What a reader understood, for people: ``{"format": "DIMACS", "weight": "length"}``."""
    layer: Layer | None = None
    """The rows behind the edges, if they say more than the edges do. Ask `layer_of` for it."""
    unit: str | None = None
    """Of the weights: "metres", "hops" and the like, or else their name. Ask `unit_of` for it."""
    decimal_hints: tuple[Any, ...] = ()
    """The fields of the table's `DecimalHints`, for the numbers in its columns of text."""

    def arcs(self) -> tuple[Int32s, Int32s, Floats]:
        """Return tails, heads and weights. Of m undirected edges, e gives arcs e and m + e."""
        if self.directed:
            return self.tails, self.heads, self.weights
        return (
            np.concatenate([self.tails, self.heads]),
            np.concatenate([self.heads, self.tails]),
            np.tile(self.weights, 2),
        )

    @cached_property
    def digraph(self) -> Digraph:
        return Digraph.from_arcs(len(self.ids), *self.arcs(), self.terminal, self.coordinates)


def validated_edges(
    sources: Iterable[Any],
    targets: Iterable[Any],
    weights: Iterable[Any] | None,
    *,
    directed: bool = True,
    vertices: Iterable[Any] | None = None,
    terminals: Iterable[Any] | None = None,
    keys: Iterable[Any] | None = None,
    coordinates: Any = None,
    crs: str | None = None,
    notes: dict[str, str] | None = None,
    name_row: Callable[[int], str] = "edge {}".format,
    arcs: Arcs | None = None,
    columns: Columns | None = None,
    shapes: Shapes | None = None,
    unit: str | None = None,
) -> EdgeList:
    """Check a user's edges and number their vertices.

    `vertices` adds to the ends of the edges, and `coordinates` has a row for each of `vertices`.
    Without `keys`, parallel edges get 0, 1, 2... in the order given. Edges of weight ``inf`` are
    dropped. `name_row` names an edge's position in an error, as in "line 12 of roads.csv".

    `columns` and `shapes` are by row. Each edge is a row, unless `arcs` says otherwise.
    """
    ends = _column(sources, "sources"), _column(targets, "targets")
    if len(ends[0]) != len(ends[1]):
        raise InputError(
            f"there are {len(ends[0])} sources but {len(ends[1])} targets; each edge needs both"
        )
    listed = _column(() if vertices is None else vertices, "vertices")
    ids, (listed_at, tails, heads) = number_ids(listed, *ends)
    if len(ids) == 0:
        raise InputError("the network is empty; give it at least one edge or vertex")

    def describe(edge: int) -> str:
        return f"{name_row(edge)} (from {ids[tails[edge]]!r} to {ids[heads[edge]]!r})"

    lengths = np.ones(len(tails)) if weights is None else _weights(weights, len(tails), describe)
    edge_keys = _keys(keys, tails, heads, directed)
    notes = dict(notes or {})
    unusable = np.zeros(len(tails), np.bool_) if arcs is None else arcs.unusable
    if infinite := np.count_nonzero(np.isinf(lengths) & ~unusable):
        notes["infinite weights"] = f"{infinite:,} edges dropped"
    lengths[unusable] = np.inf
    terminal = np.zeros(len(ids), np.bool_)
    terminal[ids.indices(_column(() if terminals is None else terminals, "terminals"))] = True
    points = None if coordinates is None else _placed(coordinates, listed_at, len(ids))
    if points is None and shapes is not None:
        points = vertex_points(shapes, *_ends_by_row(tails, heads, arcs), len(ids))
    offered = EdgeList(
        ids, tails, heads, lengths, edge_keys, bool(directed), terminal, points, crs, notes
    )
    offered = replace(offered, unit="hops" if weights is None else unit)
    return _without_infinite(offered, arcs, columns or Columns(), shapes)


def _ends_by_row(tails: Int32s, heads: Int32s, arcs: Arcs | None) -> tuple[Int32s, Int32s]:
    if arcs is None:
        return tails, heads
    ends = np.empty((2, arcs.row.max(initial=-1) + 1), np.int32)
    ends[:, arcs.row] = np.where(arcs.flipped, [heads, tails], [tails, heads])
    return ends[0], ends[1]


def _without_infinite(
    offered: EdgeList, arcs: Arcs | None, columns: Columns, shapes: Shapes | None
) -> EdgeList:
    """Drop the edges that are no arcs, and keep their rows in the layer."""
    kept = np.isfinite(offered.weights)
    if arcs is not None or columns or shapes is not None or not kept.all():
        offered = replace(offered, layer=layer_behind(offered, kept, arcs, columns, shapes))
    if kept.all():
        return offered
    return replace(
        offered,
        tails=offered.tails[kept],
        heads=offered.heads[kept],
        weights=offered.weights[kept],
        keys=Keys(offered.keys.names, offered.keys.index[kept]),
    )


def _column(values: Iterable[Any], name: str) -> "AnyArray | Sequence[Any]":
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence, not {values!r}")
    if isinstance(values, range):
        return np.arange(values.start, values.stop, values.step)
    if not hasattr(values, "__array__"):
        return list(values)
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {array.shape}")
    return array


def _weights(given: Iterable[Any], count: int, describe: Callable[[int], str]) -> Floats:
    column = _column(given, "weights")
    if len(column) != count:
        raise InputError(f"there are {count} edges but {len(column)} weights; each edge needs one")
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        weights = column.astype(np.float64)
    else:
        weights = np.fromiter(map(_number_or_nan, as_list(column)), np.float64, count)
    bad = np.flatnonzero(~(weights >= 0))
    if len(bad):
        value = as_list(column[bad[0] : bad[0] + 1])[0]
        fault = "no weight" if value is None else f"the weight {value!r}"
        raise InputError(
            f"{describe(int(bad[0]))} has {fault}; a weight must be a number of at least 0, "
            f"or inf for no arc"
        )
    finite = np.where(np.isfinite(weights), weights, 0)
    if (finite / LARGEST_TOTAL_WEIGHT).sum() > 1:
        raise InputError(
            f"{describe(int(finite.argmax()))} has the weight {finite.max():g}, and route lengths "
            f"could overflow; scale the weights to a sum under 1e300, or use inf for no arc"
        )
    return weights + 0.0  # Turns -0.0 into 0.0.


def _number_or_nan(value: object) -> float:
    """Take a number, or a number typed as text, as graph files often have them."""
    if not isinstance(value, int | float | str | numbers.Real | Decimal):
        return np.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return np.nan


def _keys(given: Iterable[Any] | None, tails: Int32s, heads: Int32s, directed: bool) -> Keys:
    if given is not None:
        names, (index,) = number_ids(_column(given, "keys"))
        return Keys(names, index)
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    pairs = pair_keys(tails, heads)
    order = np.argsort(pairs, kind="stable")
    positions = np.arange(len(order))
    run_start = np.maximum.accumulate(
        np.where(np.diff(pairs[order], prepend=-1) != 0, positions, 0)
    )
    rank = np.empty(len(order), np.int32)
    rank[order] = positions - run_start
    return Keys(VertexIds(np.arange(rank.max(initial=0) + 1, dtype=np.int64)), rank)


def _placed(coordinates: Any, listed_at: Int32s, vertex_count: int) -> Floats | None:
    try:
        points = np.asarray(coordinates, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"coordinates must be numbers: {error}") from None
    if points.shape != (len(listed_at), 2):
        raise InputError(
            f"coordinates need an x and a y for each of the {len(listed_at)} listed vertices, "
            f"not the shape {points.shape}"
        )
    placed = np.full((vertex_count, 2), np.nan)
    placed[listed_at] = np.where(np.isfinite(points), points, np.nan)
    return None if np.isnan(placed).all() else placed
