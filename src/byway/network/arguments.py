"""From the ids in a query's arguments to dense indices."""

import itertools
import numbers
from collections.abc import Iterable
from types import NoneType
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError, UnknownVertexError
from byway.network.edges import EdgeList
from byway.network.ids import VertexIds
from byway.network.links import ANY_KEY
from byway.runtime.arrays import AnyArray, Int64s
from byway.runtime.doubts import warn

ABSENT = -1
_UNKNOWN_KEY = -2


class Link(NamedTuple):
    tail: int
    head: int
    key: int
    """An index into the network's key names, ANY_KEY, or another negative for an unknown key."""


def one_link(edges: EdgeList, link: object) -> Link:
    """Resolve ``(u, v)`` or ``(u, v, key)``, without checking that there is such an arc."""
    parts = _link_parts(link)
    tail, head = edges.ids.index(parts[0]), edges.ids.index(parts[1])
    if len(parts) == 2 or parts[2] is None:
        return Link(tail, head, ANY_KEY)
    key = edges.keys.names.find(parts[2])
    return Link(tail, head, _UNKNOWN_KEY if key is None else key)


def vertex_list(ids: VertexIds, given: Any) -> list[int]:
    """Resolve the vertices to close: none, one id, or several."""
    if given is None or (type(given) is tuple and not given):
        return []
    if isinstance(given, np.ndarray) and given.ndim == 1:
        return ids.indices(given).tolist()  # type: ignore[no-any-return]
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    if not several or (isinstance(given, tuple) and ids.find(given) is not None):
        return [ids.index(given)]
    return [ids.index(vertex) for vertex in given]


def listed_links(given: Any, name: str) -> list[Any]:
    """Return the links to close, which the argument `name` gave, as a list."""
    if given is None:
        return []
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of links such as [(u, v)], not {given!r}")
    # `Labels.distances` would take this form for a column of tails and one of heads.
    if type(given) is tuple and len(given) in (2, 3) and not any(map(_is_id_or_tuple, given)):
        doubt = f"{name}={given!r:.80} is taken as {len(given)} links, and not as columns of their"
        warn(f"{doubt} ends; give a list of tuples, [(u, v), ...]")
    return list(given)


def unknown_link(edges: EdgeList, link: Link, where: str = "") -> UnknownVertexError:
    """Return the error for a link that the network does not have."""
    tails, heads, _ = edges.arcs()
    named = f"from {edges.ids[link.tail]!r} to {edges.ids[link.head]!r}"
    parallel = np.flatnonzero((tails == link.tail) & (heads == link.head))
    if len(parallel):
        keys = edges.keys.names.take(edges.keys.index[parallel % len(edges.tails)]).tolist()
        return UnknownVertexError(f"no link {named} has that key{where}; the keys are {keys}")
    onward = edges.ids.take(np.unique(heads[tails == link.tail])[:8]).tolist()
    return UnknownVertexError(
        f"the network has no link {named}{where}; links from there lead to {onward or 'nowhere'}"
    )


def vertex_column(ids: VertexIds, given: object, *, optional: bool = False) -> Int64s:
    """Resolve one id to an array of no dimensions, or a sequence of ids to an array of one.

    If `optional`, a missing value (None, NaN or pandas' NA) becomes ABSENT.
    """
    if _is_scalar(ids, given):
        return np.array(ABSENT if optional and is_missing(given) else ids.index(given), np.int64)
    values = _sequence(ids, given)
    if not optional:
        return ids.indices(values)
    indices = _find_among_nones(ids, values) if isinstance(values, list) else ids.find_all(values)
    for position in np.flatnonzero(indices < 0).tolist():
        if not is_missing(values[position]):
            raise ids.unknown(values[position], f" (at position {position})")
    return indices


