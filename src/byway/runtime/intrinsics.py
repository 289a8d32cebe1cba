"""For kernels: casts, and typed reads and writes at any offset of a byte array.

Offsets are checked only under NUMBA_BOUNDSCHECK=1. Each function has a plain twin, for
NUMBA_DISABLE_JIT=1.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from byway.runtime.arrays import AnyArray, Bytes
from byway.runtime.jit import INTERPRETED, inline_kernel

CACHE_LINE = 64


def _cast(kind: Any) -> Callable[[Any], int]:
    """Return NumPy's cast, typed as giving an int."""
    if not INTERPRETED:
        return cast(Callable[[Any], int], kind)
    least, values = int(np.iinfo(kind).min), 2 ** np.iinfo(kind).bits
    return lambda value: (int(value) - least) % values + least


# An unsigned index spares Numba's test for a negative one.
int32, int64, uint32, uint64 = map(_cast, (np.int32, np.int64, np.uint32, np.uint64))


def with_plain_twin(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a typing function, or take `plain` where nothing is compiled."""
    return lambda typing: plain if INTERPRETED else intrinsic(typing)


def address_of(
    context: Any, builder: Any, array: tuple[Any, Any], index: tuple[Any, Any], pointee: Any
) -> Any:
    """Emit a pointer to a `pointee` at an item of an array. Each pair is a value and its type."""
    parts = context.make_array(array[1])(context, builder, array[0])
    offset = context.cast(builder, *index, types.intp)
    if numba.config.BOUNDSCHECK and pointee is not None:
        items = context.get_abi_sizeof(pointee) // context.get_abi_sizeof(parts.data.type.pointee)
        for item in (offset, builder.add(offset, offset.type(items - 1))):
            cgutils.do_boundscheck(context, builder, item, parts.nitems)
    pointer = builder.gep(parts.data, [offset], inbounds=True)
    return builder.bitcast(pointer, (ir.IntType(8) if pointee is None else pointee).as_pointer())


def emit_prefetch(builder: Any, address: Any) -> None:
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(3), word(1)])  # Read, keep, data.


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    array, index, *_ = zip(arguments, signature.args, strict=True)
    return address_of(context, builder, array, index, pointee)


def _plain_load(data: Bytes, offset: int, dtype: Any) -> Any:
    return np.frombuffer(data, dtype, 1, offset).item()


def _plain_store(data: Bytes, offset: int, value: Any) -> None:
    data[offset : offset + value.nbytes] = np.frombuffer(value.tobytes(), np.uint8)


def _plain_prefetch(array: AnyArray, index: int) -> None:
    pass


@with_plain_twin(_plain_load)
def load(typing: Any, data: Any, offset: Any, dtype: Any) -> Any:
    """``load(data, offset, np.uint32)`` reads a value of that type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointee = context.get_value_type(dtype.dtype)
        return builder.load(_address(context, builder, signature, arguments, pointee), align=1)

    return dtype.dtype(data, offset, dtype), generate


@with_plain_twin(_plain_store)
def store(typing: Any, data: Any, offset: Any, value: Any) -> Any:
    """``store(data, offset, np.uint32(7))`` writes as many bytes as the value's type has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    return types.none(data, offset, value), generate


@with_plain_twin(_plain_prefetch)
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """``prefetch(array, index)`` starts to bring an item into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit_prefetch(builder, _address(context, builder, signature, arguments, None))
        return context.get_dummy_value()

    return types.none(array, index), generate


@with_plain_twin(lambda bits: (int(bits) & -int(bits)).bit_length() - 1)
def trailing_zeros(typing: Any, bits: Any) -> Any:
    """Count the zeros below the lowest set bit of an integer that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return bits(bits), generate


@with_plain_twin(lambda bits: int(bits).bit_count())
def count_ones(typing: Any, bits: Any) -> Any:
    """Count the set bits of an unsigned integer, as an int64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, builder.ctpop(arguments[0]), bits, types.int64)

    return types.int64(bits), generate


@inline_kernel
def prefetch_lines(data: Bytes, start: int, lines: int) -> None:
    """Start to bring in this many cache lines, from the byte at `start`."""
    for line in range(lines):
        prefetch(data, start + line * CACHE_LINE)
