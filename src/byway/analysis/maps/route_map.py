"""The map of a route, its closures and its detour."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.captions import format_amount
from byway.analysis.maps.canvas import (
    DOTS,
    INK,
    Canvas,
    View,
    add_panel,
    check_map,
    page,
    write_below,
)
from byway.analysis.routes import Route
from byway.network.edges import EdgeList
from byway.network.ids import VertexId
from byway.runtime.arrays import Int64s

_BLUE, _ORANGE, _RED = "#2166ac", "#f59e1b", "#c1121f"
_INCHES = 7.5
_LARGEST_SHOWN_WHOLE = 2000
# A detour under this share of the map's width gets a close-up.
_SMALL_DETOUR = 0.2


class _Scene(NamedTuple):
    """Dense indices. A missing route is empty."""

    ends: Int64s
    intact: Int64s
    detour: Int64s
    closed: Int64s
    closed_links: Int64s


def save_route_map(
    edges: EdgeList,
    path: str | os.PathLike[str],
    *,
    intact: Route | None,
    detour: Route | None,
    closed: Sequence[VertexId],
    closed_links: Sequence[tuple[Any, ...]],
    ends: tuple[VertexId, VertexId] | None = None,
) -> None:
    """Draw a trip before and after some closures. `ends` is needed only if it never had a route."""
    check_map(edges, path)
    canvas, find = Canvas(edges), edges.ids.indices
    before, after = ([] if route is None else route.vertices for route in (intact, detour))
    scene = _Scene(
        find(ends or before[:1] + before[-1:]),
        find(before),
        find(after),
        find(closed),
        find([end for link in closed_links for end in link[:2]]).reshape(-1, 2),
    )
    view = _overview(canvas, scene)
    with page(path) as figure:
        inches = view.inches(_INCHES)
        axes = add_panel(figure, 0, 0, inches)
        marks = _draw_scene(canvas, axes, view, scene)
        axes.set_title(_title(canvas, scene, intact, detour), loc="left", fontsize=11, pad=26)
        texts = _legend_texts(scene, intact, detour)
        axes.legend(
            [marks[name] for name in texts],
            texts.values(),
            loc="lower left",
            bbox_to_anchor=(0, 1),
            borderaxespad=0.2,
            borderpad=0.2,
            ncols=4,
        )
        write_below(axes, canvas.caveats())
        if (close_up := _close_up(canvas, scene, view)) is not None:
            side = min(inches[1], _INCHES / 2)
            inset = add_panel(figure, inches[0] + 0.2, (inches[1] - side) / 2, np.full(2, side))
            _draw_scene(canvas, inset, close_up, scene)
            corner = close_up.centre - close_up.size / 2
            axes.indicate_inset((*corner, *close_up.size), inset, edgecolor=INK, zorder=DOTS)


def _overview(canvas: Canvas, scene: _Scene) -> View:
    """Frame all of a small network, and of a large one the trip."""
    trip = np.concatenate([scene.ends, scene.intact, scene.detour])
    points = canvas.points[trip[canvas.placed[trip]]]
    if len(canvas.points) <= _LARGEST_SHOWN_WHOLE or len(np.unique(points, axis=0)) < 2:
        return canvas.whole
    return View.around(points, 0.1)


def _close_up(canvas: Canvas, scene: _Scene, overview: View) -> View | None:
    """Frame the part where the two routes differ, if it is too small to make out."""
    if len(scene.detour) == 0 or len(canvas.points) <= _LARGEST_SHOWN_WHOLE:
        return None
    differing = np.setxor1d(scene.intact, scene.detour)
    steps = np.concatenate([_steps(scene.intact), _steps(scene.detour)])
    touched = steps[np.isin(steps, differing).any(axis=1)].ravel()
    if not canvas.placed[touched].any():
        return None
    view = View.around(canvas.points[touched], 0.3)
    side = view.size.max()
    return (
        View(view.centre, np.full(2, side)) if side < _SMALL_DETOUR * overview.size.max() else None
    )


def _draw_scene(canvas: Canvas, axes: Any, view: View, scene: _Scene) -> dict[str, Any]:
    """Draw everything, and return the marks for a legend."""
    canvas.draw_network(axes, view)
    rim = {"markeredgecolor": "white", "markeredgewidth": 1, "zorder": DOTS + 1}
    cross = {"marker": "X", "markersize": 11 if len(scene.closed) < 30 else 5, "color": _RED, **rim}
    marks = {
        "detour": axes.plot(*canvas.points[scene.detour].T, color=_ORANGE, linewidth=4.5)[0],
        "intact": axes.plot(*canvas.points[scene.intact].T, color=_BLUE, linewidth=1.7)[0],
        "closed": canvas.draw_vertices(axes, scene.closed, **cross),
    }
    canvas.draw_links(axes, scene.closed_links, color=_RED, linewidth=2.5, zorder=4)
    axes.plot(*canvas.points[scene.closed_links].mean(axis=1).T, linestyle="", **cross)
    canvas.draw_vertices(axes, scene.ends, marker="o", markersize=9, color=INK, **rim)
    for vertex, word in zip(scene.ends.tolist(), ("start", "end"), strict=False):
        canvas.write(axes, canvas.points[vertex], word, (-7, -13), ha="right", fontweight="bold")
    return marks


def _steps(route: Int64s) -> Int64s:
    return np.column_stack([route[:-1], route[1:]])


def _title(canvas: Canvas, scene: _Scene, intact: Route | None, detour: Route | None) -> str:
    trip = "From {} to {}".format(*map(canvas.name, scene.ends)) if len(scene.ends) else "The trip"
    if intact is None:
        return f"{trip}: no route, even with nothing closed"
    if detour is None:
        return f"{trip}: no route is left"
    if len(scene.closed) + len(scene.closed_links) == 0:
        return trip
    if detour.length <= intact.length:
        return f"{trip}: the closures add nothing"
    if intact.length == 0:
        return trip
    return f"{trip}: the detour is {format_amount(_percent_longer(intact, detour))}% longer"


def _percent_longer(intact: Route, detour: Route) -> float:
    percent = 100 * (detour.length - intact.length) / intact.length
    return round(percent, 0) if percent >= 10 else float(f"{percent:.2g}")


def _legend_texts(scene: _Scene, intact: Route | None, detour: Route | None) -> dict[str, str]:
    closures = len(scene.closed) + len(scene.closed_links)
    texts = {}
    if intact is not None:
        texts["intact"] = (
            f"{'Usual route' if closures else 'Route'}, {format_amount(intact.length)}"
        )
    if detour is not None and closures:
        texts["detour"] = f"Detour, {format_amount(detour.length)}"
    if closures:
        texts["closed"] = "Closed"
    return texts
