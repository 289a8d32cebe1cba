"""Edges from other libraries' graphs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.columns import Columns
from byway.network.edges import EdgeList, validated_edges
from byway.network.shapes import shapes_in_cells
from byway.runtime.arrays import Floats

EdgeWeight = str | Callable[[Any, Any, dict[str, Any]], Any] | None

_COORDINATE_NAMES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))


def networkx_edges(graph: Any, weight: EdgeWeight, terminals: Iterable[Any] | None) -> EdgeList:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    multigraph = graph.is_multigraph()
    edges = list(graph.edges(keys=True, data=True) if multigraph else graph.edges(data=True))
    crs = graph.graph.get("crs")
    names = dict.fromkeys(name for edge in edges for name in edge[-1])
    cells = {str(name): [edge[-1].get(name) for edge in edges] for name in names}
    shapes = shapes_in_cells(cells.get("geometry", ()))
    if shapes is not None:
        del cells["geometry"]
    if weight == "weight":
        cells.pop("weight", None)
    return validated_edges(
        [edge[0] for edge in edges],
        [edge[1] for edge in edges],
        _networkx_weights(edges, weight),
        directed=graph.is_directed(),
        vertices=list(graph),
        terminals=terminals,
        keys=[edge[2] for edge in edges] if multigraph else None,
        coordinates=_networkx_coordinates(graph),
        crs=None if crs is None else str(crs),
        columns=Columns.of(cells),
        shapes=shapes,
        unit=weight if isinstance(weight, str) and weight != "weight" else None,
    )


def scipy_edges(matrix: Any, directed: bool, terminals: Iterable[Any] | None) -> EdgeList:
    if not hasattr(matrix, "tocoo"):
        raise InputError(
            f"expected a SciPy sparse matrix, not a {type(matrix).__name__}: in a dense one, 0 "
            f"could mean no arc or a free arc. Convert it with scipy.sparse.csr_array."
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {matrix.shape}")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # To SciPy, repeated entries are one entry: their sum.
    return validated_edges(
        entries.row,
        entries.col,
        entries.data,
        directed=directed,
        vertices=range(matrix.shape[0]),
        terminals=terminals,
    )


def with_terminals(edges: EdgeList, terminals: Iterable[Any]) -> EdgeList:
    if isinstance(terminals, str | bytes) or not isinstance(terminals, Iterable):
        raise InputError(f"terminals must be a sequence, not {terminals!r}")
    terminal = edges.terminal.copy()
    terminal[edges.ids.indices(list(terminals))] = True
    return replace(edges, terminal=terminal)


def _networkx_weights(edges: list[Any], weight: EdgeWeight) -> list[Any] | None:
    if weight is None:
        return None
    if callable(weight):
        # As in NetworkX, a function hides an edge by returning None.
        values = (weight(edge[0], edge[1], edge[-1]) for edge in edges)
        return [np.inf if value is None else value for value in values]
    if edges and not any(weight in edge[-1] for edge in edges):
        names = sorted({str(name) for edge in edges for name in edge[-1]})
        known = f"they have {', '.join(names)}" if names else "they have no attributes"
        raise InputError(
            f"no edge has the attribute {weight!r}; {known}. Name the weight, or pass weight=None "
            f"to count hops."
        )
    return [edge[-1].get(weight) for edge in edges]


def _networkx_coordinates(graph: Any) -> Floats | None:
    points = np.array([_point(attributes) for attributes in graph.nodes.values()])
    return points if len(points) else None


def _point(attributes: dict[Any, Any]) -> tuple[float, float]:
    lowered = {str(name).lower(): value for name, value in attributes.items()}
    pairs: list[Any] = [(lowered.get(x), lowered.get(y)) for x, y in _COORDINATE_NAMES]
    for pair in [*pairs, lowered.get("pos", ())]:
        try:
            x, y = pair
            return float(x), float(y)
        except (TypeError, ValueError):
            continue
    return np.nan, np.nan
