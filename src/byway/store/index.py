"""A finished build, and how it is kept in an index file."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import xxhash

from byway.branches.records import NEAR, NONE, RECORD, RECORD_TYPE, WAYPOINT_TYPE, RowMap
from byway.errors import LabelError
from byway.network.edges import EdgeList, Keys
from byway.network.ids import VertexIds
from byway.network.layer import Layer
from byway.network.links import NO_EFFECT, LinkRows
from byway.runtime.arrays import AnyArray, Int64s
from byway.scheme import LATEST_FORMATS, SCHEME_NAMES, LabelTable
from byway.store.container import check_version, damaged, read_container, write_container
from byway.store.label_bytes import Stamp, vertex_label_sizes
from byway.store.layer_arrays import stored_layer, with_stored_layer

# The last release that changed the bytes of a build. Every build's identity hashes it.
_REVISION = "0.2.1"

_LABEL_ARRAYS = ("labels", "offsets", "arc_parts")


@dataclass(frozen=True)
class Index:
    """Everything that an index file holds."""

    edges: EdgeList
    scheme: str
    epsilon: float | None
    """None if the scheme answers reachability only."""
    build_id: bytes
    table: LabelTable
    links: LinkRows | None

    @property
    def stamp(self) -> Stamp:
        return Stamp(self.scheme, self.table.version, self.build_id, self.table.preamble)

    def label_sizes(self) -> Int64s:
        """Return the length of each vertex's label bytes."""
        return vertex_label_sizes(self.stamp, self.table, len(self.edges.ids))


def build_identity(
    edges: EdgeList, scheme: str, epsilon: float | None, links: bool, labels: Any
) -> bytes:
    """Return eight bytes that tell this build's labels from any other's.

    `labels` is the label data, or anything else that determines it along with the rest.
    """
    digest = xxhash.xxh3_64(repr((_REVISION, scheme, epsilon, links, edges.directed)).encode())
    for array in _graph_arrays(edges).values():
        digest.update(xxhash.xxh3_64_digest(np.ascontiguousarray(array).data))
    digest.update(labels)
    return digest.digest()


def save_index(index: Index, path: str | os.PathLike[str]) -> None:
    edges, table = index.edges, index.table
    columns, layer_arrays = stored_layer(edges)
    metadata = {
        "scheme": index.scheme,
        "epsilon": index.epsilon,
        "build": index.build_id.hex(),
        "directed": edges.directed,
        "crs": edges.crs,
        "notes": edges.notes,
        "columns": columns,
        "unit": edges.unit,
        "decimal_hints": edges.decimal_hints,
    }
    arrays = _graph_arrays(edges) | layer_arrays
    if edges.coordinates is not None:
        arrays["coordinates"] = edges.coordinates
    if index.links is not None:
        arrays |= {f"link_{name}": array for name, array in index.links._asdict().items()}
    if table.row_map is not None:
        arrays |= {
            f"map_{name}": array.view(np.uint8) if array.dtype.names else array
            for name, array in table.row_map._asdict().items()
        }
    arrays |= {"arc_parts": table.arc_parts, "offsets": table.offsets, "labels": table.data}
    write_container(path, table.version, metadata, arrays)


def load_index(path: str | os.PathLike[str], *, verify: bool = True) -> Index:
    """Map an index file. To `verify` its checksum brings all its labels into memory."""
    version, metadata, mapped = read_container(path, verify=verify)
    # Only the labels keep the file mapped, so that the network can outlive them.
    arrays = {
        name: array if name in _LABEL_ARRAYS or name.startswith(("link_", "map_")) else array.copy()
        for name, array in mapped.items()
    }
    if metadata.get("scheme") not in SCHEME_NAMES:
        raise LabelError(
            f"{path} uses the unknown scheme {metadata.get('scheme')!r}; upgrade byway"
        )
    check_version(path, version, LATEST_FORMATS[metadata["scheme"]])
    try:
        index = _assembled(version, metadata, arrays)
        _check_consistent(index)
    except (ValueError, TypeError, LookupError) as error:
        raise damaged(path, f"its parts do not fit together: {error}") from None
    return index


def _graph_arrays(edges: EdgeList) -> dict[str, AnyArray]:
    return {
        "ids": edges.ids.to_array(),
        "terminal": edges.terminal,
        "tails": edges.tails,
        "heads": edges.heads,
        "weights": edges.weights,
        "key_names": edges.keys.names.to_array(),
        "keys": edges.keys.index,
    }


