"""For kernels: several lengths held in vector registers, for sums and minima of short rows.

The compiler vectorises long loops by itself, but its set-up costs more than a row of fifty does.
Arrays need room for all the lanes at any index that is read or written.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from byway.runtime.arrays import AnyArray
from byway.runtime.intrinsics import CACHE_LINE, address_of, with_plain_twin
from byway.runtime.vector_code import lesser, plus, spread

LANES = 16
# Several registers at a time, which share the cost of a loop.
WIDE_LANES = 64


def aligned_empty(count: int, dtype: Any) -> AnyArray:
    """Return an array that starts on a cache line, so that no load of lanes straddles two."""
    size = np.dtype(dtype).itemsize
    room = np.empty(count + CACHE_LINE // size, dtype)
    start = -room.ctypes.data % CACHE_LINE // size
    return room[start : start + count]


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        item = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, kind.count))


register_model(_Lanes)(_LanesModel)


def _same(count: int) -> Any:
    """Make the intrinsic that puts one value, of its own type, in each of so many lanes."""

    @with_plain_twin(lambda value: np.full(count, value))
    def same(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return spread(builder, arguments[0], count)

        return _Lanes(value, count)(value), generate

    return same


same_lanes, same_wide_lanes = _same(LANES), _same(WIDE_LANES)


def _plain_store(array: AnyArray, index: int, lanes: AnyArray) -> None:
    array[index + np.arange(len(lanes))] = lanes


def _plain_lowered(least: AnyArray, length: Any, array: AnyArray, index: int) -> Any:
    return np.minimum(least, length + array[index + np.arange(len(least))])


@with_plain_twin(lambda array, index: array[index + np.arange(LANES)])
def load_lanes(typing: Any, array: Any, index: Any) -> Any:
    """``load_lanes(array, index)`` reads LANES items from that index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        at = address_of(context, builder, (arguments[0], array), (arguments[1], index), vector)
        return builder.load(at, align=1)

    return _Lanes(array.dtype, LANES)(array, index), generate


@with_plain_twin(_plain_store)
def store_lanes(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """``store_lanes(array, index, lanes)`` writes the items from that index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[2].type
        at = address_of(context, builder, (arguments[0], array), (arguments[1], index), vector)
        builder.store(arguments[2], at, align=1)
        return context.get_dummy_value()

    return types.none(array, index, _Lanes(array.dtype, lanes.count)), generate


@with_plain_twin(_plain_lowered)
def lowered(typing: Any, least: Any, length: Any, array: Any, index: Any) -> Any:
    """``lowered(least, length, array, index)`` is ``minimum(least, length + array[index:])``.

    Lanes hold floats, or unsigned integers whose sums do not overflow.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, step = arguments[0], spread(builder, arguments[1], least.count)
        at = address_of(context, builder, (arguments[2], array), (arguments[3], index), old.type)
        return lesser(builder, plus(builder, step, builder.load(at, align=1)), old)

    lanes = _Lanes(array.dtype, least.count)
    return lanes(lanes, array.dtype, array, index), generate
