"""The JSON objects that the commands print and the server sends."""

import math
from typing import Any

from byway.analysis.routes import Route


def query_object(distance: float | None, reachable: bool) -> dict[str, Any]:
    """`distance` is None from labels that know only whether there is a route."""
    return {"distance": distance if reachable else None, "reachable": reachable}


def route_object(route: Route | None, intact: float | None = None) -> dict[str, Any]:
    """`intact` is the length with nothing closed, inf for no route, and None without closures.

    >>> route_object(None, 2.0)
    {'length': None, 'reachable': False, 'vertices': None, 'intact': 2.0}
    """
    vertices, length = route or (None, None)
    found = {"length": length, "reachable": route is not None, "vertices": vertices}
    return found if intact is None else found | {"intact": intact if intact < math.inf else None}
