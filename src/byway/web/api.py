"""The requests that other programs send: a distance, a route or a matrix, each with closures."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from byway.analysis.scenarios.closures import closed_further
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.placed import matrix_between, route_between
from byway.analysis.scenarios.scenario import Scenario
from byway.errors import InputError
from byway.gis.placing import Placing
from byway.gis.sites import Sites, typed_sites
from byway.labels import Labels
from byway.network.ids import VertexId, VertexIds
from byway.readers.resolve import resolve_id, resolve_key
from byway.report.answers import query_object, route_object
from byway.runtime.parallel import worker_count

MOST_DISTANCES = 1_000_000

_CLOSURES = ("avoid", "avoid_links", "both_ways")
_DEEPEST_ID = 20


class TooLargeError(InputError):
    """A request for more than the server gives at once."""


class Api:
    """Threads may share it."""

    def __init__(self, scenario: DenseScenario, labels: Labels | None, placing: Placing) -> None:
        """Every request's closures come on top of the `scenario`'s."""
        self._edges, self._base, self._placing = scenario.edges, scenario, placing
        is_usable = labels is not None and labels.epsilon is not None and scenario.is_intact
        self._labels = labels if is_usable else None

    def warm_up(self) -> None:
        """Load the kernels that the first requests would wait for."""
        first = self._edges.ids[0]
        Scenario(self._base).distance(first, first)
        if self._labels is not None:
            self._labels.distance(first, first)

    def distance(self, query: Sequence[tuple[str, str]]) -> dict[str, Any]:
        given = dict(query)
        _check_names(given, ("source", "target"), ("failed",))
        if len(given) < len(query):
            raise InputError("give source, target and failed once each; /route avoids any number")
        ids = self._edges.ids
        ends = [self._sites([given[name]], False) for name in ("source", "target")]
        failed = [resolve_id(given["failed"], ids)] if given.get("failed") else []
        labels = None if any(end.spots for end in ends) else self._labels
        if labels is None:
            length = float(
                matrix_between(closed_further(self._base, None, failed), ends[0], ends[1], 1)[0, 0]
            )
        else:
            source, target = (ids[end.vertices[0]] for end in ends)
            length = labels.distance(source, target, failed=next(iter(failed), None))
        found = query_object(length, length < math.inf)
        if labels is not None and labels.epsilon:
            found |= {"approximate": True, "epsilon": labels.epsilon}
        return found

    def route(self, body: dict[str, Any]) -> dict[str, Any]:
        _check_names(body, ("source", "target"), _CLOSURES)
        start, end = (self._sites([body[name]]) for name in ("source", "target"))
        scenario = self._scenario(body)
        route = route_between(scenario, start, end)
        intact = route if scenario.is_intact else route_between(scenario.intact(), start, end)
        found, usual = (each and each.with_ids(self._edges) for each in (route, intact))
        return route_object(found, usual, not scenario.is_intact)

    def matrix(self, body: dict[str, Any]) -> dict[str, Any]:
        _check_names(body, ("origins", "targets"), _CLOSURES)
        origins, targets = _list(body, "origins"), _list(body, "targets")
        if len(origins) * len(targets) > MOST_DISTANCES:
            raise TooLargeError(
                f"{len(origins):,} origins by {len(targets):,} targets pass the limit of "
                f"{MOST_DISTANCES:,} distances; ask for a part at a time"
            )
        found = matrix_between(
            self._scenario(body), self._sites(origins), self._sites(targets), worker_count(None)
        )
        return {"distances": np.where(np.isinf(found), np.array(None), found).tolist()}

    def _scenario(self, body: dict[str, Any]) -> DenseScenario:
        both_ways = body.get("both_ways", False)
        if not isinstance(both_ways, bool):
            raise InputError("both_ways must be true or false")
        vertices, links = [*map(self._vertex, _list(body, "avoid"))], _list(body, "avoid_links")
        return closed_further(
            self._base, None, vertices, [*map(self._link, links)], None, both_ways
        )

    def _sites(self, given: list[Any], literally: bool = True) -> Sites:
        """Each is an id, or the text LAT,LON. In JSON, a text is first of all that very id."""
        named = [each if isinstance(each, str) else self._vertex(each) for each in given]
        return typed_sites(self._edges, named, self._placing, literally=literally)

    def _vertex(self, given: Any) -> VertexId:
        """An id is first of all itself, and else what its text would mean on the command line."""
        ids, named = self._edges.ids, _hashable(given)
        index = ids.find(named)
        return resolve_id(str(named), ids) if index is None else ids[index]

    def _link(self, given: Any) -> tuple[Any, ...]:
        if not isinstance(given, list) or len(given) not in (2, 3):
            raise InputError("each of avoid_links must be [u, v] or [u, v, key]")
        names: VertexIds = self._edges.keys.names
        keys = (_hashable(key) for key in given[2:] if key is not None)
        known = (resolve_key(key, names) if names.find(key) is None else key for key in keys)
        return *map(self._vertex, given[:2]), *known


def _check_names(given: Iterable[str], needed: Sequence[str], optional: Sequence[str]) -> None:
    """A misspelt closure must not get the answer for the intact network."""
    takes = f"this request takes {' and '.join(needed)}, and perhaps {', '.join(optional)}"
    for name in given:
        if name not in (*needed, *optional):
            raise InputError(f"{name[:50]!r} is not understood; {takes}")
    for name in needed:
        if name not in given:
            raise InputError(f"{name} is missing; {takes}")


def _list(body: dict[str, Any], name: str) -> list[Any]:
    given = body.get(name)
    if given is None and name in _CLOSURES:
        return []
    if not isinstance(given, list):
        raise InputError(f"{name} must be a list")
    return given


def _hashable(given: Any, depth: int = 0) -> Any:
    """JSON has a list for an id that is a tuple."""
    if isinstance(given, list) and depth < _DEEPEST_ID:
        return tuple(_hashable(part, depth + 1) for part in given)
    if type(given) not in (str, int, float):
        raise InputError("an id must be an integer, a string, or a list of those")
    return given
