"""The public maps, each drawn from the result that a public function returned."""

import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from byway.analysis.access import Access
from byway.analysis.events import events_of
from byway.analysis.impact.groups import groups_of
from byway.analysis.impact.ranking import Elements, Groups, Ranking
from byway.analysis.protection.table import Protection
from byway.analysis.risk import Risk
from byway.analysis.routes import PlacedRoute, Route
from byway.analysis.scenarios.placed import route_between
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.errors import InputError, UnknownVertexError
from byway.gis.placing import Placing
from byway.gis.points import places_in
from byway.gis.sites import Sites, site_of, sites_of, with_people
from byway.network.edges import EdgeList
from byway.network.ids import VertexIds
from byway.network.layer import layer_of
from byway.network.network import Network
from byway.readers.features import features_in
from byway.report.decisions import steps_of
from byway.report.links import route_through
from byway.report.maps.access_map import access_map
from byway.report.maps.decision_maps import plan_map, risk_map
from byway.report.maps.detour_map import detour_map
from byway.report.maps.impact_map import impact_map
from byway.report.maps.route_map import route_map
from byway.report.maps.saving import draw_map
from byway.report.summaries import MEASURE_TITLES
from byway.runtime.arrays import Int64s

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Path = str | os.PathLike[str] | None

_ANYWHERE = Placing(max_snap=math.inf)
_INDEXES = (["vertex"], ["source", "target"], ["source", "target", "key"])


def plot_route(net: Network | Scenario, route: Any, path: _Path = None) -> "Figure | None":
    """Draw a route, with a scenario's closures and the route that there would be without them.

    Parameters
    ----------
    net
        The network or scenario that the route is in.
    route
        A `Route`; or its two ends ``(s, t)``, which also draws a trip that has no route.
    path
        As in `plot_impact`, which also describes the result and the errors.
    """
    scenario = dense_of(net)
    if type(route) not in (Route, PlacedRoute, tuple, list) or len(route) != 2:
        raise InputError(f"route must be a Route, or its two ends (s, t), not {route!r:.80}")
    given, placing = route, Placing()
    if isinstance(route, PlacedRoute):
        given, placing = route.ends[:2], Placing(max_snap=route.ends[2])
    elif isinstance(route, Route):
        given = route.vertices[0], route.vertices[-1]
    ends = [site_of(scenario.edges, end, placing) for end in given]
    found = (
        route_through(scenario, route)
        if type(route) is Route
        else route_between(scenario, ends[0], ends[1])
    )
    usual = found if scenario.is_intact else route_between(scenario.intact(), ends[0], ends[1])
    return draw_map(scenario.edges, lambda: route_map(scenario, ends, usual, found), path)


def plot_access(
    net: Network | Scenario,
    table: Any,
    path: _Path = None,
    *,
    facilities: Any = None,
    population: Any = None,
) -> "Figure | None":
    """Draw a table from `byway.access`: who is cut off, and who must go farther.

    Parameters
    ----------
    net
        The network or scenario that the table is about.
    table
        The table, or some of its rows.
    path
        As in `plot_impact`, which also describes the result and the errors.
    facilities
        As given to `byway.access`. By default, the junctions that the table names are drawn.
    population
        As given to `byway.access`, to count people in the legend rather than homes.
    """
    scenario = dense_of(net)
    edges, named = scenario.edges, ["facility_before", "facility_after"]
    _check_columns(table, "access", ["before", "after", *named])
    table, homes = _homes_in(edges, table, population)
    if facilities is None:
        facilities = [*dict.fromkeys(v for name in named for v in table[name].dropna())]
    before, after = (table[name].to_numpy(np.float64) for name in ("before", "after"))
    is_flooded = table["flooded"].to_numpy(bool) if "flooded" in table else None
    found = Access(
        homes, sites_of(edges, facilities, _ANYWHERE), before, after, is_flooded=is_flooded
    )
    return draw_map(edges, lambda: access_map(scenario, found), path)


def plot_risk(
    events: Any, table: Any, path: _Path = None, *, facilities: Any = (), population: Any = None
) -> "Figure | None":
    """Draw a table from `byway.risk`, given the same `events`. The rest is as in `plot_access`."""
    weighed, names = events_of(events), ["before", "cut_off_chance", "expected_added"]
    _check_columns(table, "risk", names)
    table, homes = _homes_in(weighed.edges, table, population)
    before, chance, added = (table[name].to_numpy(np.float64) for name in names)
    found = Risk(homes, sites_of(weighed.edges, facilities, _ANYWHERE), before, chance, added, {})
    return draw_map(weighed.edges, lambda: risk_map(weighed, found), path)


def plot_protect(
    events: Any, table: Any, path: _Path = None, *, facilities: Any = ()
) -> "Figure | None":
    """Draw a plan from `byway.protect`, given the same `events`, beside the curve of what it saves.

    The rest is as in `plot_access`.
    """
    weighed, names = events_of(events), ["saved", "spent", "step"]
    _check_columns(table, "protect", ["source", *names])
    if not {"loss", "bound", "penalty"} <= table.attrs.keys():
        raise InputError("the table must keep the attrs that byway.protect gave it")
    columns = {name: table[name].to_numpy() for name in names}
    totals = table.attrs | {name: columns[name].max(initial=0) for name in names[:2]}
    plan = Protection(_rows_in(weighed.edges, table), columns, totals)
    sites = sites_of(weighed.edges, facilities, _ANYWHERE)
    steps = steps_of(weighed, plan, table.attrs.get("by"))
    traveller = table.attrs.get("counts", "trip")
    return draw_map(weighed.edges, lambda: plan_map(weighed, plan, steps, traveller, sites), path)


