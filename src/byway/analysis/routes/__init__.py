"""The exact shortest route round any number of closures."""

from typing import NamedTuple

from byway.network.ids import VertexId


# Pickles name this module.
class Route(NamedTuple):
    """A shortest route, from `Labels.route` or `Scenario.route`."""

    vertices: list[VertexId]
    """From s to t, both included. Between points, the junctions on the way."""
    length: float


class PlacedRoute(Route):
    """A route from or to a point. It remembers them, so that a map can show it whole."""

    ends: tuple[object, object, float | None]
    """As they were given, and how far they might be from the network."""

    def __repr__(self) -> str:
        return repr(Route(*self))
