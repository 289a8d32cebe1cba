"""Vertex ids and edge keys as Arrow columns.

A column has one *encoding*: "int64", "uint64" or "string" where that holds every id, and otherwise
"json", in which each id is the text of its JSON form, with lists for tuples.
"""

import json
from collections.abc import Sequence
from typing import Any

from byway.errors import InputError
from byway.network.ids import VertexId, VertexIds, clean_id
from byway.runtime.optional import require

pa = require("pyarrow", extra="tables", purpose="A Parquet table of labels")

ARROW_TYPES = {
    "int64": pa.int64(),
    "uint64": pa.uint64(),
    "string": pa.string(),
    "json": pa.string(),
}
_RANGES = {"int64": range(-(2**63), 2**63), "uint64": range(2**64)}


def id_column(ids: VertexIds) -> tuple[str, Any]:
    """Return the plainest encoding that holds all of the ids, and their column."""
    if not isinstance(ids.values, list):
        return "int64", pa.array(ids.values)
    encoding = next(
        encoding
        for encoding in ARROW_TYPES
        if all(_stored(vertex, encoding) is not None for vertex in ids.values)
    )
    return encoding, encoded(ids.values, encoding)


def encoded(values: Sequence[object], encoding: str) -> Any:
    """Return the values as they are stored, with a null for each that cannot be such an id.

    >>> encoded([5, "5", ("a", 1), 0.5], "json").to_pylist()
    ['5', '"5"', '["a",1]', None]
    """
    ids = map(_id_or_none, values)
    stored = [None if vertex is None else _stored(vertex, encoding) for vertex in ids]
    return pa.array(stored, ARROW_TYPES[encoding])


def _id_or_none(value: object) -> "VertexId | None":
    try:
        return clean_id(value)
    except InputError:
        return None


def _stored(vertex: VertexId, encoding: str) -> "VertexId | None":
    if encoding == "json":
        return json.dumps(vertex, separators=(",", ":"))
    if encoding == "string":
        return vertex if isinstance(vertex, str) and _is_unicode(vertex) else None
    return vertex if isinstance(vertex, int) and vertex in _RANGES[encoding] else None


def _is_unicode(text: str) -> bool:
    """Python's strings may hold lone surrogates, and Arrow's may not."""
    return text.isascii() or text.encode(errors="ignore").decode() == text
