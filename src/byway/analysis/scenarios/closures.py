"""From the arguments of `close` to changed edges."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import Changes, EdgeGraph
from byway.analysis.scenarios.link_edges import edges_of_links
from byway.errors import InputError
from byway.gis.stretches import Stretches
from byway.gis.units import SECONDS, unit_of
from byway.network import arguments
from byway.network.arguments import ABSENT
from byway.network.edges import LARGEST_TOTAL_WEIGHT, EdgeList
from byway.network.layer import layer_of
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s

if TYPE_CHECKING:
    from byway.gis.wading import Wading
    from byway.gis.water import Hazard, Water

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
    edges, before, failed = scenario.edges, scenario.lengthwise_changes(), scenario.changes.vertices
    if named := arguments.vertex_list(edges.ids, vertices):
        failed = np.union1d(failed, named)
    lengthwise = before if slow is None else _slowed(scenario, before, slow)
    if len(named := _links(edges, links)):
        lengthwise = with_closed(lengthwise, np.unique(edges_of_links(edges, named, both_ways)[1]))
    if mask is not None:
        rows = np.flatnonzero(_mask(mask, scenario.row_edges.row_count))
        lengthwise = with_closed(lengthwise, scenario.row_edges.of(rows))
    return _combined(scenario, lengthwise, failed, scenario.water)


def flooded_further(scenario: DenseScenario, hazards: "list[Hazard]") -> DenseScenario:
    from byway.gis.water import Water

    earlier = () if scenario.water is None else scenario.water.hazards
    water = Water.of([*earlier, *hazards])
    return _combined(scenario, scenario.lengthwise_changes(), scenario.changes.vertices, water)


def with_closed(changes: Changes, closed: Int64s) -> Changes:
    """`closed` has no edge twice."""
    weights = np.full(len(closed), np.inf)
    if len(changes.edges) == 0:
        return Changes(closed, weights, changes.vertices)
    edges, kept = np.unique(np.concatenate([closed, changes.edges]), return_index=True)
    return Changes(edges, np.concatenate([weights, changes.weights])[kept], changes.vertices)


def delays_in(dry: DenseScenario, wading: "Wading", edges: Int64s, parts: Stretches) -> Floats:
    """Return what water adds, in the graph's units, to a part of each of these edges' rows."""
    seconds = SECONDS[unit_of(dry.edges).name] / dry.preparation.graph.scale
    return wading.delays(parts, dry.weights()[edges] * seconds) / seconds


def with_added(graph: EdgeGraph, changes: Changes, edges: Int64s, amounts: Floats) -> Changes:
    """`edges` has no edge twice."""
    edges, amounts = edges[amounts > 0], amounts[amounts > 0]
    changed = np.union1d(changes.edges, edges)
    weights = graph.weights[changed]
    weights[changed.searchsorted(changes.edges)] = changes.weights
    weights[changed.searchsorted(edges)] += amounts
    return Changes(changed, graph.summing.rounded(weights), changes.vertices)


def _combined(
    scenario: DenseScenario, lengthwise: Changes, vertices: Int64s, water: "Water | None"
) -> DenseScenario:
    if len(vertices) == 0 and water is None:
        return DenseScenario(scenario.edges, lengthwise)
    blocked = [scenario.preparation.graph.edges_at(vertices)]
    if water is not None:
        blocked.append(scenario.row_edges.of(water.closed.rows))
    changes = lengthwise
    if water is not None and water.wading is not None:
        edges = scenario.row_edges.of(water.wading.rows())
        whole = Stretches.whole(layer_of(scenario.edges).row_of_edge[edges].astype(np.int64))
        delays = delays_in(DenseScenario(scenario.edges, lengthwise), water.wading, edges, whole)
        changes = with_added(scenario.preparation.graph, changes, edges, delays)
    changes = with_closed(changes, np.unique(np.concatenate(blocked)))._replace(vertices=vertices)
    return DenseScenario(scenario.edges, changes, lengthwise, water)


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


def _slowed(scenario: DenseScenario, before: Changes, slow: Any) -> Changes:
    """Add to earlier changes, by multiplying each row by its factor."""
    row_edges = scenario.row_edges
    factors = _factors(slow, row_edges.row_count)
    rows = np.flatnonzero(factors != 1)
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
    weights = scenario.preparation.graph.summing.rounded(weights + 0.0)  # No -0.0.
    return Changes(changed, weights, before.vertices)


def _links(edges: EdgeList, given: Any) -> Any:
    """Return a row of a tail, a head and a key for each link."""
    if getattr(given, "ndim", None) != 2:
        given = arguments.listed_links(given, "links")
        # Columns are quicker to look up, but ids that are tuples could be taken for links.
        if len(given) <= _FEW_LINKS or edges.ids.has_tuples:
            return [arguments.one_link(edges, link) for link in given]
    links = np.column_stack(arguments.aligned(*arguments.link_columns(edges, given)))
    if len(blank := np.flatnonzero((links[:, :2] == ABSENT).any(axis=1))):
        raise InputError(f"the link at position {blank[0]} lacks an end; a link is (u, v)")
    return links
