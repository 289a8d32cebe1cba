"""The requests that other programs send: a distance, a route or a matrix, each with closures."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from byway.analysis.scenarios.scenario import Scenario
from byway.errors import InputError
from byway.labels import Labels
from byway.network.edges import EdgeList
from byway.network.ids import VertexId, VertexIds
from byway.network.network import Network
from byway.readers.resolve import resolve_id, resolve_key
from byway.report.answers import query_object, route_object

MOST_DISTANCES = 1_000_000

_CLOSURES = ("avoid", "avoid_links", "both_ways")
_DEEPEST_ID = 20


class TooLargeError(InputError):
    """A request for more than the server gives at once."""


class Api:
    """Threads may share it."""

    def __init__(self, edges: EdgeList, labels: Labels | None = None) -> None:
        self._edges, self._intact = edges, Network(edges).close()
        self._labels = None if labels is None or labels.epsilon is None else labels

    def warm_up(self) -> None:
        """Load the kernels that the first requests would wait for."""
        first = self._edges.ids[0]
        self._intact.distances(first, first)
        if self._labels is not None:
            self._labels.distance(first, first)

    def distance(self, query: Sequence[tuple[str, str]]) -> dict[str, Any]:
        given = dict(query)
        _check_names(given, ("source", "target"), ("failed",))
        if len(given) < len(query):
            raise InputError("give source, target and failed once each; /route avoids any number")
        ids, labels = self._edges.ids, self._labels
        source, target = (resolve_id(given[name], ids) for name in ("source", "target"))
        failed = [resolve_id(given["failed"], ids)] if given.get("failed") else []
        if labels is None:
            length = float(self._intact.close(vertices=failed).distances([source], [target])[0])
        else:
            length = labels.distance(source, target, failed=next(iter(failed), None))
        found = query_object(length, length < math.inf)
        if labels is not None and labels.epsilon:
            found |= {"approximate": True, "epsilon": labels.epsilon}
        return found

    def route(self, body: dict[str, Any]) -> dict[str, Any]:
        _check_names(body, ("source", "target"), _CLOSURES)
        source, target = (self._vertex(body[name]) for name in ("source", "target"))
        route = self._scenario(body).route(source, target)
        any_closed = bool(body.get("avoid") or body.get("avoid_links"))
        intact = self._intact.route(source, target) if any_closed else route
        return route_object(route, intact, any_closed)

    def matrix(self, body: dict[str, Any]) -> dict[str, Any]:
        _check_names(body, ("origins", "targets"), _CLOSURES)
        origins, targets = _list(body, "origins"), _list(body, "targets")
        if len(origins) * len(targets) > MOST_DISTANCES:
            raise TooLargeError(
                f"{len(origins):,} origins by {len(targets):,} targets pass the limit of "
                f"{MOST_DISTANCES:,} distances; ask for a part at a time"
            )
        rows, columns = ([*map(self._vertex, ends)] for ends in (origins, targets))
        found = self._scenario(body).matrix(rows, columns)
        return {"distances": np.where(np.isinf(found), np.array(None), found).tolist()}

    def _scenario(self, body: dict[str, Any]) -> Scenario:
        both_ways = body.get("both_ways", False)
        if not isinstance(both_ways, bool):
            raise InputError("both_ways must be true or false")
        return self._intact.close(
            vertices=[*map(self._vertex, _list(body, "avoid"))],
            links=[*map(self._link, _list(body, "avoid_links"))],
            both_ways=both_ways,
        )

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
