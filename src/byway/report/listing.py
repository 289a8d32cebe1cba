"""Short lists of the worst failures, in which the pieces of one road make one entry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byway.analysis.impact.groups import GroupRanking
from byway.analysis.impact.ranking import Ranking, worst_rows
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_element, format_id
from byway.gis.naming import RowNames
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.report.links import link_edges
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s

# The next failure is the same finding if it is at least this share as bad as the worst of a chain:
_ON_THE_SAME_ROAD = 0.5
_PERHAPS_ON_IT = 0.95
_EQUAL = 1 - 1e-9


class Entry(NamedTuple):
    position: int
    """Of its worst member, among the values. The ids and the name are that member's."""
    ids: str
    name: str
    size: int
    """How many links or junctions it stands for."""


class Listing:
    """Lists the worst of a ranking's failures, or of a network's rows."""

    def __init__(
        self, scenario: DenseScenario, ranking: Ranking | GroupRanking | None = None
    ) -> None:
        self._edges, self._ranking = scenario.edges, ranking
        self._graph, self._names = scenario.preparation.graph, RowNames(scenario.edges)
        layer = layer_of(scenario.edges)
        self._row_of_edge, self._two_way = layer.row_of_edge, layer.two_way
        self.owners, self.rows = failing_rows(scenario, ranking)
        ends = np.column_stack([layer.sources, layer.targets])
        self._ends: AnyArray = ranking.ends if isinstance(ranking, Ranking) else ends
        self.noun = "link" if self._ends.shape[1] == 2 else "junction"
        self._by_vertex = np.argsort(self._ends.ravel(), kind="stable")
        self._sorted_ends = self._ends.ravel()[self._by_vertex].astype(np.int64)

    def worst(self, values: Floats, count: int) -> list[Entry]:
        """Return up to `count` entries whose values are above 0, the largest first."""
        if isinstance(self._ranking, GroupRanking):
            groups = self._ranking.groups
            return [
                Entry(at, format_id(groups.values[at]), "", len(groups.rows[at]))
                for at in worst_rows(values, count).tolist()
            ]
        entries: list[Entry] = []
        is_listed = ~(values > 0)
        for leader in worst_rows(values, len(values)).tolist():
            if len(entries) == count:
                break
            if is_listed[leader]:
                continue
            chain = self._chain(leader, values, is_listed)
            name = next(filter(None, map(self._name, chain)), "") or self._landmark(chain)
            entries.append(Entry(leader, self._ids(leader), name, len(chain)))
        return entries

    def rows_of(self, position: int) -> Int64s:
        """Return the rows that a failure closes, the lightest of a link's first."""
        if self.noun == "junction":
            return self._row_of_edge[self._graph.edges_at(self._ends[position])].astype(np.int64)
        return self.rows[slice(*self.owners.searchsorted([position, position + 1]))]

    def _chain(self, leader: int, values: Floats, is_listed: Bools) -> list[int]:
        """Gather and mark the failures that are alike, from the worst outwards."""
        chain, reached, seen = [leader], [leader], {leader}
        is_listed[leader] = True
        for member in reached:
            for other, share in self._neighbors(member):
                if other in seen:
                    continue
                if not is_listed[other] and values[other] >= share * values[leader]:
                    is_listed[other] = True
                    chain.append(other)
                elif not self._is_divided_stretch(leader, other):
                    continue
                seen.add(other)
                reached.append(other)
        return chain

    def _is_divided_stretch(self, leader: int, other: int) -> bool:
        """A two-way road goes on through its dual carriageways, where one failure does less."""
        two_way = self._two_way
        if not two_way[self.rows_of(leader)].any() or two_way[self.rows_of(other)].any():
            return False
        return bool(self._name_parts(leader) & self._name_parts(other))

    def _neighbors(self, position: int) -> Iterator[tuple[int, float]]:
        """Yield the failures next to one, and how bad each must be to join its chain."""
        names = self._name_parts(position)
        for end in self._ends[position].tolist():
            beside = self._vertices_beside(end)
            for vertex in beside if self.noun == "junction" else [end]:
                no_fork = min(len(beside), len(self._vertices_beside(vertex))) <= 2
                span = slice(*self._sorted_ends.searchsorted([vertex, vertex + 1]))
                for other in (self._by_vertex[span] // self._ends.shape[1]).tolist():
                    others = self._name_parts(other)
                    if no_fork or names & others:
                        yield other, _ON_THE_SAME_ROAD
                    elif not (names and others):
                        yield other, _PERHAPS_ON_IT if self.noun == "link" else _EQUAL

    def _vertices_beside(self, vertex: int) -> list[int]:
        ways = self._graph.along(False), self._graph.along(True)
        found = (arcs.neighbor[arcs.first[vertex] : arcs.first[vertex + 1]] for arcs in ways)
        return sorted({other for part in found for other in part.tolist()} - {vertex})

    def _name_parts(self, position: int) -> set[str]:
        return {part for row in self.rows_of(position) for part in self._names.parts(row) if part}

    def _name(self, position: int) -> str:
        streets = streets_along(self._edges, self.rows_of(position))
        return " & ".join(list(dict.fromkeys(streets))[:2])

    def _landmark(self, chain: list[int]) -> str:
        """Describe what has no name by a road that it meets."""
        beside = self._row_of_edge[self._graph.edges_at(self._ends[chain].ravel().astype(np.int64))]
        return next((f"unnamed, off {name}" for row in beside if (name := self._names[row])), "")

    def _ids(self, position: int) -> str:
        if self._ranking is not None:
            return self._ranking.take(np.array([position])).captions(self._edges)[0]
        two_way = bool(self._two_way[position])
        return format_element(self._edges.ids.take(self._ends[position]).tolist(), two_way)


def failing_rows(
    scenario: DenseScenario, ranking: Ranking | GroupRanking | None
) -> tuple[Int64s, Int64s]:
    """Pair positions in a ranking, ascending, with the rows that close. None ranks the rows."""
    if ranking is None:
        return (np.arange(layer_of(scenario.edges).row_count),) * 2
    if isinstance(ranking, GroupRanking):
        rows = ranking.groups.rows.tolist()
        return np.repeat(np.arange(len(rows)), list(map(len, rows))), _joined(rows)
    if not ranking.of_links:
        return _joined([]), _joined([])
    found = link_edges(scenario, ranking.ends, ranking.keys, ranking.both_ways)
    return found.link, found.row


def streets_along(edges: EdgeList, rows: Int64s) -> list[str]:
    """Return the names on a route, each once for as long as the route keeps to name or number."""
    names, last, streets = RowNames(edges), set[str](), []
    for row in rows.tolist():
        if parts := set(filter(None, names.parts(row))):
            if not parts & last:
                streets.append(names[row])
            last = parts
    return streets


def _joined(parts: list[AnyArray]) -> Int64s:
    return np.concatenate([np.empty(0, np.int64), *parts])
