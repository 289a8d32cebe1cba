"""The user's names for vertices, and their dense indices."""

import json
import numbers
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from byway.errors import InputError, TruthValueError, UnknownVertexError
from byway.runtime.arrays import AnyArray, Int32s, Int64s

VertexId: TypeAlias = "int | str | tuple[VertexId, ...]"

_INT64 = np.iinfo(np.int64)
_LARGEST_ID = 2**64 - 1
_LARGEST_EXACT_FLOAT = 2**53
_TRUTHS = (bool, np.bool_)


class VertexIds:
    """Distinct ids in order of index: an int64 array if they all fit one, else a list."""

    def __init__(self, values: "Int64s | list[VertexId]") -> None:
        self.values = values

    def __reduce__(self) -> tuple[Any, ...]:
        # Other processes get the ids without the cached lookups.
        return VertexIds, (self.values,)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> VertexId:
        values = self.values
        return values[index] if isinstance(values, list) else int(values[index])

    def tolist(self) -> list[VertexId]:
        return list(self.values) if isinstance(self.values, list) else self.values.tolist()

    def take(self, indices: AnyArray) -> AnyArray:
        """Return the ids at `indices`, as an array of int64 or of objects."""
        return self._array[indices]

    def index(self, vertex: object) -> int:
        """Return the index of one id, or raise UnknownVertexError."""
        index = self.find(vertex)
        if index is None:
            raise self.unknown(vertex)
        return index

    def find(self, vertex: object) -> int | None:
        """Return the index of one id, or None."""
        try:
            return self.lookup(vertex)
        except (KeyError, TypeError, ValueError):
            return None

    @cached_property
    def has_tuples(self) -> bool:
        return isinstance(self.values, list) and tuple in set(map(type, self.values))

    @cached_property
    def lookup(self) -> Callable[[Any], int]:
        """The fastest map from an id to its index. Raises KeyError, TypeError or ValueError."""
        if self._first_of_range is not None:
            span = range(self._first_of_range, self._first_of_range + len(self))
            # `range.index` would scan the whole range for anything but a plain int.
            return lambda vertex: span.index(vertex if type(vertex) is int else _whole(vertex))
        positions: dict[Any, int] = dict(zip(self.tolist(), range(len(self)), strict=True))
        if 0 in positions or 1 in positions:  # To a dict, those equal False and True.
            return lambda vertex: positions[None if type(vertex) in _TRUTHS else vertex]
        return positions.__getitem__

    def indices(self, vertices: "AnyArray | Sequence[Any]") -> Int64s:
        """Return the index of each id, or raise UnknownVertexError for the first unknown."""
        found = self.find_all(vertices)
        if len(found) and found[found.argmin()] < 0:  # For a few, that is quicker than `min`.
            position = int(np.argmax(found < 0))
            raise self.unknown(vertices[position], f" (at position {position})")
        return found

    def find_all(self, vertices: "AnyArray | Sequence[Any]") -> Int64s:
        """Return the index of each id, or -1."""
        integers = None if isinstance(self.values, list) else _as_int64(vertices)
        if integers is None or len(self) == 0:
            listed = vertices.tolist() if isinstance(vertices, np.ndarray) else vertices
            found = (-1 if index is None else index for index in map(self.find, listed))
            return np.fromiter(found, np.int64, len(listed))
        if self._first_of_range is not None:
            indices = integers - self._first_of_range
            indices[indices.view(np.uint64) >= len(self)] = -1
            return indices
        order, ascending = self._sorted
        positions = ascending[:-1].searchsorted(integers)
        return np.where(ascending[positions] == integers, order[positions], -1)

    def unknown(self, vertex: object, where: str = "") -> UnknownVertexError:
        """Return the error for an id that is not here."""
        vertex = vertex.item() if isinstance(vertex, np.generic) else vertex
        if isinstance(vertex, bool):
            return TruthValueError(
                f"{vertex}{where} is a truth value, and no vertex id; give the ids themselves, as "
                f"in itertools.compress(net.vertices, mask)"
            )
        examples = ", ".join(repr(self[index]) for index in range(min(3, len(self))))
        return UnknownVertexError(
            f"the network has no vertex {vertex!r}{where}; use one of its ids, such as {examples}"
        )

    def to_array(self) -> AnyArray:
        """Return the stored form: the int64 array, or the list as bytes of JSON."""
        if not isinstance(self.values, list):
            return self.values
        return np.frombuffer(json.dumps(self.values, separators=(",", ":")).encode(), np.uint8)

    @classmethod
    def from_array(cls, stored: AnyArray) -> "VertexIds":
        if stored.dtype == np.int64:
            return cls(stored)
        return cls([_with_tuples(value) for value in json.loads(stored.tobytes())])

    @cached_property
    def _array(self) -> AnyArray:
        if isinstance(self.values, list):
            return np.fromiter(self.values, object, len(self))
        return self.values

    @cached_property
    def _first_of_range(self) -> int | None:
        """The first id, if the ids are consecutive integers."""
        values = self.values
        if isinstance(values, list) or len(values) == 0:
            return None
        consecutive = int(values[-1]) - int(values[0]) == len(values) - 1
        return int(values[0]) if consecutive and np.all(np.diff(values) == 1) else None

    @cached_property
    def _sorted(self) -> tuple[Int64s, Int64s]:
        order = np.argsort(self._array)
        return order, self._array[order]


