"""The user's own columns: typed when first asked for, and stored without pickles."""

import datetime
import json
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from byway.runtime.arrays import AnyArray, Floats

OWN_NAMES = ("source", "target", "key", "weight", "two_way", "geometry")
"""The columns of `Network.edges` that byway fills."""

_DEEPEST_CELL = 20
_LARGEST_EXACT_FLOAT = 2**53


class Columns(Mapping[str, AnyArray]):
    """Arrays by name. Each holds bools, int64, float64, times, or objects with None for a blank."""

    def __init__(self, loaders: Iterable[tuple[str, Callable[[], Any]]] = ()) -> None:
        """Take each column's name, and a function that returns its cells."""
        listed = list(loaders)
        given = {name for name, _ in listed}
        self._loaders: dict[str, Callable[[], Any]] = {}
        self._loaded: dict[str, AnyArray] = {}
        for name, load in listed:
            if name in OWN_NAMES or name in self._loaders:
                name = unused_name(name, {*given, *self._loaders})
            self._loaders[name] = load

    @classmethod
    def of(cls, cells: Mapping[str, Any]) -> "Columns":
        return cls((name, partial(cells.__getitem__, name)) for name in cells)

    def __getitem__(self, name: str) -> AnyArray:
        if name not in self._loaded:
            self._loaded[name] = typed_array(self._loaders[name]())
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._loaders

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaders)

    def __len__(self) -> int:
        return len(self._loaders)

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns.of, (dict(self),)


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Return the name that a column gets where its own would clash.

    >>> unused_name("key", ["key", "input_key"])
    'input_input_key'
    """
    taken = {*taken, *OWN_NAMES}
    while name in taken:
        name = f"input_{name}"
    return name


def typed_array(cells: Any) -> AnyArray:
    """Return cells in the narrowest type that loses nothing. NaN is a blank among numbers.

    >>> typed_array([1, None]), typed_array(["1", None])
    (array([ 1., nan]), array(['1', None], dtype=object))
    """
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind == "f" and cells.itemsize < 8:
            return as_written(cells)
        if cells.dtype.kind in "bifM":
            wide = {"i": np.int64, "f": np.float64}.get(cells.dtype.kind, cells.dtype)
            return cells.astype(wide, copy=False)
        cells = cells.tolist()
    kinds = set(map(type, cells))
    if kinds - {type(None)} and all(map(_is_local_time, cells)):
        return np.array(cells, "datetime64[us]")
    if not (kinds <= {str, int, bool, type(None)} or kinds <= {float, type(None)}):
        cells = [_plain(cell) for cell in cells]
        kinds = set(map(type, cells))
    if kinds == {bool}:
        return np.array(cells, np.bool_)
    if kinds & {int, float} and kinds <= {int, float, type(None)}:
        largest = max((abs(cell) for cell in cells if type(cell) is int), default=0)
        if kinds == {int} and largest < 2**63:
            return np.array(cells, np.int64)
        if largest <= _LARGEST_EXACT_FLOAT:
            return np.array(cells, np.float64)
    return np.fromiter(cells, object, len(cells))


def as_written(narrow: AnyArray) -> Floats:
    """Widen 32-bit floats to the decimals that they stand for, so that 0.7 still equals 0.7.

    >>> as_written(np.float32([0.7, 2**30])).tolist()
    [0.7, 1073741824.0]
    """
    distinct, which = np.unique(narrow, return_inverse=True)
    is_whole = distinct == np.rint(distinct)
    return np.where(is_whole, distinct, distinct.astype(str).astype(np.float64))[which]


def stored_column(column: AnyArray) -> AnyArray:
    """Return numbers as they are, times as integers, and objects as bytes of JSON."""
    if column.dtype != object:
        return column.view(np.int64) if column.dtype.kind == "M" else column
    return np.frombuffer(json.dumps(column.tolist(), separators=(",", ":")).encode(), np.uint8)


def restored_column(stored: AnyArray, dtype: str) -> AnyArray:
    """Undo `stored_column` for a column of this type."""
    if stored.dtype != np.uint8:
        return stored.view(dtype) if dtype.startswith("<M8") else stored
    cells = json.loads(stored.tobytes())
    return np.fromiter(cells, object, len(cells))


def _is_local_time(cell: Any) -> bool:
    return cell is None or (isinstance(cell, datetime.date) and not getattr(cell, "tzinfo", None))


def _plain(cell: Any, depth: int = 0) -> Any:
    """Return a cell as JSON can hold it. Other objects become their text."""
    if isinstance(cell, np.float32 | np.float16):
        cell = float(cell if cell == np.rint(cell) else str(cell))
    if isinstance(cell, np.generic | np.ndarray):
        cell = cell.tolist()
    if cell is None or isinstance(cell, bool):
        return cell
    is_long = isinstance(cell, Decimal) and cell.is_finite() and abs(cell) > _LARGEST_EXACT_FLOAT
    if isinstance(cell, numbers.Integral) or (is_long and cell == int(cell)):
        return int(cell)
    if isinstance(cell, numbers.Real | Decimal):
        return float(cell) if cell == cell else None
    if isinstance(cell, list | tuple | set | dict) and depth == _DEEPEST_CELL:
        return "..."
    if isinstance(cell, list | tuple | set):
        return [_plain(item, depth + 1) for item in cell]
    if isinstance(cell, dict):
        return {str(name): _plain(item, depth + 1) for name, item in cell.items()}
    return cell.hex() if isinstance(cell, bytes) else str(cell)
