"""What a map shows, apart from how it is drawn.

Coordinates are those of `Basemap`: the network's own, or a diagram's if it has none. The network
itself, in grey, lies under every panel and is not among its layers. Texts hold the user's names as
they are, so whatever draws them must keep them text.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from byway.network.shapes import Shapes
from byway.runtime.arrays import AnyArray, Floats


class Lines(NamedTuple):
    shapes: Shapes
    """One for each feature. It is empty if the feature's place is unknown."""
    rows: AnyArray
    """The row of `Network.edges` that each feature is."""
    colour: str
    width: float
    """In typographic points."""
    legend: str = ""
    """Blank to stay out of the legend."""
    values: Floats | None = None
    """For each feature, the panel's `measure`."""
    are_whole: bool = True
    """False if a feature may be only a stretch of its row."""


class Points(NamedTuple):
    points: Floats
    """NaN where the place is unknown."""
    vertices: AnyArray | None
    """The vertex that each feature is, or was snapped to. None for marks that only draw the eye."""
    colour: str
    width: float
    legend: str = ""
    values: Floats | None = None
    marker: Literal["dot", "ring", "cross", "square"] = "dot"


class Caption(NamedTuple):
    """Words about one spot."""

    point: Floats
    text: str
    detail: str = ""


class Panel(NamedTuple):
    title: str
    subtitle: str = ""
    layers: Sequence[Lines | Points] = ()
    """The lowest first. A legend lists them from the top down."""
    measure: str = ""
    """What the layers' values are, with the unit. It heads the legend."""
    captions: Sequence[Caption] = ()
    """Written beside their spots."""
    worst: Sequence[Caption] = ()
    """Numbered on the map from 1, and listed beside it."""
    focus: Floats | None = None
    """Points that the view must frame. By default it frames the network."""
    close_up: Floats | None = None
    """Points that deserve a second view, if they are too near each other in the first."""


class MapContent(NamedTuple):
    panels: Sequence[Panel]
    """Views of the same network: one for each measure."""
    notes: Sequence[str] = ()
