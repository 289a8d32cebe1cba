"""A network as the page draws it: junctions, lines, and the text that pointing at them shows."""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np

from byway.formatting import format_id
from byway.gis.geometry import basemap_of
from byway.gis.lines import lines_of
from byway.gis.naming import RowNames, is_blank
from byway.gis.stretches import Stretches
from byway.gis.units import unit_of
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.network.shapes import Shapes, take_shapes
from byway.report.links import shapes_along
from byway.report.maps.content import Area
from byway.runtime.arrays import AnyArray, Floats, Int64s, offsets_of
from byway.web.projection import projection_for

_MOST_COLUMNS = 40
_LONGEST_CELL = 200
_CELLS_OF_AN_AREA = 1200


class Drawing:
    """The rows of one line are drawn, described and closed together."""

    def __init__(self, edges: EdgeList, under_tiles: bool = False) -> None:
        self.edges, self.layer, self.unit = edges, layer_of(edges), unit_of(edges)
        layer, basemap = self.layer, basemap_of(edges)
        self._projection = projection_for(edges, under_tiles)
        self.points, self._shapes = basemap.points, basemap.shapes
        self._origin: Floats = np.nanmin(self._projection.apply(self.points), axis=0)
        self.line_of_row, _, self.first_row = lines_of(edges)
        self.line_of_edge = self.line_of_row[layer.row_of_edge]
        self.sources, self.targets = layer.sources[self.first_row], layer.targets[self.first_row]

    @property
    def line_count(self) -> int:
        return len(self.first_row)

    def packed_points(self, points: Floats) -> dict[str, str]:
        """Measured from a corner of the network, 32 bits place a point to a centimetre or so."""
        return packed(self._projection.apply(points) - self._origin, "f4")

    def describe(self) -> dict[str, Any]:
        """Return what network.js reads."""
        (forward, back), parallel = self._weights()
        weight = self.edges.notes.get("weight", "weight").partition(",")[0]
        columns = {
            "direction": np.where(back < np.inf, "two-way", "one-way"),
            weight: forward,
            f"{weight}, the other way": np.where((back == forward) | np.isinf(back), np.nan, back),
            "parallel links": np.where(parallel > 1, parallel, np.nan),
        }
        own, names = self.layer.columns, RowNames(self.edges)
        for name in list(own)[:_MOST_COLUMNS]:
            columns.setdefault(name, own[name][self.first_row])
        named = self.first_row.tolist() if own else []
        return {
            "origin": self._origin.tolist(),
            "metresPerUnit": self._projection.metres_per_unit,
            "junctions": self.packed_points(self.points),
            "ids": list(map(format_id, self.edges.ids.tolist())),
            **self.packed_shapes(take_shapes(self._shapes, self.first_row)),
            "sources": packed(self.sources, "u4"),
            "targets": packed(self.targets, "u4"),
            "names": _coded_columns({"": np.array([names[row] for row in named], object)}),
            "columns": _coded_columns(columns),
        }

    def packed_area(self, area: Area | None) -> dict[str, Any] | None:
        if area is None:
            return None
        low, high = np.nanmin(self.points, axis=0), np.nanmax(self.points, axis=0)
        margin = (high - low).max() / 20
        corners = area.strips(low - margin, high + margin, _CELLS_OF_AN_AREA).reshape(-1, 2)
        return {"label": area.legend, "colour": area.colour, "corners": self.packed_points(corners)}

    def packed_stretches(self, stretches: Stretches) -> dict[str, Any]:
        return self.packed_shapes(shapes_along(self.edges, self._shapes, stretches))

    def packed_shapes(self, shapes: Shapes) -> dict[str, Any]:
        """Return their points, with NaN between the parts of one, and where each starts."""
        points, offsets, gap = shapes
        return {
            "points": self.packed_points(np.insert(points, np.flatnonzero(gap), np.nan, 0)),
            "offsets": packed(offsets + offsets_of(gap)[offsets], "u4"),
        }

    def _weights(self) -> tuple[Floats, Int64s]:
        """Return each line's least weights, forward and back, and its most edges one way."""
        edges, line = self.edges, self.line_of_edge
        least = np.full((2, self.line_count), np.inf)
        backward = (edges.tails != self.sources[line]) & edges.directed
        cell, counts = (backward.astype(np.int64), line), np.zeros(least.shape, np.int64)
        np.minimum.at(least, cell, edges.weights)
        np.add.at(counts, cell, 1)
        return least[[0, int(edges.directed)]], counts.max(axis=0)


def packed(values: AnyArray, kind: str) -> dict[str, str]:
    """Return an array as `unpack` in network.js takes it.

    >>> packed(np.array([1, 2, 3]), "u1")
    {'kind': 'u1', 'base64': 'AQID'}
    """
    return {"kind": kind, "base64": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _coded_columns(columns: Mapping[str, AnyArray]) -> list[dict[str, Any]]:
    """Return each column as its distinct texts, and a position among them for each cell."""
    coded = []
    for name, cells in columns.items():
        distinct, codes = np.unique(
            np.array(list(map(_text, cells)), object) if cells.dtype == object else cells,
            return_inverse=True,
        )
        texts = list(map(_text, distinct.tolist()))
        if any(texts):
            kind = "u1" if len(texts) <= 1 << 8 else "u2" if len(texts) <= 1 << 16 else "u4"
            coded.append({"name": name, "texts": texts, "codes": packed(codes, kind)})
    return coded


def _text(cell: Any) -> str:
    if cell is None or cell != cell or (isinstance(cell, str) and is_blank(cell)):
        return ""
    if isinstance(cell, list):
        cell = ", ".join(map(str, cell))
    elif isinstance(cell, float):
        cell = f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e17 else f"{cell:.7g}"
    text = str(cell)
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"
