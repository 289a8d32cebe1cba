"""The exact shortest route round any number of closures."""

from typing import NamedTuple

from byway.network.ids import VertexId


# Pickles name this module.
class Route(NamedTuple):
    """A shortest route, from `byway.Labels.route`."""

    vertices: list[VertexId]
    """From s to t, both included."""
    length: float
