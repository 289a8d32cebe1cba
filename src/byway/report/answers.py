"""The JSON objects that the commands print and the server sends."""

from typing import Any

from byway.analysis.routes import Route


def query_object(distance: float | None, reachable: bool) -> dict[str, Any]:
    """`distance` is None from labels that know only whether there is a route."""
    return {"distance": distance if reachable else None, "reachable": reachable}


def route_object(route: Route | None, intact: Route | None, any_closed: bool) -> dict[str, Any]:
    """`intact` is the route with nothing closed, whose length is told only if anything is.

    >>> route_object(None, Route([1, 2], 2.0), True)
    {'length': None, 'reachable': False, 'vertices': None, 'intact': 2.0}
    """
    vertices, length = route or (None, None)
    found = {"length": length, "reachable": route is not None, "vertices": vertices}
    return found | {"intact": None if intact is None else intact.length} if any_closed else found
