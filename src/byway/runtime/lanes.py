"""For kernels: several lengths held in vector registers, for sums and minima of short rows.

The compiler vectorises long loops by itself, but its set-up costs more than a row of fifty does.
Arrays need room for a whole LANES items at any index that is read or written.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from byway.runtime.arrays import AnyArray
from byway.runtime.intrinsics import CACHE_LINE, address_of, with_plain_twin

LANES = 16


def aligned_empty(count: int, dtype: Any) -> AnyArray:
    """Return an array that starts on a cache line, so that no load of lanes straddles two."""
    size = np.dtype(dtype).itemsize
    room = np.empty(count + CACHE_LINE // size, dtype)
    start = -room.ctypes.data % CACHE_LINE // size
    return room[start : start + count]


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        item = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, LANES))


register_model(_Lanes)(_LanesModel)


def _spread(builder: Any, value: Any) -> Any:
    word = ir.IntType(32)
    blank = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    first = builder.insert_element(blank, value, word(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(word, LANES), None))


def _plain_load(array: AnyArray, index: int) -> AnyArray:
    return array[index + np.arange(LANES)]


def _plain_store(array: AnyArray, index: int, lanes: AnyArray) -> None:
    array[index + np.arange(LANES)] = lanes


@with_plain_twin(lambda value: np.full(LANES, value))
def same_lanes(typing: Any, value: Any) -> Any:
    """``same_lanes(value)`` has that value, of that type, in every lane."""
    return _Lanes(value)(value), lambda context, builder, _, given: _spread(builder, given[0])


@with_plain_twin(_plain_load)
def load_lanes(typing: Any, array: Any, index: Any) -> Any:
    """``load_lanes(array, index)`` reads the items from that index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        at = address_of(context, builder, (arguments[0], array), (arguments[1], index), vector)
        return builder.load(at, align=1)

    return _Lanes(array.dtype)(array, index), generate


@with_plain_twin(_plain_store)
def store_lanes(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """``store_lanes(array, index, lanes)`` writes the items from that index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[2].type
        at = address_of(context, builder, (arguments[0], array), (arguments[1], index), vector)
        builder.store(arguments[2], at, align=1)
        return context.get_dummy_value()

    return types.none(array, index, _Lanes(array.dtype)), generate


@with_plain_twin(lambda least, length, onward: np.minimum(least, length + onward))
def lowered(typing: Any, least: Any, length: Any, onward: Any) -> Any:
    """``lowered(least, length, onward)`` is ``min(least, length + onward)`` in each lane.

    Lanes hold floats, or unsigned integers whose sums do not overflow.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, step = arguments[0], _spread(builder, arguments[1])
        if isinstance(least.dtype, types.Float):
            new = builder.fadd(step, arguments[2])
            return builder.select(builder.fcmp_ordered("<", new, old), new, old)
        new = builder.add(step, arguments[2])
        return builder.select(builder.icmp_unsigned("<", new, old), new, old)

    return least(least, least.dtype, least), generate
