"""From the arguments of `close` to changed edges."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import Changes
from byway.errors import InputError
from byway.network import arguments
from byway.network.arguments import ABSENT, Link
from byway.network.edges import LARGEST_TOTAL_WEIGHT, EdgeList
from byway.network.links import ANY_KEY
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s

_FEW_LINKS = 16


def closed_further(
    scenario: DenseScenario,
    mask: Any = None,
    vertices: Any = None,
    links: Any = None,
    slow: Any = None,
    both_ways: bool = False,
) -> DenseScenario:
    """Return a scenario on top of another. The arguments are those of `byway.Network.close`."""
    edges, before = scenario
    closed, failed = [], before.vertices
    if not _is_left_out(vertices) and len(named := _vertices(edges, vertices)):
        closed.append(scenario.preparation.graph.edges_at(named))
        failed = np.union1d(failed, named)
    if not _is_left_out(links) and (columns := _link_columns(edges, links)) is not None:
        closed.append(_edges_of_links(scenario, columns, bool(both_ways)))
    changed, weights = before.edges, before.weights
    if slow is not None:
        changed, weights = _slowed(scenario, slow)
    may_repeat = bool(closed or len(changed))
    if mask is not None:
        row_edges = scenario.row_edges
        closed.append(row_edges.where(_mask(mask, row_edges.row_count)))
    if closed and may_repeat:
        changed = np.concatenate([*closed, changed])
        weights = np.concatenate([np.full(len(changed) - len(weights), np.inf), weights])
        changed, kept = np.unique(changed, return_index=True)
        weights = weights[kept]
    elif closed:
        changed, weights = closed[0], np.full(len(closed[0]), np.inf)
    return DenseScenario(edges, Changes(changed, weights, failed))


def _is_left_out(given: Any) -> bool:
    return given is None or (type(given) is tuple and not given)


def _by_row(given: Any, count: int, name: str, item: str) -> AnyArray:
    """Return an array with a value for each row, taken by position."""
    try:
        values = np.asarray(list(given) if hasattr(given, "__next__") else given)
    except ValueError:
        raise InputError(f"{name} needs {item} for each row of net.edges, in a flat list") from None
    if values.shape != (count,):
        found = f"{len(values):,}" if values.ndim == 1 else f"the shape {values.shape}"
        raise InputError(
            f"{name} needs {item} for each of the {count:,} rows of net.edges, not "
            f"{found if values.ndim else repr(given)}"
        )
    index: Any = getattr(given, "index", None)
    is_shuffled = not getattr(index, "is_monotonic_increasing", True)
    if (
        is_shuffled
        and index.dtype.kind in "iu"
        and np.array_equal(np.sort(index), np.arange(count))
    ):
        raise InputError(
            f"{name} has its rows in another order than net.edges; pass its sort_index() to go by "
            f"its index, or its to_numpy() to go by position"
        )
    return values


def _mask(mask: Any, count: int) -> Bools:
    values = _by_row(mask, count, "edges", "true or false")
    if values.dtype != np.bool_:
        for row, value in enumerate(values.tolist()):
            if not isinstance(value, bool | np.bool_):
                remedy = "fillna(False)" if arguments.is_missing(value) else "a comparison"
                raise InputError(
                    f"edges must be a mask of true and false, but row {row} has {value!r}; make "
                    f"one with {remedy}, as in (net.edges['depth'] > 0.3).fillna(False)"
                )
        values = values.astype(np.bool_)
    return values


def _factors(slow: Any, count: int) -> Floats:
    values = _by_row(slow, count, "slow", "a factor")
    if values.dtype.kind in "iuf":
        factors = values.astype(np.float64, copy=False)
    else:
        is_number = (
            isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values.tolist()
        )
        factors = np.where(list(is_number), values.astype(object), np.nan).astype(np.float64)
    if not factors.min(initial=0) >= 0:
        row = int(np.argmin(factors >= 0))
        raise InputError(
            f"slow has {values[row : row + 1].tolist()[0]!r} for row {row}; a factor must be a "
            f"number of at least 0: 1 leaves a row alone, 2 doubles its weight, and inf closes it"
        )
    return factors


def _slowed(scenario: DenseScenario, slow: Any) -> tuple[Int64s, Floats]:
    """Return all changed edges and their weights, once each row is multiplied by its factor."""
    row_edges = scenario.row_edges
    factors = _factors(slow, row_edges.row_count)
    rows, before = np.flatnonzero(factors != 1), scenario.changes
    slowed, counts = row_edges.of(rows), row_edges.counts(rows)
    changed, position = np.unique(np.concatenate([before.edges, slowed]), return_inverse=True)
    weights, by_edge = scenario.preparation.graph.weights[changed], np.ones(len(changed))
    weights[position[: len(before.edges)]] = before.weights
    by_edge[position[len(before.edges) :]] = np.repeat(factors[rows], counts)
    is_open = (weights < np.inf) & (by_edge < np.inf)
    weights[~is_open] = np.inf
    with np.errstate(over="ignore"):
        weights[is_open] *= by_edge[is_open]
        if weights[is_open].sum() > LARGEST_TOTAL_WEIGHT:
            raise InputError(
                "slow makes weights so large that route lengths could overflow; to close a row, "
                "give it the factor inf"
            )
    return changed, weights + 0.0  # Turns -0.0 into 0.0.


def _vertices(edges: EdgeList, given: Any) -> Int64s:
    if isinstance(given, np.ndarray) and given.ndim == 1:
        return edges.ids.indices(given)
    return np.array(arguments.vertex_list(edges.ids, given), np.int64)


def _link_columns(edges: EdgeList, given: Any) -> Sequence[Int64s] | None:
    """Return tails, heads and keys, or None if there are no links."""
    if getattr(given, "ndim", None) != 2:
        given = arguments.listed_links(given, "links")
        if not given:
            return None
        # Columns are quicker to look up, but ids that are tuples could be taken for links.
        if len(given) <= _FEW_LINKS or edges.ids.has_tuples:
            links = [arguments.one_link(edges, link) for link in given]
            return list(np.array(links, np.int64).T)
    tails, heads, keys = arguments.aligned(*arguments.link_columns(edges, given))
    if len(blank := np.flatnonzero((tails == ABSENT) | (heads == ABSENT))):
        raise InputError(f"the link at position {blank[0]} lacks an end; a link is (u, v)")
    return tails, heads, keys


def _edges_of_links(scenario: DenseScenario, columns: Sequence[Int64s], both_ways: bool) -> Int64s:
    edges, graph, (tails, heads, keys) = scenario.edges, scenario.preparation.graph, columns
    closed, is_known = [], np.zeros(len(tails), np.bool_)
    for ends in [(tails, heads), (heads, tails)][: 1 + both_ways]:
        found, link = graph.arcs_between(*ends)
        named = (keys[link] == ANY_KEY) | (keys[link] == edges.keys.index[found])
        closed.append(found[named])
        is_known[link[named]] = True
    if not is_known.all():
        at = int(is_known.argmin())
        link_at = Link(tails[at], heads[at], keys[at])
        raise arguments.unknown_link(edges, link_at, f" (at position {at})")
    return np.concatenate(closed)
