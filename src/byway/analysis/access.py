"""`byway.access`: who loses their nearest facility, and how much farther the rest must go."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from byway.analysis.comparison import added_distance, without_rounding
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.analysis.scenarios.tables import for_pandas
from byway.errors import NetworkWarning
from byway.gis.sites import Placing, Sites, sites_of
from byway.network.columns import unused_name
from byway.network.edges import EdgeList
from byway.network.ids import picked
from byway.network.network import Network
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.optional import require

if TYPE_CHECKING:
    from pandas import DataFrame


class Access(NamedTuple):
    homes: Sites
    facilities: Sites
    before: Floats
    """This and the rest are by home."""
    after: Floats
    facility_before: Int64s
    """A position among the facilities, or -1."""
    facility_after: Int64s

    @property
    def added(self) -> Floats:
        return added_distance(self.before, self.after)

    def totals(self) -> dict[str, float]:
        people, added = self.homes.population, self.added
        served = np.isfinite(added)
        return {
            "population": float(people.sum()),
            "unserved_population": float(people[np.isinf(self.before)].sum()),
            "cut_off_population": float(people[~served].sum()),
            "farther_population": float(people[served & (added > 0)].sum()),
            "added_cost": float((people[served] * added[served]).sum()),
        }

    def columns(self, edges: EdgeList) -> dict[str, AnyArray]:
        """Return the columns that follow the homes' own."""
        columns = {
            "vertex": edges.ids.take(self.homes.vertices),
            "before": self.before,
            "after": self.after,
            "cut_off": np.isinf(self.added),
        }
        named = {"facility": edges.ids.take(self.facilities.vertices)}
        for heading, names in self.facilities.columns().items():
            if heading.lower() == "name" and names.dtype == object:
                named["facility_name"] = names
        for heading, names in named.items():
            columns[f"{heading}_before"] = picked(names, self.facility_before)
            columns[f"{heading}_after"] = picked(names, self.facility_after)
        if self.homes.moved is not None:
            columns["snap_distance"] = self.homes.moved
        return columns


def measure_access(
    scenario: DenseScenario, homes: Sites, facilities: Sites, outward: bool
) -> Access:
    warn_if_upstream(scenario.edges, outward)
    scenario = scenario.turned() if outward else scenario
    was, now = (state.nearest(facilities.vertices) for state in (scenario.intact(), scenario))
    before, at = was.distance[homes.vertices], homes.vertices
    after = without_rounding(before, now.distance[at])
    return Access(homes, facilities, before, after, was.facility[at], now.facility[at])


def warn_if_upstream(edges: EdgeList, outward: bool) -> None:
    if not outward and edges.directed and edges.notes.get("format") == "EPANET":
        advice = "add --outward (outward=True) to follow the water through pumps"
        warnings.warn(f"routes run from homes to facilities; {advice}", NetworkWarning, 4)


def access(
    scenario: Scenario | Network,
    homes: Any,
    facilities: Any,
    population: Any = None,
    *,
    outward: bool = False,
    max_snap: float | None = None,
) -> "DataFrame":
    """Compare each home's trip to its nearest facility, in the intact network and in a scenario.

    Parameters
    ----------
    scenario
        From `Network.close`; or a network, in which nothing changes.
    homes, facilities
        Vertex ids, a DataFrame with a ``vertex`` column, or points as for `Network.snap`.
    population
        A column of `homes`, or a number for each. It weights the totals; by default each counts 1.
    outward
        Go from the facilities to the homes, as water does.
    max_snap
        Refuse a point that is more metres than this from the network.

    Returns
    -------
    pandas.DataFrame
        The homes' table with their ``vertex``; the distances ``before`` and ``after``, ``inf``
        where no facility can be reached; ``cut_off``, true where a home had a facility and now has
        none; and ``facility_before`` and ``facility_after``. ``attrs`` has the ``population`` in
        all; the ``unserved_population``, ``cut_off_population`` and ``farther_population``; and
        ``added_cost``, which is population times added distance over those still served.

    Raises
    ------
    InputError
        If the homes, facilities or population are not valid.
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
    dense, placing = dense_of(scenario), Placing(max_snap)
    starts = sites_of(dense.edges, homes, placing, population)
    found = measure_access(dense, starts, sites_of(dense.edges, facilities, placing), outward)
    added = {name: for_pandas(pandas, cells) for name, cells in found.columns(dense.edges).items()}
    table = homes if isinstance(homes, pandas.DataFrame) else _frame_of(pandas, starts)
    if table is None:
        people = {} if population is None else {"population": starts.population}
        table = pandas.DataFrame({"vertex": added["vertex"]} | people | added)
    else:
        if starts.places is None and "vertex" in [*table.columns, *table.index.names]:
            del added["vertex"]
        taken = {*table.columns, *added}
        table = table.rename(columns={name: unused_name(name, taken) for name in added})
        table = table.assign(**added)
    table.attrs.update(found.totals())
    return table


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