def plot_detours(net: Network | Scenario, table: Any, path: _Path = None) -> "Figure | None":
    """Draw a table from `byway.detours`, with the ten longest ways round numbered and named.

    The table may be some of its rows, under their index. The rest is as in `plot_impact`.
    """
    scenario = dense_of(net)
    _check_columns(table, "detours", ["source", "added"])
    added = np.full(layer_of(scenario.edges).row_count, np.nan)
    added[_rows_in(scenario.edges, table)] = table["added"].to_numpy(np.float64)
    return draw_map(scenario.edges, lambda: detour_map(scenario, added), path)


def plot_impact(net: Network | Scenario, table: Any, path: _Path = None) -> "Figure | None":
    """Draw a table from `byway.impact`, with the ten worst failures numbered and named.

    There is one panel for ``added_cost`` and, if any demand is cut off, one for ``cut_off_demand``.
    Neighbouring links that fail alike share one entry.

    Parameters
    ----------
    net
        The network or scenario that the table is about. Without coordinates it is laid out, if it
        has at most 1,000 vertices.
    table
        The table, or some of its rows and at least one of its columns.
    path
        Where to save the map: a name ending in .png, .svg, .pdf, .jpg or .html.

    Returns
    -------
    matplotlib.figure.Figure or None
        The figure, if there is no `path`.

    Raises
    ------
    InputError
        If the table is not from `byway.impact`, or the network cannot be drawn.
    UnknownVertexError
        If the table is about another network.
    MissingExtraError
        If matplotlib is not installed.
    """
    scenario = dense_of(net)
    ranking, trips = _as_ranking(scenario.edges, table), table.attrs.get("trips")
    ranking = ranking._replace(unrouted_demand=table.attrs.get("unrouted_demand", 0.0))
    return draw_map(scenario.edges, lambda: impact_map(scenario, ranking, trips), path)


def _check_columns(table: Any, function: str, names: list[str]) -> None:
    if not hasattr(table, "iloc") or not set(names) <= set(getattr(table, "columns", ())):
        raise InputError(f"the table must be a DataFrame from byway.{function}, with {names}")


def _homes_in(edges: EdgeList, table: Any, population: Any) -> tuple[Any, Sites]:
    """Return the rows that were placed, and their homes: at a junction, or at their own points."""
    is_placed = table["before"].notna().to_numpy()
    if population is not None and not isinstance(population, str):
        population = with_people(Sites(np.zeros(len(table), np.int64)), population).population[
            is_placed
        ]
    table = table[is_placed]
    homes = sites_of(
        edges, (table if "vertex" in table else table.reset_index())[["vertex"]], _ANYWHERE
    )
    features = features_in(table, "the table")
    if (
        "snap_distance" in table
        and features
        and (features.geometries is not None or features.coordinates())
    ):
        homes = homes._replace(places=places_in(edges, features))
    return table, with_people(homes._replace(features=features), population)


def _rows_in(edges: EdgeList, table: Any) -> Int64s:
    layer = layer_of(edges)
    rows = VertexIds(np.arange(layer.row_count)).find_all(table.index.to_numpy())
    if (rows < 0).any() or (
        edges.ids.indices(table["source"].to_numpy()) != layer.sources[rows]
    ).any():
        raise InputError("the table must be about this network, and keep the index of net.edges")
    return rows


def _as_ranking(edges: EdgeList, table: Any) -> Ranking:
    names = list(getattr(getattr(table, "index", None), "names", ()))
    by = getattr(table, "attrs", {}).get("by")
    known = names in _INDEXES or (by is not None and names == [by])
    if not known or not set(MEASURE_TITLES) & set(getattr(table, "columns", ())):
        raise InputError(
            "the table must be a DataFrame from byway.impact, with its index and with the column "
            "added_cost or cut_off_demand"
        )
    levels = [table.index.get_level_values(name).to_numpy() for name in names]
    wanted = [*MEASURE_TITLES, *{"affected_trips"} & set(table.columns)]
    values = table.reindex(columns=wanted).fillna(0).to_numpy(np.float64)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("added_cost and cut_off_demand must be finite and at least 0 to be drawn")
    figures = dict(zip(wanted, values.T, strict=True))
    if by is not None:
        return Ranking(_groups(edges, by, levels[0]), figures)
    ends = np.column_stack([edges.ids.indices(level) for level in levels[:2]])
    keys = edges.keys.names.indices(levels[2]) if len(levels) == 3 else None
    return Ranking(Elements(ends, keys, bool(table.attrs.get("both_ways"))), figures)


def _groups(edges: EdgeList, column: str, values: Any) -> Groups:
    groups = groups_of(edges, column)
    position = {value: at for at, value in enumerate(groups.values)}
    if strangers := [value for value in values if value not in position]:
        raise UnknownVertexError(f"no row of the network has the {column} {strangers[0]!r}")
    return groups.take(np.array([position[value] for value in values], np.int64))
