"""The user's layer: the rows of `Network.edges`, and how they map to a network's edges."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.network.columns import Columns
from byway.network.shapes import Shapes
from byway.runtime.arrays import AnyArray, Bools, Floats, Int32s, Int64s

if TYPE_CHECKING:
    from byway.network.edges import EdgeList


@dataclass(frozen=True, eq=False)
class Layer:
    """A two-way row of a directed network has two edges, and a row that was left out has none."""

    row_of_edge: Int32s
    backward: Bools
    """For each edge, whether it runs from its row's target to its row's source."""
    sources: Int32s
    """This and the rest are by row. A one-way row runs from its source, however it was given."""
    targets: Int32s
    keys: Int32s
    """Positions in the names of the network's keys."""
    weights: Floats
    """From source to target; inf for a row that was left out."""
    two_way: Bools
    columns: Columns = field(default_factory=Columns)
    shapes: Shapes | None = None
    """The true shapes, from source to target. `shapes_of` stands in for them if there are none."""

    @property
    def row_count(self) -> int:
        return len(self.sources)


class Arcs(NamedTuple):
    """For each edge that a reader offers, the row that it came from. Every row has at least one."""

    row: Int64s
    flipped: Bools
    """Whether it runs against the row as given."""
    unusable: Bools
    """Whether it only stands for a row that is left out."""


def layer_of(edges: "EdgeList") -> Layer:
    """Return the layer that was kept, or else one with a row for each edge."""
    if edges.layer is not None:
        return edges.layer
    count = len(edges.tails)
    return Layer(
        np.arange(count, dtype=np.int32),
        np.zeros(count, np.bool_),
        edges.tails,
        edges.heads,
        edges.keys.index,
        edges.weights,
        np.full(count, not edges.directed),
    )


def shapes_of(edges: "EdgeList") -> Shapes | None:
    """Return the true shapes, or else straight lines, or None if there are no coordinates."""
    layer, points = layer_of(edges), edges.coordinates
    if layer.shapes is not None or points is None:
        return layer.shapes
    return Shapes.straight(points[layer.sources], points[layer.targets])


def layer_behind(
    offered: "EdgeList", kept: Bools, arcs: Arcs | None, columns: Columns, shapes: Shapes | None
) -> Layer:
    """Return the layer for the `kept` ones of the edges that a reader offered."""
    if arcs is None:
        row: AnyArray = np.arange(len(kept), dtype=np.int32)
        flipped = np.zeros(len(kept), np.bool_)
        lead: AnyArray | slice = slice(None)
    else:
        row, flipped = arcs.row, arcs.flipped
        order = np.lexsort((flipped, ~kept, row))
        lead = order[np.diff(row[order], prepend=-1) != 0]
    sources, targets = offered.tails[lead], offered.heads[lead]
    if shapes is not None and (points := offered.coordinates) is not None:
        shapes = shapes.turned(flipped[lead]).between(points[sources], points[targets])
    row_of_edge = row[kept].astype(np.int32, copy=False)
    edge_counts = np.bincount(row_of_edge, minlength=len(sources))
    return Layer(
        row_of_edge,
        flipped[kept] != flipped[lead][row_of_edge],
        sources,
        targets,
        offered.keys.index[lead],
        offered.weights[lead],
        (edge_counts > 1) | (not offered.directed),
        columns,
        shapes,
    )
