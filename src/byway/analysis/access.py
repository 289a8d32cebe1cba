"""`byway.access`: who loses their nearest facility, and how much farther the rest must go."""

from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.nearest import Nearest
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.analysis.scenarios.tables import id_column
from byway.gis.sites import Sites, sites_of
from byway.network.columns import unused_name
from byway.network.network import Network
from byway.runtime.arrays import Bools, Floats
from byway.runtime.optional import require


class Access(NamedTuple):
    """By home."""

    before: Nearest
    after: Nearest
    population: Floats

    @property
    def cut_off(self) -> Bools:
        return np.isfinite(self.before.distance) & np.isinf(self.after.distance)

    def totals(self) -> dict[str, float]:
        people, before, after = self.population, self.before.distance, self.after.distance
        served = np.isfinite(after)
        return {
            "population": float(people.sum()),
            "unserved_population": float(people[np.isinf(before)].sum()),
            "cut_off_population": float(people[self.cut_off].sum()),
            "farther_population": float(people[served & (after > before)].sum()),
            "added_cost": float((people[served] * (after[served] - before[served])).sum()),
        }


def measure_access(scenario: DenseScenario, homes: Sites, facilities: Sites) -> Access:
    before, after = (
        state.nearest(facilities.vertices).take(homes.vertices)
        for state in (DenseScenario(scenario.edges), scenario)
    )
    return Access(before, after, homes.population)


def access(
    scenario: Scenario | Network, homes: Any, facilities: Any, population: Any = None
) -> Any:
    """Compare each home's trip to its nearest facility, in the intact network and in a scenario.

    Parameters
    ----------
    scenario
        From `Network.close`; or a network, in which nothing changes.
    homes, facilities
        Vertex ids, a DataFrame with a ``vertex`` column, or points as for `Network.snap`.
    population
        A column of `homes`, or a number for each. It weights the totals; by default each counts 1.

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
    dense = dense_of(scenario)
    starts, ends = sites_of(dense.edges, homes, population), sites_of(dense.edges, facilities)
    found, ids = measure_access(dense, starts, ends), dense.edges.ids
    added = {
        "before": found.before.distance,
        "after": found.after.distance,
        "cut_off": found.cut_off,
        "facility_before": id_column(pandas, ids, ends.vertices, found.before.facility),
        "facility_after": id_column(pandas, ids, ends.vertices, found.after.facility),
    }
    table, vertex = starts.table, {"vertex": ids.take(starts.vertices)}
    if table is None:
        people = {} if population is None else {"population": starts.population}
        table = pandas.DataFrame(vertex | people | added)
    else:
        if starts.places is not None or "vertex" not in [*table.columns, table.index.name]:
            added = vertex | added
        taken = {*table.columns, *added}
        table = table.rename(columns={name: unused_name(name, taken) for name in added})
        table = table.assign(**added)
    table.attrs.update(found.totals())
    return table