def _assembled(version: int, metadata: dict[str, Any], arrays: dict[str, AnyArray]) -> Index:
    edges = EdgeList(
        VertexIds.from_array(arrays["ids"]),
        arrays["tails"],
        arrays["heads"],
        arrays["weights"],
        Keys(VertexIds.from_array(arrays["key_names"]), arrays["keys"]),
        bool(metadata["directed"]),
        arrays["terminal"],
        arrays.get("coordinates"),
        metadata["crs"],
        dict(metadata["notes"]),
        unit=metadata.get("unit"),
        decimal_hints=tuple(metadata.get("decimal_hints", ())),
    )
    edges = with_stored_layer(edges, metadata.get("columns", ()), arrays)
    links = None
    if "link_first" in arrays:
        links = LinkRows(*(arrays[f"link_{name}"] for name in LinkRows._fields))
    row_map = None
    if version == 2:
        rows, records, waypoints, end_sizes = (arrays[f"map_{name}"] for name in RowMap._fields)
        row_map = RowMap(rows, records.view(RECORD_TYPE), waypoints.view(WAYPOINT_TYPE), end_sizes)
    return Index(
        edges,
        metadata["scheme"],
        None if metadata["epsilon"] is None else float(metadata["epsilon"]),
        bytes.fromhex(metadata["build"]),
        LabelTable(
            arrays["labels"], arrays["offsets"], arrays["arc_parts"], None, version, row_map
        ),
        links,
    )


def _check_consistent(index: Index) -> None:
    """Check what kernels take on trust. A checksum shows only that a file is as it was written."""
    edges, table, links = index.edges, index.table, index.links
    n, m, rows = len(edges.ids), len(edges.tails), len(table.offsets) - 1
    vertex_rows = rows - len(table.arc_parts)
    _check_array(edges.terminal, np.bool_, (n,), 0, 1)
    _check_array(edges.tails, np.int32, (m,), 0, n - 1)
    _check_array(edges.heads, np.int32, (m,), 0, n - 1)
    _check_array(edges.weights, np.float64, (m,), 0, np.finfo(np.float64).max)
    _check_array(edges.keys.index, np.int32, (m,), 0, len(edges.keys.names) - 1)
    if edges.layer is not None:
        _check_layer(edges.layer, edges)
    _check_array(table.arc_parts, np.int32, (len(table.arc_parts), 3), 0, rows - 1)
    _check_offsets(table.offsets, np.int64, rows, len(table.data))
    if table.row_map is not None:
        _check_row_map(table.row_map, n, np.diff(table.offsets))
        vertex_rows = rows = len(table.row_map.rows)
    if vertex_rows < n or table.data.dtype != np.uint8 or table.data.ndim != 1:
        raise ValueError("labels are missing")
    if links is not None:
        count = len(links.head)
        _check_offsets(links.first, np.int32, n, count)
        _check_array(links.head, np.int32, (count,), 0, n - 1)
        _check_array(links.key, np.int32, (count,), 0, len(edges.keys.names) - 1)
        _check_array(links.bundle_row, np.int32, (count,), NO_EFFECT, rows - 1)
        _check_array(links.own_row, np.int32, (count,), NO_EFFECT, rows - 1)


def _check_layer(layer: Layer, edges: EdgeList) -> None:
    by_row, by_edge = (layer.row_count,), edges.tails.shape
    _check_array(layer.row_of_edge, np.int32, by_edge, 0, layer.row_count - 1)
    _check_array(layer.backward, np.bool_, by_edge, 0, 1)
    _check_array(layer.sources, np.int32, by_row, 0, len(edges.ids) - 1)
    _check_array(layer.targets, np.int32, by_row, 0, len(edges.ids) - 1)
    _check_array(layer.keys, np.int32, by_row, 0, len(edges.keys.names) - 1)
    _check_array(layer.weights, np.float64, by_row, 0, np.inf)
    _check_array(layer.two_way, np.bool_, by_row, 0, 1)
    if layer.shapes is not None:
        points, offsets, gap = layer.shapes
        _check_array(points, np.float64, (len(points), 2), -np.inf, np.inf)
        _check_array(gap, np.bool_, (len(points),), 0, 1)
        _check_offsets(offsets, np.int64, layer.row_count, len(points))


def _check_row_map(row_map: RowMap, vertex_count: int, sizes: Int64s) -> None:
    rows, records, waypoints, end_sizes = row_map
    _check_array(rows, np.int32, (len(rows), 4), NONE, np.inf)
    _check_array(rows[:, :RECORD], np.int32, (len(rows), RECORD), NONE, len(sizes) - 1)
    _check_array(rows[:, RECORD], np.int32, (len(rows),), NONE, len(records) - 1)
    _check_array(rows[:vertex_count, NEAR], np.int32, (vertex_count,), 0, np.inf)
    _check_array(end_sizes, np.int32, sizes.shape, 0, np.inf)
    first, room = records["first_waypoint"], len(waypoints) - records["waypoints"].astype(np.int64)
    if records.ndim != 1 or waypoints.ndim != 1 or np.any((first < 0) | (first > room)):
        raise ValueError("waypoints are missing")


def _check_offsets(offsets: AnyArray, dtype: type, count: int, end: int) -> None:
    _check_array(offsets, dtype, (count + 1,), 0, end)
    if np.any(np.diff(offsets) < 0):
        raise ValueError("offsets go backwards")


def _check_array(
    array: AnyArray, dtype: type, shape: tuple[int, ...], least: float, most: float
) -> None:
    if array.dtype != dtype or array.shape != shape:
        raise ValueError(f"an array is {array.dtype} of shape {array.shape}")
    if array.size and not least <= array.min() <= array.max() <= most:
        raise ValueError(f"a value is outside {least} to {most}")
