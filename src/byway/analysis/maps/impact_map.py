"""The map of a network, coloured by what each failure would do."""

import itertools
import os
import textwrap
from typing import Any

import numpy as np

from byway.analysis.captions import MEASURE_TITLES, format_amount, format_round
from byway.analysis.impact.ranking import Ranking, worst_rows
from byway.analysis.maps.canvas import (
    DOTS,
    INK,
    NAME_OFFSET,
    STREET_GREY,
    Canvas,
    add_panel,
    check_map,
    is_placed,
    page,
    round_numbers_below,
    shortened,
    write_below,
)
from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.network import Network, edges_of
from byway.runtime.arrays import Floats, Int64s

# Worst first. Lightness and width carry the order too, for print and for colour-blind readers.
_COLOURS = ("#3b0a45", "#8c1a5b", "#d23b3b", "#f5802e", "#fbbd45", "#efd76b")
_NUMBERED = 10
_INCHES = 7.0
_SHORTEST_PANEL = 4.2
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


def plot_impact(net: Network, table: Any, path: str | os.PathLike[str]) -> None:
    """Save a map of a table from `byway.impact`, with the ten worst failures numbered.

    There is one panel for ``added_cost`` and, if any demand is cut off, one for ``cut_off_demand``.

    Parameters
    ----------
    net
        The network that the table is about. Without coordinates it is laid out, if it has at most
        1,000 vertices.
    table
        The table, or some of its rows and at least one of its columns.
    path
        A name ending in .png, .svg, .pdf or .jpg.

    Raises
    ------
    InputError
        If the table is not from `byway.impact`, or the network cannot be drawn.
    UnknownVertexError
        If the table is about another network.
    MissingExtraError
        If matplotlib is not installed.
    """
    edges = edges_of(net)
    save_impact_map(edges, path, _as_ranking(edges, table), table.attrs.get("trips"))


def save_impact_map(
    edges: EdgeList, path: str | os.PathLike[str], ranking: Ranking, trips: str | None
) -> None:
    """Draw a ranking. `trips` says which trips were counted."""
    check_map(edges, path)
    canvas = Canvas(edges)
    measures = [name for name, values in ranking.measures().items() if values.any()]
    inches = canvas.whole.inches(_INCHES)
    with page(path) as figure:
        for row, measure in enumerate(measures or ["added_cost"]):
            axes = add_panel(figure, 0, -row * (max(inches[1], _SHORTEST_PANEL) + 0.55), inches)
            _draw_panel(canvas, axes, ranking, measure)
        notes = textwrap.wrap(f"Trips: {trips}.", int(17 * inches[0])) if trips else []
        write_below(axes, notes + canvas.caveats())


def _as_ranking(edges: EdgeList, table: Any) -> Ranking:
    names = list(getattr(getattr(table, "index", None), "names", ()))
    known = names in (["vertex"], ["source", "target"], ["source", "target", "key"])
    if not known or not set(MEASURE_TITLES) & set(getattr(table, "columns", ())):
        raise InputError(
            "the table must be a DataFrame from byway.impact, with its index and with the column "
            "added_cost or cut_off_demand"
        )
    levels = [table.index.get_level_values(name).to_numpy() for name in names]
    measures = table.reindex(columns=list(MEASURE_TITLES)).fillna(0).to_numpy(np.float64)
    if not (np.isfinite(measures) & (measures >= 0)).all():
        raise InputError("added_cost and cut_off_demand must be finite and at least 0 to be drawn")
    return Ranking(
        np.column_stack([edges.ids.indices(level) for level in levels[:2]]),
        edges.keys.names.indices(levels[2]) if len(levels) == 3 else None,
        measures[:, 0],
        measures[:, 1],
        bool(table.attrs.get("both_ways", not edges.directed)),
    )


