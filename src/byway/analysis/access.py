"""`byway.access`: who loses their nearest facility, and how much farther the rest must go."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from byway.analysis.comparison import added_distance, without_rounding
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.placed import Placed, flooded, serving
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.analysis.scenarios.tables import for_pandas
from byway.gis.placing import Placing
from byway.gis.sites import Sites, sites_of
from byway.gis.snapping import NOT_PLACED
from byway.gis.units import unit_of
from byway.network.columns import unused_name
from byway.network.edges import EdgeList
from byway.network.ids import as_list, picked
from byway.network.network import Network
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s
from byway.runtime.doubts import warn
from byway.runtime.optional import require

if TYPE_CHECKING:
    from pandas import DataFrame

_UNNAMED = np.empty(0, np.int64)


class Access(NamedTuple):
    homes: Sites
    facilities: Sites
    before: Floats
    """This and the rest are by home."""
    after: Floats
    """For `sums`, it may have a row for each of several scenarios."""
    facility_before: Int64s = _UNNAMED
    """A position among the facilities, or -1."""
    facility_after: Int64s = _UNNAMED
    is_flooded: Bools | None = None
    """None if the scenario has no water."""

    @property
    def added(self) -> Floats:
        return added_distance(self.before, self.after)

    def sums(self) -> dict[str, Any]:
        """Return each total as a float, or as a list with one for each scenario."""
        people, added = self.homes.population, self.added
        served = np.isfinite(added)
        counted: dict[str, Any] = {
            "population": np.ones(len(people)),
            "unserved_population": np.isinf(self.before),
            "cut_off_population": ~served,
            "farther_population": served & (added > 0),
            "added_cost": np.where(served, added, 0),
        }
        if self.is_flooded is not None:
            counted["flooded_population"] = self.is_flooded
        if np.isnan(self.before).any():
            counted["unplaced_population"] = np.isnan(self.before)
        shape = added.shape[:-1]
        return {
            name: np.broadcast_to(np.einsum("...i,i", each, people), shape).tolist()
            for name, each in counted.items()
        }

    def within(self, limit: float) -> dict[str, Any]:
        """Return, in the form of `sums`, the population whose facility is at most so far away."""
        shape, ends = self.after.shape[:-1], {"before": self.before, "after": self.after}
        are_near = {
            when: np.isfinite(far) & (added_distance(limit, far) <= 0) for when, far in ends.items()
        }
        return {
            when: np.broadcast_to(near @ self.homes.population, shape).tolist()
            for when, near in are_near.items()
        }

    def columns(self, edges: EdgeList) -> dict[str, AnyArray]:
        """Return the columns that follow the homes' own."""
        columns = {
            "vertex": self.homes.ids(edges),
            "before": self.before,
            "after": self.after,
            "cut_off": np.isinf(self.after) & np.isfinite(self.before),
        }
        named = {"facility": edges.ids.take(self.facilities.vertices)}
        if (names := self.facilities.names()) is not None:
            named["facility_name"] = names
        for heading, names in named.items():
            columns[f"{heading}_before"] = picked(names, self.facility_before)
            columns[f"{heading}_after"] = picked(names, self.facility_after)
        more = {"snap_distance": self.homes.moved, "flooded": self.is_flooded}
        return columns | {name: cells for name, cells in more.items() if cells is not None}


def measure_access(
    scenario: DenseScenario, homes: Sites, facilities: Sites, outward: bool
) -> Access:
    placed = Placed.of(scenario, homes, facilities)
    (before, was), (after, now) = (
        nearest_facilities(state, placed, facilities, outward)
        for state in (scenario.intact(), scenario)
    )
    is_flooded = None if scenario.water is None else flooded(scenario, homes)
    return Access(homes, facilities, before, without_rounding(before, after), was, now, is_flooded)


def nearest_facilities(
    whole: DenseScenario, placed: Placed, facilities: Sites, outward: bool
) -> tuple[Floats, Int64s]:
    """Return each home's distance to its nearest facility, and the position of that facility."""
    scenario = placed.scenario(whole)
    kept = serving(whole, facilities)
    (starts, ends) = placed.vertices
    found = (scenario.turned() if outward else scenario).nearest(ends[kept], kept)
    distance, facility = found.distance[starts], found.facility[starts]
    unplaced = np.flatnonzero(starts == NOT_PLACED)
    distance[unplaced], facility[unplaced] = np.nan, -1
    return distance, facility


def warn_if_upstream(edges: EdgeList, outward: bool) -> None:
    if not outward and edges.directed and edges.notes.get("format") == "EPANET":
        advice = "add --outward (outward=True) to follow the water through pumps"
        warn(f"routes run from homes to facilities; {advice}")


