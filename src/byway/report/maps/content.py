"""What a map shows, apart from how it is drawn.

Coordinates are those of `Basemap`: the network's own, or a diagram's if it has none. The network
itself, in grey, lies under every panel and is not among its layers. Texts hold the user's names as
they are, so whatever draws them must keep them text.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from byway.network.shapes import Shapes
from byway.runtime.arrays import AnyArray, Bools, Floats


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


class Area(NamedTuple):
    """It lies under the network."""

    covers: Callable[[Floats], Bools]
    colour: str
    legend: str

    def strips(self, low: Floats, high: Floats, cells: int) -> Floats:
        """Sample a box on a grid with so many cells a side. Return four corners for each run."""
        xs, ys = np.linspace(low, high, cells + 1).T
        centres = np.stack(np.meshgrid((xs[:-1] + xs[1:]) / 2, (ys[:-1] + ys[1:]) / 2), axis=-1)
        is_covered = self.covers(centres.reshape(-1, 2)).reshape(cells, cells)
        rows, columns = np.nonzero(np.diff(is_covered, prepend=False, append=False))
        left = xs[columns[::2]]
        right = xs[columns[1::2]]
        bottom = ys[rows[::2]]
        top = ys[rows[::2] + 1]
        return np.transpose([[left, bottom], [right, bottom], [right, top], [left, top]], (2, 0, 1))


class Curve(NamedTuple):
    """A share that grows in steps, from 0 at 0."""

    x: Floats
    shares: Floats
    x_title: str
    title: str
    ceiling: float
    ceiling_title: str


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
    names: Sequence[Caption] = ()
    """Written small beside their spots, where there is room."""
    curve: Curve | None = None


class MapContent(NamedTuple):
    panels: Sequence[Panel]
    """Views of the same network: one for each measure."""
    notes: Sequence[str] = ()
    water: Area | None = None
