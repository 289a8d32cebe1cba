"""The array types that the package passes around, and ranges of their positions."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
AnyArray: TypeAlias = NDArray[Any]

_Array = TypeVar("_Array", bound=AnyArray)


def read_only(array: _Array) -> _Array:
    """Return a view of `array` that cannot be written through.

    Numba compiles read-only and writable arrays apart, and a mapped file is read-only.
    """
    if not array.flags.writeable:
        return array
    view = array.view()
    view.flags.writeable = False
    return view


def offsets_of(sizes: AnyArray) -> Int64s:
    """Return where each of these consecutive ranges starts, and then where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def positions_in(starts: AnyArray, stops: AnyArray) -> tuple[Int64s, Int64s]:
    """Return all the positions in these ranges, after the range that each is in.

    >>> positions_in(np.array([5, 2]), np.array([7, 3]))
    (array([0, 0, 1]), array([5, 6, 2]))
    """
    owner = np.repeat(np.arange(len(starts)), stops - starts)
    return owner, np.arange(len(owner)) + (starts - offsets_of(stops - starts)[:-1])[owner]
