"""Rows of costs, a *block* of eight steps at a time. Positions are in the flat table.

Rows are short, so the compiler's own vector loops would do most of the work one item at a time.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from byway.planar.distance.budget import FAR
from byway.runtime.arrays import Int64s
from byway.runtime.intrinsics import address_of, with_plain_twin
from byway.runtime.vector_code import least_lane, spread

BLOCK = 8

_LONG, _BITS = ir.IntType(64), ir.IntType(BLOCK)
_VECTOR = ir.VectorType(_LONG, BLOCK)


class _Emitter:
    """Reads an intrinsic's arguments, by their positions."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder = context, builder
        self._arguments = list(zip(arguments, signature.args, strict=True))

    def pointer(self, array: int, position: int) -> Any:
        given = self._arguments[array], self._arguments[position]
        return address_of(self._context, self._builder, *given, _VECTOR)

    def block(self, array: int, position: int) -> Any:
        return self._builder.load(self.pointer(array, position), align=8)

    def spread(self, number: int) -> Any:
        value = self._context.cast(self._builder, *self._arguments[number], types.int64)
        return spread(self._builder, value, BLOCK)


def _plain_lower(
    costs: Int64s, own: int, onward: int, length: int, along: Int64s, step: int
) -> int:
    costs = costs.reshape(-1)
    row, offered = costs[own : own + BLOCK], costs[onward : onward + BLOCK] + length
    shortest = (offered + along[step : step + BLOCK]).min(initial=FAR, where=offered < row)
    np.minimum(row, offered, out=row)
    return int(shortest)


@with_plain_twin(_plain_lower)
def lower_block(
    typing: Any, costs: Any, own: Any, onward: Any, length: Any, along: Any, step: Any
) -> Any:
    """Lower a block to another plus an arc's length. Return the shortest new walk, or FAR."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = _Emitter(context, builder, signature, arguments)
        row, offered = emit.block(0, 1), builder.add(emit.block(0, 2), emit.spread(3))
        falls = builder.icmp_signed("<", offered, row)
        builder.store(builder.select(falls, offered, row), emit.pointer(0, 1), align=8)
        least = builder.select(
            falls, builder.add(offered, emit.block(4, 5)), _VECTOR([FAR] * BLOCK)
        )
        return least_lane(builder, least, signed=True)

    return types.int64(costs, own, onward, length, along, step), generate


def _plain_tight(costs: Int64s, own: int, onward: int, length: int, most: Int64s, step: int) -> int:
    costs = costs.reshape(-1)
    row = costs[own : own + BLOCK]
    is_tight = row == costs[onward : onward + BLOCK] + length
    return int(np.packbits(is_tight & (row <= most[step : step + BLOCK]), bitorder="little")[0])


@with_plain_twin(_plain_tight)
def tight_steps(
    typing: Any, costs: Any, own: Any, onward: Any, length: Any, most: Any, step: Any
) -> Any:
    """Return a bit for each step of a block that an arc starts a shortest walk to, up to `most`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = _Emitter(context, builder, signature, arguments)
        row, offered = emit.block(0, 1), builder.add(emit.block(0, 2), emit.spread(3))
        tight = builder.and_(
            builder.icmp_signed("==", row, offered),
            builder.icmp_signed("<=", row, emit.block(4, 5)),
        )
        return builder.zext(builder.bitcast(tight, _BITS), _LONG)

    return types.int64(costs, own, onward, length, most, step), generate


def _plain_forget(costs: Int64s, own: int, steps: int) -> None:
    costs.reshape(-1)[own : own + BLOCK][int(steps) >> np.arange(BLOCK) & 1 == 1] = FAR


@with_plain_twin(_plain_forget)
def forget_steps(typing: Any, costs: Any, own: Any, steps: Any) -> Any:
    """Raise to FAR the costs in a block whose bits are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = _Emitter(context, builder, signature, arguments)
        bits = context.cast(builder, arguments[2], signature.args[2], types.uint8)
        chosen = builder.bitcast(bits, ir.VectorType(ir.IntType(1), BLOCK))
        row = builder.select(chosen, _VECTOR([FAR] * BLOCK), emit.block(0, 1))
        builder.store(row, emit.pointer(0, 1), align=8)
        return context.get_dummy_value()

    return types.none(costs, own, steps), generate


def _plain_copy(source: Int64s, start: int, target: Int64s, to: int) -> None:
    target.reshape(-1)[to : to + BLOCK] = source.reshape(-1)[start : start + BLOCK]


@with_plain_twin(_plain_copy)
def copy_block(typing: Any, source: Any, start: Any, target: Any, to: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = _Emitter(context, builder, signature, arguments)
        builder.store(emit.block(0, 1), emit.pointer(2, 3), align=8)
        return context.get_dummy_value()

    return types.none(source, start, target, to), generate
