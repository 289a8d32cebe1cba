"""A map as one HTML file, which needs no server and no connection."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from byway.network.edges import EdgeList
from byway.report.maps.content import Caption, Lines, MapContent, Panel, Points
from byway.runtime.arrays import Floats
from byway.web.drawing import Drawing, packed
from byway.web.page import render_page

_PIXELS_PER_POINT = 4 / 3
_SHAPES = {"square": "plus"}


def html_map(edges: EdgeList, content: MapContent) -> bytes:
    drawing = Drawing(edges)
    data = {
        "panels": [_panel(drawing, panel) for panel in content.panels],
        "notes": list(content.notes),
        "water": drawing.packed_area(content.water),
    }
    return render_page("map_file", content.panels[0].title, drawing, data, served=False)


def _panel(drawing: Drawing, panel: Panel) -> dict[str, Any]:
    def spots(points: Floats | None) -> dict[str, str] | None:
        return None if points is None else drawing.packed_points(points)

    def captions(given: Sequence[Caption]) -> dict[str, Any]:
        return {
            "points": spots(np.array([caption.point for caption in given]).reshape(-1, 2)),
            "texts": [(caption.text, caption.detail) for caption in given],
        }

    return {
        "title": panel.title,
        "subtitle": panel.subtitle,
        "measure": panel.measure,
        "layers": [_layer(drawing, layer) for layer in panel.layers],
        "captions": captions([*panel.captions, *panel.names]),
        "worst": captions(panel.worst),
        "focus": spots(panel.focus),
        "curve": panel.curve
        and panel.curve._asdict()
        | {"x": panel.curve.x.tolist(), "shares": panel.curve.shares.tolist()},
    }


def _layer(drawing: Drawing, layer: Lines | Points) -> dict[str, Any]:
    size = layer.width * _PIXELS_PER_POINT
    found: dict[str, Any] = {"label": layer.legend, "colour": layer.colour}
    if isinstance(layer, Lines):
        lines = drawing.line_of_row[layer.rows]
        drawn = lines >= 0
        found |= {"width": size, "lines": packed(lines[drawn], "u4")}
        if not layer.are_whole:
            found["shapes"] = drawing.packed_shapes(layer.shapes)
    else:
        drawn = np.isfinite(layer.points.sum(axis=1))
        found |= {
            "shape": _SHAPES.get(layer.marker, layer.marker),
            "radius": size / 2 + 0.5,
            "points": drawing.packed_points(layer.points[drawn]),
            "junctions": None if layer.vertices is None else packed(layer.vertices[drawn], "u4"),
        }
    return found | {"values": None if layer.values is None else packed(layer.values[drawn], "f8")}
