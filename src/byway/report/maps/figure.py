"""A map's content as a matplotlib figure. No window opens, and no global style changes."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context, style
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from byway.formatting import format_round, shortened
from byway.gis.naming import credit_of
from byway.network.edges import EdgeList
from byway.report.maps.canvas import Canvas, View, is_placed
from byway.report.maps.content import Area, Curve, MapContent, Panel
from byway.report.maps.fonts import fonts_for
from byway.report.maps.layers import INK, PROTECTED, STREET_GREY
from byway.runtime.arrays import Floats

_STYLE = {
    # Names are text, whatever dollar signs and backslashes they hold.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "text.color": INK,
    "font.size": 9,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
    "agg.path.chunksize": 20_000,
    "savefig.dpi": 150,
}
_FAINT = "#62676e"
# In inches.
_MAP, _CLOSE_UP, _MARGIN, _CURVE = 7.0, 3.6, 0.15, (5.0, 2.0)
# In points.
_LINE, _ENTRY = 13, 25
_LETTERS_PER_INCH = 16
_FEWEST_LETTERS = 80
# What spans less than this share of a map gets its close-up.
_SMALL = 0.2


class MapFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        with _styled():
            return _saved(self, "png")


def figure_of(edges: EdgeList, content: MapContent, *, keeps_text: bool = False) -> Figure:
    """With `keeps_text`, the fonts will be those of whoever opens the file."""
    canvas = Canvas(edges)
    families, advice = fonts_for("".join([*canvas.names, *_texts(content)]))
    if advice is not None and not keeps_text:
        warnings.warn(advice, stacklevel=3)
    with _styled(), rc_context({"font.family": [*families, "sans-serif"]}):
        figure, top = MapFigure(), 0.0
        for panel in content.panels:
            notes = (
                [*content.notes, *_caveats(edges), credit_of(edges)]
                if panel is content.panels[-1]
                else []
            )
            top -= _draw_panel(figure, canvas, panel, content.water, top, notes) + 0.9
        _fit_page(figure)
    return figure


def picture(edges: EdgeList, content: MapContent, format: str) -> bytes:
    figure = figure_of(edges, content, keeps_text=format == "svg")
    with _styled():
        return _saved(figure, format)


@contextmanager
def _styled() -> Iterator[None]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # Said once, with the remedy.
        yield


def _saved(figure: Figure, format: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format)
    return file.getvalue()


def _texts(content: MapContent) -> Iterator[str]:
    yield from content.notes
    for panel in content.panels:
        yield from (panel.title, panel.subtitle, panel.measure)
        yield from (layer.legend for layer in panel.layers)
        yield from (
            shortened(c.text) + c.detail for c in (*panel.captions, *panel.worst, *panel.names)
        )


def _caveats(edges: EdgeList) -> list[str]:
    if edges.coordinates is None:
        return ["The network has no coordinates, so this is a diagram."]
    missing = np.count_nonzero(~is_placed(edges.coordinates))
    return [f"Vertices left out for want of coordinates: {missing:,}."] if missing else []


def _draw_panel(
    figure: Figure, canvas: Canvas, panel: Panel, water: Area | None, top: float, notes: list[str]
) -> float:
    """Draw from `top` down, in inches, and return the height that it took."""
    view = _view_of(canvas, panel.focus, 0.07) or canvas.whole
    inches = view.inches(_MAP)
    axes = _add_axes(figure, 0, top, inches)
    marks = _draw_view(canvas, axes, panel, water, view, _MAP)
    letters = max(_FEWEST_LETTERS, int(_LETTERS_PER_INCH * inches[0]))
    subtitle = textwrap.wrap(panel.subtitle, letters)
    axes.set_title(panel.title, loc="left", fontsize=12, pad=8 + 11 * len(subtitle))
    _write(axes, "\n".join(subtitle), "axes fraction", (0, 1), (0, 6), color=_FAINT, va="bottom")
    lines = [line for note in notes for line in textwrap.wrap(note, letters)]
    axes.set_xlabel("\n".join(lines), loc="left", color=_FAINT, fontsize=8)
    beside, under_map = _draw_legend(axes, panel, marks), inches[1] + 0.3 + _LINE * len(lines) / 72
    height = max(float(inches[1]), beside)
    if panel.curve is not None:
        size = np.array([min(_CURVE[0], inches[0] - 0.6), _CURVE[1]])
        _draw_curve(_add_axes(figure, 0.5, top - under_map - 0.3, size), panel.curve)
        under_map += size[1] + 0.9
        height = max(height, under_map)
    close_up = _view_of(canvas, panel.close_up, 0.25)
    if close_up is None or close_up.size.max() > _SMALL * view.size.max():
        return height
    close_up = View(close_up.centre, np.full(2, close_up.size.max()))
    # It goes under the map or under the list, whichever ends sooner.
    below, left = min(
        (under_map, 0.0), (max(beside + 0.2, inches[1] - _CLOSE_UP), inches[0] + 0.15)
    )
    inset = _add_axes(figure, left, top - below, np.full(2, _CLOSE_UP))
    _draw_view(canvas, inset, panel, water, close_up, _CLOSE_UP)
    inset.set_xlabel("Close-up of the box", loc="left", color=_FAINT, fontsize=8)
    corner = close_up.centre - close_up.size / 2
    axes.indicate_inset((*corner, *close_up.size), edgecolor=INK, alpha=1, zorder=4)
    return max(float(below + _CLOSE_UP), height)


def _view_of(canvas: Canvas, points: Floats | None, margin: float) -> View | None:
    if points is None or len(np.unique(points[is_placed(points)], axis=0)) < 2:
        return None
    return canvas.view_of(points, margin)


def _draw_view(
    canvas: Canvas, axes: Any, panel: Panel, water: Area | None, view: View, inches: float
) -> list[tuple[str, Any]]:
    """Return the entries of the legend, from the top down."""
    canvas.draw_network(axes, view)
    entries = [] if water is None else [(water.legend, canvas.draw_area(axes, view, water))]
    entries += [(layer.legend, canvas.draw_layer(axes, layer)) for layer in panel.layers]
    for point, text, _ in panel.captions:
        canvas.caption(axes, view, point, shortened(text), panel.layers)
    taken = canvas.number(
        axes, view, inches, np.array([entry.point for entry in panel.worst]).reshape(-1, 2)
    )
    canvas.name(axes, view, inches, panel.names, taken)
    return [entry for entry in entries[::-1] if entry[0]]


def _draw_curve(axes: Any, curve: Curve) -> None:
    axes.plot(
        np.r_[0, curve.x],
        np.r_[0, curve.shares],
        drawstyle="steps-post",
        color=PROTECTED,
        linewidth=2,
        clip_on=False,
    )
    axes.axhline(curve.ceiling, color=_FAINT, linewidth=0.8, linestyle="--", clip_on=False)
    _write(
        axes,
        curve.ceiling_title,
        "data",
        (0, curve.ceiling),
        (4, 3),
        color=_FAINT,
        fontsize=7.5,
        annotation_clip=False,
    )
    axes.set(xlabel=curve.x_title, xlim=(0, None), ylim=(0, 1))
    axes.set_title(curve.title, loc="left", fontsize=9, fontweight="bold", pad=14)
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.xaxis.set_major_formatter(lambda value, _: format_round(value))
    axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    axes.spines[["top", "right"]].set_visible(False)


def _draw_legend(axes: Any, panel: Panel, entries: list[tuple[str, Any]]) -> float:
    """Draw the legend and list the worst under it. Return their height in inches."""
    if not entries:
        return 0.0
    if panel.worst and panel.measure:
        grey = axes.plot([], color=STREET_GREY, linewidth=1)[0]
        entries.insert(
            sum(layer.values is not None for layer in panel.layers), ("less, or none", grey)
        )
    shown = dict(entries)
    heading = textwrap.wrap(panel.measure, 44)
    legend = axes.legend(
        shown.values(),
        [""] * len(shown),
        title="\n".join(heading),
        title_fontproperties={"weight": "bold"},
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
    )
    for key in legend.get_lines():  # On a large network, marks are too small to show their colour.
        key.set(markersize=max(key.get_markersize(), 5), linewidth=max(key.get_linewidth(), 1))
    # Set afterwards, since matplotlib hides a text that starts with an underscore.
    for text, words in zip(legend.get_texts(), shown, strict=True):
        text.set_text(words)
    for rank, (_, name, detail) in enumerate(panel.worst):
        down = -14 - _ENTRY * rank
        _write(axes, f"#{rank + 1}", legend, (0, 0), (4, down), fontweight="bold")
        _write(axes, shortened(name), legend, (0, 0), (29, down))
        _write(axes, detail, legend, (0, 0), (29, down - 10), color=_FAINT, fontsize=7.5)
    return (_LINE * (len(heading) + len(shown) + 1) + _ENTRY * len(panel.worst)) / 72


def _write(axes: Any, text: str, frame: Any, spot: Any, offset: Any, **style: Any) -> None:
    """Write at an offset in points from a spot of a frame."""
    style = {"fontsize": 8.5, **style}
    axes.annotate(text, spot, offset, xycoords=frame, textcoords="offset points", **style)


def _add_axes(figure: Figure, left: float, top: float, inches: Floats) -> Any:
    box = Bbox.from_bounds(left, top - inches[1], *inches)
    return figure.add_axes(box.transformed(figure.dpi_scale_trans - figure.transFigure).bounds)


def _fit_page(figure: Figure) -> None:
    """Make the page as large as what is on it, so that it can be saved with no options."""
    to_inches = figure.transFigure - figure.dpi_scale_trans
    boxes = [axes.get_position().transformed(to_inches) for axes in figure.axes]
    page = figure.get_tightbbox().padded(_MARGIN)
    figure.set_size_inches(page.width, page.height)
    for axes, box in zip(figure.axes, boxes, strict=True):
        axes.set_position(Bbox((box.get_points() - page.p0) / page.size))
