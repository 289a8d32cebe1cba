"""What maps share: the page, the network in grey, and saving."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.captions import format_id
from byway.analysis.geometry import check_drawable, in_degrees, paper_points
from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Bools, Floats
from byway.runtime.atomic import check_writable, replacing
from byway.runtime.optional import require

STREET_GREY, INK = "#c3c7cc", "#22262b"
NAME_OFFSET = (6, 5)
DOTS = 10
"""The layer of a small network's vertices: over lines, and under other markers."""

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_MOST_NAMED = 80
_MOST_VECTORS = 50_000
_LONGEST_TEXT = 44
_STYLE = {
    # Ids are text, whatever dollar signs and backslashes they hold.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "text.color": INK,
    "font.size": 9,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
    "agg.path.chunksize": 20_000,
    "savefig.dpi": 150,
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.15,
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


class Canvas:
    """Draws one network on any number of matplotlib axes."""

    def __init__(self, edges: EdgeList) -> None:
        self.edges, self.points = edges, paper_points(edges)
        self.placed = is_placed(self.points)
        self.names_shown = len(self.points) <= _MOST_NAMED
        self.whole = View.around(self.points, 0.05)
        ends = np.sort(np.column_stack([edges.tails, edges.heads]), axis=1).astype(np.int64)
        self._streets = np.column_stack(np.divmod(np.unique(ends @ [1 << 32, 1]), 1 << 32))

    def draw_network(self, axes: Any, view: View) -> float:
        """Draw the streets in view, and return a line width that suits how many there are."""
        low, high = view.centre - view.size / 2, view.centre + view.size / 2
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set_color(STREET_GREY)
        ends = self.points[self._streets]
        seen = ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)
        width = float(np.clip(9 / (1 + np.count_nonzero(seen)) ** 0.3, 0.2, 2))
        self.draw_links(axes, self._streets[seen], color=STREET_GREY, linewidth=width, zorder=1)
        if self.names_shown:
            dots = {"marker": "o", "markersize": 4.5, "color": INK, "markerfacecolor": "white"}
            self.draw_vertices(axes, np.arange(len(self.points)), zorder=DOTS, **dots)
            for vertex, point in enumerate(self.points):
                self.write(axes, point, self.name(vertex), NAME_OFFSET, fontsize=8)
        if in_degrees(self.edges):
            _draw_scale(axes, view)
        return width

    def draw_links(self, axes: Any, ends: AnyArray, **style: Any) -> Any:
        """Draw rows of two vertices as one broken line, which is far quicker than many lines."""
        points = np.full((len(ends), 3, 2), np.nan)
        points[:, :2] = self.points[ends]
        return axes.plot(*points.reshape(-1, 2).T, rasterized=len(ends) > _MOST_VECTORS, **style)[0]

    def draw_vertices(self, axes: Any, vertices: AnyArray, **style: Any) -> Any:
        many = len(vertices) > _MOST_VECTORS
        return axes.plot(*self.points[vertices].T, linestyle="", rasterized=many, **style)[0]

    def write(
        self, axes: Any, point: Floats, text: str, offset: tuple[float, float], **style: Any
    ) -> None:
        """Write near a point, with a white rim so that the text stands clear of lines."""
        from matplotlib.patheffects import withStroke

        style = {"path_effects": [withStroke(linewidth=2.5, foreground="white")], **style}
        axes.annotate(text, point, offset, textcoords="offset points", zorder=3 * DOTS, **style)

    def name(self, vertex: int) -> str:
        return shortened(format_id(self.edges.ids[vertex]))

    def caveats(self) -> list[str]:
        """Return what a reader must know about the positions."""
        if self.edges.coordinates is None:
            return ["The network has no coordinates, so this is a diagram."]
        missing = np.count_nonzero(~self.placed)
        return [f"Vertices left out for want of coordinates: {missing:,}."] if missing else []


def check_map(edges: EdgeList, path: str | os.PathLike[str]) -> None:
    """Raise now, before any long work, if this map cannot be saved."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: end its name in one of {', '.join(_SUFFIXES)}")
    require("matplotlib", extra="plot", purpose="Drawing a map")
    check_drawable(edges)
    check_writable(path)


@contextmanager
def page(path: str | os.PathLike[str]) -> Iterator[Any]:
    """Yield a figure, and save it if the block succeeds. No window opens."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]):
        figure = Figure()
        yield figure
        with replacing(path) as draft:
            figure.savefig(draft, format=Path(path).suffix.lower()[1:])


def add_panel(figure: Any, left: float, bottom: float, inches: Floats) -> Any:
    """Add axes at a position in inches. Saving crops the page to what is on it."""
    return figure.add_axes(
        np.array([[left, bottom], inches]).ravel() / np.tile(figure.get_size_inches(), 2)
    )


def write_below(axes: Any, lines: list[str]) -> None:
    axes.set_xlabel("\n".join(lines), loc="left", color="#62676e", fontsize=8)


def is_placed(points: Floats) -> Bools:
    return np.isfinite(points[:, 0] + points[:, 1])


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."


def round_numbers_below(value: float, count: int) -> list[float]:
    """Return the largest numbers of the series 1, 2, 5, 10... that do not pass `value`.

    >>> round_numbers_below(340, 4)
    [200.0, 100.0, 50.0, 20.0]
    """
    top = math.floor(math.log10(value))
    series = (
        float(f"{digit}e{power}") for power in range(top, top - count - 1, -1) for digit in "521"
    )
    return [number for number in series if 0 < number <= value][:count]


def _draw_scale(axes: Any, view: View) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import (  # type: ignore[import-untyped]
        AnchoredSizeBar,
    )

    (metres,) = round_numbers_below(view.size[0] / 5, 1)
    text = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
    bar = AnchoredSizeBar(axes.transData, metres, text, "lower right", pad=0.4, sep=3, color=INK)
    bar.patch.set(linewidth=0, alpha=0.8)
    bar.set_zorder(DOTS)
    axes.add_artist(bar)