def link_columns(edges: EdgeList, given: Any) -> tuple[Int64s, Int64s, Int64s]:
    """Resolve a tuple ``(U, V)`` or ``(U, V, keys)`` of ids or sequences, or a list of links.

    Where a link is missing, its tail and head are ABSENT.
    """
    tails, heads, *keys = _as_columns(edges.ids, given)
    return (
        vertex_column(edges.ids, tails, optional=True),
        vertex_column(edges.ids, heads, optional=True),
        _key_column(edges.keys.names, keys[0] if keys else None),
    )


def aligned(*columns: Int64s) -> list[Int64s]:
    """Repeat the scalars to the sequences' common length."""
    lengths = list(dict.fromkeys(len(column) for column in columns if column.ndim))
    if len(lengths) > 1:
        raise InputError(
            f"the sequences have different lengths ({', '.join(map(str, lengths))}); give one "
            f"entry for each query, or a single id"
        )
    count = lengths[0] if lengths else 1
    return [column if column.ndim else np.full(count, column) for column in columns]


def _find_among_nones(ids: VertexIds, values: list[Any]) -> Int64s:
    """Leave out None, which would have integers looked up one at a time."""
    if NoneType not in set(map(type, values)):
        return ids.find_all(values)
    is_given = [value is not None for value in values]
    indices = np.full(len(values), ABSENT)
    indices[np.array(is_given)] = ids.find_all(list(itertools.compress(values, is_given)))
    return indices


def _is_id_or_tuple(given: object) -> bool:
    return isinstance(given, str | bytes | tuple) or not isinstance(given, Iterable)


def _link_parts(link: Any) -> Any:
    if not isinstance(link, tuple | list | np.ndarray) or len(link) not in (2, 3):
        raise InputError(f"a link is (u, v) or (u, v, key), not {link!r}")
    return link


def _as_columns(ids: VertexIds, given: Any) -> Any:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return _link_parts(given)
    if isinstance(given, tuple) and len(given) in (2, 3):
        pairs = all(isinstance(part, tuple) and len(part) in (2, 3) for part in given)
        if pairs and not ids.has_tuples:
            raise InputError(
                f"{given!r} could be links or columns; give a list of links, or a tuple of lists"
            )
        return given
    if hasattr(given, "__array__") and np.asarray(given).ndim == 2:
        return _link_parts(list(np.asarray(given).T))
    links = list(given)
    if any(ids.find(link) is not None for link in links[:1]):
        return _link_parts(links)
    padded = [(None,) * 3 if is_missing(link) else (*_link_parts(link), None) for link in links]
    return [[link[part] for link in padded] for part in range(3)]


def _key_column(names: VertexIds, given: object) -> Int64s:
    scalar = _is_scalar(names, given)
    values = [given] if scalar else _sequence(names, given)
    keys = names.find_all(values)
    for position in np.flatnonzero(keys < 0).tolist():
        keys[position] = ANY_KEY if is_missing(values[position]) else _UNKNOWN_KEY
    return keys.reshape(()) if scalar else keys


def _is_scalar(ids: VertexIds, given: object) -> bool:
    if isinstance(given, tuple):
        return ids.has_tuples and not (
            ids.find(given) is None and all(isinstance(part, tuple) for part in given)
        )
    return isinstance(given, str | bytes) or not isinstance(given, Iterable)


def _sequence(ids: VertexIds, given: Any) -> AnyArray | list[Any]:
    if isinstance(given, range):
        return np.arange(given.start, given.stop, given.step)
    if not hasattr(given, "__array__"):
        return list(given)
    array = np.asarray(given)
    if array.ndim == 2 and ids.has_tuples:
        return list(map(tuple, array.tolist()))
    if array.ndim != 1:
        raise InputError(f"ids must come as a sequence, not as an array of shape {array.shape}")
    # pandas turns integers with gaps into floats, which would round large ids.
    return list(given) if array.dtype.kind == "f" else array


def is_number(value: object) -> bool:
    """A truth value is none, although Python counts it as one."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ == "NAType"
