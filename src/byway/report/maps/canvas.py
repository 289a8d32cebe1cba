"""Drawing on one pair of matplotlib's axes: the network in grey, layers, and words on the map."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import (  # type: ignore[import-untyped]
    AnchoredSizeBar,
)

from byway.formatting import format_id, round_numbers_below, shortened
from byway.gis.geometry import basemap_of
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.network.shapes import Shapes, take_shapes
from byway.report.maps.content import Area, Caption, Lines, Points
from byway.report.maps.layers import FACILITY, INK, STREET_GREY, line_weight
from byway.runtime.arrays import Bools, Floats, Int64s

# From the lowest up. Within each, what is drawn later lies on top.
_STREETS, _LINES, _JUNCTIONS, _POINTS, _SQUARES, _WORDS = range(1, 7)
_MARKERS = {"dot": "o", "ring": "o", "cross": "X", "square": "s"}
_MOST_NAMED = 80
_MOST_VECTORS = 50_000
_CELLS_OF_AN_AREA = 800
_NAME_OFFSET = (6, 5)
_CAPTION_REACH = 0.08
# In points on the page: numbers nearer than this share a tag.
_TAG_SPACING = 18
_TAG_DIRECTIONS = np.array(
    [(-1, 1), (1, -1), (-1, -1), (1, 1), (-1.4, 0), (1.4, 0), (0, 1.4), (0, -1.4)]
)
_TAG_STYLE: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "fontsize": 8,
    "fontweight": "bold",
    "path_effects": [],
    "bbox": {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": INK, "lw": 0.6},
    "arrowprops": {"arrowstyle": "-", "color": INK, "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
}


class View(NamedTuple):
    """A rectangle of the paper."""

    centre: Floats
    size: Floats

    @classmethod
    def around(cls, points: Floats, margin: float) -> "View":
        """Frame points, with a margin that is a share of the longer side. No side is very short."""
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        longer = (high - low).max() or 1.0
        return cls((low + high) / 2, np.maximum(high - low, 0.45 * longer) + 2 * margin * longer)

    def inches(self, longer: float) -> Floats:
        size: Floats = self.size / self.size.max() * longer
        return size

    def holds(self, points: Floats) -> Bools:
        return np.asarray((np.abs(points - self.centre) <= self.size / 2).all(axis=1))


class Canvas:
    """Draws one network on any number of axes. It takes points in the basemap's coordinates."""

    def __init__(self, edges: EdgeList) -> None:
        self.basemap, layer = basemap_of(edges), layer_of(edges)
        self.stretch = self.basemap.stretch
        self._streets = take_shapes(self.basemap.shapes, np.flatnonzero(layer.weights < np.inf))
        self.whole = self.view_of(np.vstack([self.basemap.points, self._streets.points]), 0.05)
        few = len(edges.ids) <= _MOST_NAMED
        self.names = [shortened(format_id(vertex)) for vertex in edges.ids.tolist()] if few else []

    def view_of(self, points: Floats, margin: float) -> View:
        return View.around(points * self.stretch, margin)

    def draw_network(self, axes: Any, view: View) -> None:
        low, high = view.centre - view.size / 2, view.centre + view.size / 2
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_color(STREET_GREY)
        seen = np.count_nonzero(view.holds(self.basemap.points * self.stretch))
        width = line_weight(int(seen))
        self._draw_shapes(axes, self._streets, color=STREET_GREY, linewidth=width, zorder=_STREETS)
        if self.names:
            dots = {"marker": "o", "markersize": 4.5, "color": INK, "markerfacecolor": "white"}
            self._draw_points(axes, self.basemap.points, zorder=_JUNCTIONS, **dots)
            for point, name in zip(self.basemap.points, self.names, strict=True):
                self.write(axes, point, name, _NAME_OFFSET, fontsize=8)
        if self.basemap.in_metres:
            _draw_scale(axes, view)

    def draw_area(self, axes: Any, view: View, area: Area) -> Any:
        low, high = (view.centre + np.array([[-0.5], [0.5]]) * view.size) / self.stretch
        corners = area.strips(low, high, _CELLS_OF_AN_AREA) * self.stretch
        outline = Path.make_compound_path_from_polys(corners)
        return axes.add_artist(
            PathPatch(
                outline, facecolor=area.colour, linewidth=0, zorder=0, rasterized=True, snap=False
            )
        )

    def draw_layer(self, axes: Any, layer: Lines | Points) -> Any:
        """Return the layer's mark, for a legend."""
        if isinstance(layer, Lines):
            style = {"color": layer.colour, "linewidth": layer.width, "zorder": _LINES}
            return self._draw_shapes(axes, layer.shapes, **style)
        is_ring = layer.marker == "ring"
        return self._draw_points(
            axes,
            layer.points,
            marker=_MARKERS[layer.marker],
            markersize=layer.width,
            markerfacecolor="white" if is_ring else layer.colour,
            markeredgecolor=layer.colour if is_ring else "white",
            markeredgewidth=0.8 if is_ring else layer.width / 12 * (layer.width > 2),
            zorder=_SQUARES if layer.marker == "square" else _POINTS,
        )

    def write(
        self, axes: Any, point: Floats, text: str, offset: tuple[float, float], **style: Any
    ) -> None:
        """Write near a point, with a white rim so that the text stands clear of lines."""
        style = {"path_effects": [withStroke(linewidth=2.5, foreground="white")], **style}
        spot = point * self.stretch
        axes.annotate(text, spot, offset, textcoords="offset points", zorder=_WORDS, **style)

    def caption(
        self, axes: Any, view: View, point: Floats, text: str, layers: Sequence[Lines | Points]
    ) -> None:
        """Write in the corner by a point that the layers' lines leave emptiest."""
        drawn = [layer.shapes.points for layer in layers if isinstance(layer, Lines)]
        away = (np.vstack([np.empty((0, 2)), *drawn]) - point) * self.stretch
        away = away[np.hypot(*away.T) < _CAPTION_REACH * view.size.max()]
        corners = _TAG_DIRECTIONS[[2, 0, 1, 3]]
        x, y = min(corners, key=lambda corner: np.count_nonzero((away * corner >= 0).all(axis=1)))
        sides = {"ha": "left" if x > 0 else "right", "va": "bottom" if y > 0 else "top"}
        self.write(axes, point, text, (6 * x, 4 * y), fontweight="bold", **sides)

    def name(
        self, axes: Any, view: View, inches: float, names: Sequence[Caption], taken: Floats
    ) -> None:
        """Write each name on a side that is clear of the others, and of the spots `taken`."""
        scale = self.stretch * 72 * inches / view.size.max()
        boxes = [np.r_[spot, 5, 5] for spot in (*taken, *(name.point * scale for name in names))]
        for point, text, _ in (name for name in names if name.text not in self.names):
            half_size = np.array([2.1 * len(text := shortened(text)), 4.5])
            for offset in _TAG_DIRECTIONS[[5, 4, 6, 7]] / 1.4 * (half_size + 7):
                centre, others = point * scale + offset, np.array(boxes)
                is_inside = view.holds(
                    (centre + np.outer([-1, 1], half_size)) / scale * self.stretch
                ).all()
                if (
                    is_inside
                    and (np.abs(others[:, :2] - centre) >= others[:, 2:] + half_size)
                    .any(axis=1)
                    .all()
                ):
                    self.write(
                        axes,
                        point,
                        text,
                        tuple(offset),
                        ha="center",
                        va="center",
                        fontsize=7.5,
                        color=FACILITY,
                    )
                    boxes.append(np.r_[centre, half_size])
                    break

    def number(self, axes: Any, view: View, inches: float, points: Floats) -> Floats:
        """Number the points from 1, each tag on its emptiest side, and return the spots now taken.

        The view is `inches` long.
        """
        scale = self.stretch * 72 * inches / view.size.max()
        spots, untagged = points * scale, view.holds(points * self.stretch)
        taken = spots[untagged]
        if self.names:
            named = self.basemap.points[is_placed(self.basemap.points)]
            taken = np.vstack([taken, named * scale + _NAME_OFFSET + 4])
        for first, spot in enumerate(spots):
            if not untagged[first]:
                continue
            near = untagged & (np.linalg.norm(spots - spot, axis=1) < _TAG_SPACING)
            untagged &= ~near
            text = "#" + _as_ranges(np.flatnonzero(near) + 1)
            half_size = np.array([2.6 * len(text) + 2, 6])
            offsets = _TAG_DIRECTIONS * (half_size + 8)
            gaps = (np.abs((spot + offsets)[:, None] - taken) - half_size).max(axis=2).min(axis=1)
            far_corners = spot + offsets + np.sign(offsets) * half_size
            gaps[~view.holds(far_corners / scale * self.stretch)] = -np.inf
            offset = offsets[np.minimum(gaps, 8).argmax()]
            self.write(axes, points[first], text, tuple(offset), **_TAG_STYLE)
            corners = half_size * np.array([(-1, -1), (-1, 1), (0, 0), (1, -1), (1, 1)])
            taken = np.vstack([taken, spot + offset + corners])
        return np.asarray(taken)

    def _draw_shapes(self, axes: Any, shapes: Shapes, **style: Any) -> Any:
        """Draw one broken line, which is far quicker than many lines."""
        breaks = np.union1d(shapes.offsets[1:-1], np.flatnonzero(shapes.gap))
        points = np.insert(shapes.points * self.stretch, breaks, np.nan, axis=0)
        return axes.plot(*points.T, rasterized=len(breaks) > _MOST_VECTORS, **style)[0]

    def _draw_points(self, axes: Any, points: Floats, **style: Any) -> Any:
        many = len(points) > _MOST_VECTORS
        return axes.plot(*(points * self.stretch).T, linestyle="", rasterized=many, **style)[0]


def is_placed(points: Floats) -> Bools:
    return np.isfinite(points[:, 0] + points[:, 1])


def _draw_scale(axes: Any, view: View) -> None:
    (metres,) = round_numbers_below(view.size[0] / 5, 1)
    text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    bar = AnchoredSizeBar(axes.transData, metres, text, "lower right", pad=0.4, sep=3, color=INK)
    bar.patch.set(linewidth=0, alpha=0.8)
    bar.set_zorder(_POINTS)
    axes.add_artist(bar)


def _as_ranges(numbers: Int64s) -> str:
    """Write ascending numbers briefly.

    >>> _as_ranges(np.array([1, 2, 3, 5, 7, 8]))
    '1-3, 5, 7-8'
    """
    groups = itertools.groupby(enumerate(numbers.tolist()), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
