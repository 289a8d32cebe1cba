"""Short lists of the worst failures, in which the pieces of one road make one entry."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from byway.analysis.impact.ranking import Elements, Groups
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
_ANY_NAME, _NO_NAME = "\n", ""  # No name is either, as `RowNames` writes them.


class Entry(NamedTuple):
    position: int
    """Of its worst member, among the values. The ids and the name are that member's."""
    ids: str
    name: str
    size: int
    """How many links or junctions it stands for."""


class Listing:
    """Lists the worst of a ranking's failures, or of a network's rows."""

    def __init__(self, scenario: DenseScenario, failures: Elements | Groups | None = None) -> None:
        self._edges, self.failures = scenario.edges, failures
        self._graph, self._names = scenario.preparation.graph, RowNames(scenario.edges)
        layer = layer_of(scenario.edges)
        self._row_of_edge, self._two_way = layer.row_of_edge, layer.two_way
        self.owners, self.rows = failing_rows(scenario, failures)
        ends = np.column_stack([layer.sources, layer.targets])
        self.ends: AnyArray = failures.ends if isinstance(failures, Elements) else ends
        self.noun = "link" if self.ends.shape[1] == 2 else "junction"
        self._by_vertex = np.argsort(self.ends.ravel(), kind="stable")
        self._sorted_ends = self.ends.ravel()[self._by_vertex].astype(np.int64)
        # A junction of high degree is asked about once for each of its links.
        self._beside, self._by_name = cache(self._find_beside), cache(self._sort_by_name)
        self._name_parts, self._is_two_way = cache(self._find_name_parts), cache(self._has_two_ways)

    def worst(self, values: Floats, count: int) -> list[Entry]:
        """Return up to `count` entries whose values are above 0, the largest first."""
        leaders = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)].tolist()
        if isinstance(groups := self.failures, Groups):
            return [
                Entry(at, format_id(groups.values[at]), "", len(groups.rows[at]))
                for at in leaders[:count]
            ]
        entries: list[Entry] = []
        is_listed = ~(values > 0)
        for leader in leaders:
            if len(entries) == count:
                break
            if is_listed[leader]:
                continue
            chain = self._chain(leader, values, is_listed)
            entries.append(self.entry(chain))
        return entries

    def entry(self, members: list[int]) -> Entry:
        name = next(filter(None, map(self._name, members)), "") or self._landmark(members)
        return Entry(members[0], self._ids(members[0]), name, len(members))

    def rows_of(self, position: int) -> Int64s:
        """Return the rows that a failure closes, the lightest of a link's first."""
        if self.noun == "junction":
            return self._row_of_edge[self._graph.edges_at(self.ends[position])].astype(np.int64)
        return self.rows[slice(*self.owners.searchsorted([position, position + 1]))]

    def _chain(self, leader: int, values: Floats, is_listed: Bools) -> list[int]:
        """Gather and mark the failures that are alike, from the worst outwards."""
        chain, reached, seen = [leader], [leader], {leader}
        tried, is_listed[leader] = set[object](), True
        for member in reached:
            for other, share in self._neighbors(member, tried):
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
        is_divided = self._is_two_way(leader) and not self._is_two_way(other)
        return is_divided and bool(self._name_parts(leader) & self._name_parts(other))

    def _neighbors(self, position: int, tried: set[object]) -> Iterator[tuple[int, float]]:
        """Yield the failures next to one, and how bad each must be to join its chain."""
        names = self._name_parts(position)
        doubtful = _PERHAPS_ON_IT if self.noun == "link" else _EQUAL
        for end in self.ends[position].tolist():
            for vertex in self._beside(end) if self.noun == "junction" else [end]:
                by_name = self._by_name(vertex)
                offers = [(name, _ON_THE_SAME_ROAD) for name in sorted(by_name.keys() & names)]
                if min(len(self._beside(end)), len(self._beside(vertex))) <= 2:
                    offers = [(_ANY_NAME, _ON_THE_SAME_ROAD)]
                for name, share in [*offers, (_NO_NAME if names else _ANY_NAME, doubtful)]:
                    if (vertex, name, share) not in tried:
                        tried.add((vertex, name, share))
                        yield from ((other, share) for other in by_name.get(name, ()))

    def _sort_by_name(self, vertex: int) -> dict[str, list[int]]:
        """Return the failures at a vertex under each of their names."""
        span = slice(*self._sorted_ends.searchsorted([vertex, vertex + 1]))
        found = defaultdict(list)
        for other in (self._by_vertex[span] // self.ends.shape[1]).tolist():
            for name in [_ANY_NAME, *(self._name_parts(other) or [_NO_NAME])]:
                found[name].append(other)
        return found

    def _find_beside(self, vertex: int) -> list[int]:
        ways = self._graph.along(False), self._graph.along(True)
        found = (arcs.neighbor[arcs.first[vertex] : arcs.first[vertex + 1]] for arcs in ways)
        return sorted({other for part in found for other in part.tolist()} - {vertex})

    def _find_name_parts(self, position: int) -> set[str]:
        return {part for row in self.rows_of(position) for part in self._names.parts(row) if part}

    def _has_two_ways(self, position: int) -> bool:
        return bool(self._two_way[self.rows_of(position)].any())

    def _name(self, position: int) -> str:
        streets = streets_along(self._edges, self.rows_of(position))
        return " & ".join(list(dict.fromkeys(streets))[:2])

    def _landmark(self, chain: list[int]) -> str:
        """Describe what has no name by a road that it meets."""
        beside = self._row_of_edge[self._graph.edges_at(self.ends[chain].ravel().astype(np.int64))]
        return next((f"unnamed, off {name}" for row in beside if (name := self._names[row])), "")

    def _ids(self, position: int) -> str:
        failure = Elements(self.ends[[position]], None, self._is_two_way(position))
        if isinstance(self.failures, Elements):
            failure = self.failures.take(np.array([position]))
        names = [column.tolist()[0] for column in failure.names(self._edges).values()]
        return format_element(names, failure.both_ways)


def failing_rows(
    scenario: DenseScenario, failures: Elements | Groups | None
) -> tuple[Int64s, Int64s]:
    """Pair positions among failures, ascending, with the rows that close. None means each row."""
    layer, nothing = layer_of(scenario.edges), np.empty(0, np.int64)
    if failures is None:
        return (np.arange(layer.row_count),) * 2
    if isinstance(failures, Groups):
        rows = failures.rows.tolist()
        return np.repeat(np.arange(len(rows)), list(map(len, rows))), np.concatenate(
            [nothing, *rows]
        )
    link, edge = link_edges(scenario, failures) if failures.are_links else (nothing, nothing)
    return link, layer.row_of_edge[edge].astype(np.int64)


def streets_along(edges: EdgeList, rows: Int64s) -> list[str]:
    """Return the names on a route, each once for as long as the route keeps to name or number."""
    names, last, streets = RowNames(edges), set[str](), []
    for row in rows.tolist():
        if parts := set(filter(None, names.parts(row))):
            if not parts & last:
                streets.append(names[row])
            last = parts
    return streets
