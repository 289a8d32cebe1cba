"""Scans of the sums of two labels' lengths, a vector at a time.

The compiler's own vector loops finish with single items, which takes longer than the rest. These
start with a whole vector that ends in the arrays, and ignore its first lanes. So up to 28 bytes
before each array are read, where a label has its header.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from byway.runtime.arrays import AnyArray, Bytes
from byway.runtime.intrinsics import address_of, with_plain_twin
from byway.runtime.vector_code import below, least_lane, lesser, plus, spread

MOST_MARKED = 56

_VECTOR_BYTES = 32
_LONG = ir.IntType(64)


def _plain_sums(data: Bytes, one: int, other: int, count: int, dtype: Any) -> AnyArray:
    first, second = (np.frombuffer(data, dtype, count, start) for start in (one, other))
    return np.asarray(first + second)


def _plain_least(data: Bytes, one: int, other: int, count: int, limit: Any, dtype: Any) -> Any:
    return _plain_sums(data, one, other, count, dtype).min(initial=limit).item()


def _plain_marks(data: Bytes, one: int, other: int, count: int, limit: Any, dtype: Any) -> int:
    marked = _plain_sums(data, one, other, count, dtype) < limit
    return sum(1 << lane for lane in np.flatnonzero(marked).tolist())


class _Scan:
    """Emits the loop. The arguments are data, two offsets, a count, a limit and a dtype."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder = context, builder
        self._data, kind = (arguments[0], signature.args[0]), signature.args[5].dtype
        *self._starts, self._count = (
            context.cast(builder, arguments[at], signature.args[at], types.int64)
            for at in (1, 2, 3)
        )
        self._item_bytes = kind.bitwidth // 8
        self.lanes = _VECTOR_BYTES // self._item_bytes
        self.limit = self._spread(context.cast(builder, arguments[4], signature.args[4], kind))
        self.padding = builder.and_(builder.neg(self._count), _LONG(self.lanes - 1))

    def fold(self, initial: Any, step: Callable[[Any, Any, Any], Any]) -> Any:
        """Fold ``step(state, sums, first lane's index)`` over the vectors."""
        builder = self._builder
        state = cgutils.alloca_once_value(builder, initial)
        span = builder.neg(self.padding), self._count, _LONG(self.lanes)
        with cgutils.for_range_slice(builder, *span) as (index, _):
            offset = builder.mul(index, _LONG(self._item_bytes))
            one, other = (self._load(builder.add(start, offset)) for start in self._starts)
            sums = plus(builder, one, other)
            builder.store(step(builder.load(state), sums, index), state)
        return builder.load(state)

    def is_inside(self, index: Any) -> Any:
        word = ir.IntType(8 * self._item_bytes)
        skipped = self._spread(self._builder.neg(self._builder.trunc(index, word)))
        return self._builder.icmp_signed(">=", skipped.type(list(range(self.lanes))), skipped)

    def _load(self, offset: Any) -> Any:
        at = offset, types.int64
        pointer = address_of(self._context, self._builder, self._data, at, self.limit.type)
        return self._builder.load(pointer, align=1)

    def _spread(self, value: Any) -> Any:
        return spread(self._builder, value, self.lanes)


@with_plain_twin(_plain_least)
def least_sum(
    typing: Any, data: Any, one: Any, other: Any, count: Any, limit: Any, dtype: Any
) -> Any:
    """Return the least of `limit` and the first `count` sums of the arrays at two offsets."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scan = _Scan(context, builder, signature, arguments)

        def lower(least: Any, sums: Any, index: Any) -> Any:
            return lesser(builder, builder.select(scan.is_inside(index), sums, scan.limit), least)

        return least_lane(builder, scan.fold(scan.limit, lower))

    return dtype.dtype(data, one, other, count, limit, dtype), generate


@with_plain_twin(_plain_marks)
def sums_below(
    typing: Any, data: Any, one: Any, other: Any, count: Any, limit: Any, dtype: Any
) -> Any:
    """Mark as bits those of the first `count` sums, at most MOST_MARKED, that are under `limit`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scan = _Scan(context, builder, signature, arguments)

        def mark(marks: Any, sums: Any, index: Any) -> Any:
            bits = builder.bitcast(below(builder, sums, scan.limit), ir.IntType(scan.lanes))
            shift = builder.add(index, scan.padding)
            return builder.or_(marks, builder.shl(builder.zext(bits, _LONG), shift))

        return builder.lshr(scan.fold(_LONG(0), mark), scan.padding)

    return types.int64(data, one, other, count, limit, dtype), generate