def number_ids(*columns: "AnyArray | Sequence[Any]") -> tuple[VertexIds, list[Int32s]]:
    """Return the distinct ids in the columns, and each column as indices into them.

    Integers are numbered in ascending order, any other mix in order of first appearance.
    """
    integers = [_as_int64(column) for column in columns]
    if any(column is None for column in integers):
        cleaned = [[clean_id(value) for value in as_list(column)] for column in columns]
        integers = [_as_int64(column) for column in cleaned]
        if any(column is None for column in integers):
            return _number_by_appearance(cleaned)
    joined = np.concatenate([column for column in integers if column is not None])
    distinct, indices = _distinct(joined)
    ends = np.cumsum([len(column) for column in columns])[:-1]
    return VertexIds(distinct), np.split(indices.astype(np.int32), ends)


def clean_id(value: object) -> VertexId:
    """Return `value` as a plain int, str or tuple of those, or raise InputError."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, tuple):
        return tuple(map(clean_id, value))
    try:
        whole = _whole(value)
    except (TypeError, ValueError):
        whole = None
    if whole is None or not _INT64.min <= whole <= _LARGEST_ID:
        raise InputError(
            f"{value!r} cannot be a vertex id; use integers of 64 bits, strings, or tuples of those"
        )
    return whole


def id_from_text(text: str) -> int | str:
    """Read an id from a file: digits make an integer, unless that would lose something.

    >>> id_from_text("12"), id_from_text("007"), id_from_text("A1")
    (12, '007', 'A1')
    """
    try:
        value = int(text)
    except ValueError:
        return text
    return value if str(value) == text and _INT64.min <= value <= _LARGEST_ID else text


def picked(names: AnyArray, positions: Int64s) -> AnyArray:
    """Return ``names[positions]``, blank at -1, without making floats of integers."""
    if names.dtype == object:
        return np.append(names, np.array([None]))[positions]
    return np.ma.array(np.append(names, -1)[positions], mask=positions < 0)


def as_list(values: Iterable[Any]) -> list[Any]:
    """Return the values as Python objects, so that no NumPy scalars are among an array's."""
    return values.tolist() if hasattr(values, "tolist") else list(values)


def _distinct(integers: Int64s) -> tuple[Int64s, AnyArray]:
    """Do as `np.unique` with its inverse, without sorting where the integers lie close together."""
    low, high = (int(integers.min()), int(integers.max())) if len(integers) else (0, 0)
    if high - low >= 4 * len(integers):
        return np.unique(integers, return_inverse=True)
    present = np.zeros(high - low + 1, np.bool_)
    present[integers - low] = True
    return np.flatnonzero(present) + low, np.cumsum(present, dtype=np.int32)[integers - low] - 1


def _number_by_appearance(columns: list[list[VertexId]]) -> tuple[VertexIds, list[Int32s]]:
    index: dict[VertexId, int] = {}
    numbered = [
        np.fromiter(
            (index.setdefault(value, len(index)) for value in column), np.int32, len(column)
        )
        for column in columns
    ]
    return VertexIds(list(index)), numbered


def _whole(value: object) -> int:
    """Return the int that an integer or a whole float equals."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if not isinstance(value, float | np.floating):
        raise TypeError(value)
    # A larger float may be another id, rounded.
    if not (abs(float(value)) <= _LARGEST_EXACT_FLOAT and value == int(value)):
        raise ValueError(value)
    return int(value)


def _as_int64(values: "AnyArray | Sequence[Any]") -> Int64s | None:
    """Return the values as an int64 array, or None unless all are plainly integers that fit."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        kind = values.dtype.kind
        fits = kind == "i" or (kind == "u" and values.max(initial=0) <= _INT64.max)
        return values.astype(np.int64, copy=False) if fits else None
    if not all(
        kind is int or issubclass(kind, np.signedinteger) for kind in set(map(type, values))
    ):
        return None
    try:
        return np.fromiter(values, np.int64, len(values))
    except OverflowError:
        return None


def _with_tuples(value: Any) -> VertexId:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else clean_id(value)
