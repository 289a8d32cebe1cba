"""For kernels: casts, and typed reads and writes at any offset of a byte array, all unchecked."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from byway.runtime.arrays import Bytes
from byway.runtime.jit import inline_kernel

_CACHE_LINE = 64

# NumPy's casts, typed as giving an int. An unsigned index spares Numba's test for a negative one.
int32 = cast(Callable[[Any], int], np.int32)
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [offset], inbounds=True), pointee.as_pointer())


def _load(typing: Any, data: Any, offset: Any, dtype: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointee = context.get_value_type(dtype.dtype)
        return builder.load(_address(context, builder, signature, arguments, pointee), align=1)

    return dtype.dtype(data, offset, dtype), generate


def _store(typing: Any, data: Any, offset: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)
        return context.get_dummy_value()

    return types.none(data, offset, value), generate


def _prefetch(typing: Any, data: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, ir.IntType(8))
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # Read, keep, data.
        return context.get_dummy_value()

    return types.none(data, offset), generate


load: Any = intrinsic(_load)
"""``load(data, offset, np.uint32)`` reads a value of that type."""
store: Any = intrinsic(_store)
"""``store(data, offset, np.uint32(7))`` writes as many bytes as the value's type has."""
prefetch: Any = intrinsic(_prefetch)
"""``prefetch(array, index)`` starts to bring an item into the cache. Any index is safe."""


@inline_kernel
def prefetch_lines(data: Bytes, start: int, lines: int) -> None:
    """Start to bring in this many cache lines, from the byte at `start`."""
    for line in range(lines):
        prefetch(data, start + line * _CACHE_LINE)