def access(
    scenario: Scenario | Network,
    homes: Any,
    facilities: Any,
    population: Any = None,
    *,
    within: Any = None,
    outward: bool = False,
    snap: str = "link",
    max_snap: float | None = None,
) -> "DataFrame":
    """Compare each home's trip to its nearest facility, in the intact network and in a scenario.

    Parameters
    ----------
    scenario
        From `Network.close` or `Network.flood`; or a network, in which nothing changes.
    homes, facilities
        Vertex ids, a DataFrame with a ``vertex`` column, or points as `Network.snap` takes them.
        Homes may also be a raster of people, which gives one at each peopled cell.
    population
        A column of `homes`, or a number for each. It weights the totals; by default each counts 1.
    within
        One limit or several, each a number in the network's unit or text such as ``"30min"`` or
        ``"5km"``. ``attrs["within"][limit]`` then has the population that is so near to a facility
        ``"before"`` and ``"after"``.
    outward
        Go from the facilities to the homes, as water does.
    snap
        ``"link"`` joins a point to the nearest spot on the nearest suitable link. ``"junction"``
        moves it as `Network.snap` does, and then no facility floods.
    max_snap
        Leave out, with a warning, points that are more metres than this from the network. By
        default, those that are far outside it.

    Returns
    -------
    pandas.DataFrame
        The homes' table with their ``vertex``; the distances ``before`` and ``after``, ``inf``
        where no facility can be reached; ``cut_off``, true where a home had a facility and now has
        none; and ``facility_before`` and ``facility_after``. ``attrs`` has the ``population`` in
        all; the ``unserved_population``, ``cut_off_population`` and ``farther_population``; and
        ``added_cost``, which is population times added distance over those still served.

        For points, ``vertex`` is the link's nearer end, and ``snap_distance`` the way to the link,
        which no distance includes. A home that is left out has NaN, and counts in
        ``unplaced_population``. In a flood, ``flooded`` marks the homes that are in the water, who
        count in ``flooded_population``. If the facilities have a column ``name``, it fills
        ``facility_name_before`` and ``facility_name_after``.

    Raises
    ------
    InputError
        If the homes, facilities or population are not valid, or most cannot be placed.
    UnknownVertexError
        If the network has no such vertex.
    MissingExtraError
        If pandas is not installed.

    Examples
    --------
    >>> net = Network.from_edges([1, 1, 2], [8, 9, 8], [1, 4, 1])
    >>> access(net.close(vertices=[8]), homes=[1, 2], facilities=[8, 9])
       vertex  before  after  cut_off  facility_before  facility_after
    0       1     1.0    4.0    False                8               9
    1       2     1.0    inf     True                8            <NA>
    """
    pandas = require("pandas", extra="tables", purpose="byway.access")
    dense, placing = dense_of(scenario), Placing(snap, max_snap).checked()
    warn_if_upstream(dense.edges, outward)
    limits = limits_of(dense.edges, within)
    starts = sites_of(dense.edges, homes, placing, population)
    found = measure_access(dense, starts, sites_of(dense.edges, facilities, placing), outward)
    table = homes_frame(pandas, homes, starts, found.columns(dense.edges))
    table.attrs.update(found.sums(), **placing_notes(starts, found.facilities))
    if limits:
        table.attrs["within"] = {given: found.within(limit) for given, limit in limits.items()}
    return table


def limits_of(edges: EdgeList, within: Any) -> dict[Any, float]:
    """Return each limit as it was given, with its amount in the network's unit."""
    if within is None:
        return {}
    several = (
        as_list(within)
        if isinstance(within, Iterable) and not isinstance(within, str)
        else [within]
    )
    return dict(
        zip(several, [unit_of(edges).parsed(limit, "within") for limit in several], strict=True)
    )


def homes_frame(pandas: Any, given: Any, homes: Sites, columns: dict[str, AnyArray]) -> "DataFrame":
    """Return the table that the homes were `given` in, or a new one, with further columns."""
    added = {name: for_pandas(pandas, cells) for name, cells in columns.items()}
    table = given if isinstance(given, pandas.DataFrame) else _frame_of(pandas, homes)
    if table is None:
        people = {} if homes.people is None else {"population": homes.people}
        return pandas.DataFrame({"vertex": added["vertex"]} | people | added)
    if homes.places is None and "vertex" in [*table.columns, *table.index.names]:
        del added["vertex"]
    taken = {*table.columns, *added}
    return table.rename(columns={name: unused_name(name, taken) for name in added}).assign(**added)


def placing_notes(homes: Sites, facilities: Sites) -> dict[str, str]:
    """Say which columns placed the sites, unless that was plainly ``vertex``."""
    notes = {"homes_placed_by": homes.placed_by, "facilities_placed_by": facilities.placed_by}
    return {name: note for name, note in notes.items() if note and not note.endswith("'vertex'")}


def _frame_of(pandas: Any, homes: Sites) -> "DataFrame | None":
    """Return the file or the Arrow table that the homes came in."""
    if homes.features is None or not (
        homes.features.table.header or homes.features.table.from_file
    ):
        return None
    frame, (_, geometries, crs) = pandas.DataFrame(homes.columns()), homes.features
    if geometries is None:
        return frame
    geopandas = require("geopandas", extra="geo", purpose="Reading a layer of homes")
    return geopandas.GeoDataFrame(frame, geometry=geometries, crs=crs)