def _draw_panel(canvas: Canvas, axes: Any, ranking: Ranking, measure: str) -> None:
    street_width = canvas.draw_network(axes, canvas.whole)
    values, element = ranking.measures()[measure], "link" if ranking.of_links else "junction"
    title = f"{MEASURE_TITLES[measure]} if a {element} fails"
    axes.set_title(
        title if values.any() else f"No {element}'s failure affects a trip", loc="left", fontsize=11
    )
    if not values.any():
        return
    marks = _draw_classes(canvas, axes, ranking, values, street_width)
    legend = axes.legend(
        marks.values(), marks, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0
    )
    worst = worst_rows(values, _NUMBERED)
    _draw_tags(canvas, axes, canvas.points[ranking.ends[worst]].mean(axis=1))
    _list_worst(axes, legend, ranking.take(worst).captions(canvas.edges), values[worst])


def _draw_classes(
    canvas: Canvas, axes: Any, ranking: Ranking, values: Floats, street_width: float
) -> dict[str, Any]:
    """Colour rows by class, and return each class's mark under its caption."""
    floors = round_numbers_below(values.max(), len(_COLOURS))
    widths = np.geomspace(3.2 + 1.3 * street_width, 0.9 + 0.6 * street_width, len(_COLOURS))
    marks, ceiling = {}, np.inf
    for rank, (floor, colour, width) in enumerate(zip(floors, _COLOURS, widths, strict=False)):
        ends = ranking.ends[(floor <= values) & (values < ceiling)]
        if ranking.of_links:
            mark = canvas.draw_links(axes, ends, color=colour, lw=width, zorder=DOTS - 1 - rank)
        else:
            dot = {"marker": "o", "markersize": 2.3 * width, "markeredgewidth": 0, "color": colour}
            mark = canvas.draw_vertices(axes, ends[:, 0], zorder=2 * DOTS - rank, **dot)
        if len(ends):
            marks[f"at least {format_round(floor)}"] = mark
        ceiling = floor
    return marks | {"less, or none": axes.plot([], color=STREET_GREY, linewidth=1)[0]}


def _draw_tags(canvas: Canvas, axes: Any, points: Floats) -> None:
    """Number the points from 1, each tag on its emptiest side."""
    scale = 72 * _INCHES / canvas.whole.size.max()
    spots, untagged = points * scale, is_placed(points)
    taken = spots[untagged]
    if canvas.names_shown:
        taken = np.vstack([taken, canvas.points[canvas.placed] * scale + NAME_OFFSET + 4])
    for first, spot in enumerate(spots):
        if untagged[first]:
            near = untagged & (np.linalg.norm(spots - spot, axis=1) < _TAG_SPACING)
            untagged &= ~near
            text = "#" + _as_runs(np.flatnonzero(near) + 1)
            half_size = np.array([2.6 * len(text) + 2, 6])
            offsets = _TAG_DIRECTIONS * (half_size + 8)
            gaps = (np.abs((spot + offsets)[:, None] - taken) - half_size).max(axis=2).min(axis=1)
            offset = offsets[np.minimum(gaps, 8).argmax()]
            canvas.write(axes, points[first], text, tuple(offset), **_TAG_STYLE)
            corners = half_size * np.array([(-1, -1), (-1, 1), (0, 0), (1, -1), (1, 1)])
            taken = np.vstack([taken, spot + offset + corners])


def _list_worst(axes: Any, legend: Any, names: list[str], values: Floats) -> None:
    """Write the numbered rows under the legend."""
    amounts = list(map(format_amount, values.tolist()))
    names = list(map(shortened, names))
    name_width, amount_width = max(map(len, names)), max(map(len, amounts))
    lines = [
        f"#{rank:<2}  {name:{name_width}}  {amount:>{amount_width}}"
        for rank, (name, amount) in enumerate(zip(names, amounts, strict=True), 1)
    ]
    axes.annotate(
        "\n".join(lines),
        (0, 0),
        (2, -12),
        xycoords=legend,
        textcoords="offset points",
        va="top",
        family="monospace",
        fontsize=8,
        linespacing=1.6,
    )


def _as_runs(numbers: Int64s) -> str:
    """Write ascending numbers briefly.

    >>> _as_runs(np.array([1, 2, 3, 5, 7, 8]))
    '1-3, 5, 7-8'
    """
    groups = itertools.groupby(enumerate(numbers.tolist()), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
