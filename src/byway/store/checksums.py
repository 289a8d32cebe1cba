"""A label's checksum, XXH3 of 64 bits, for kernels.

A call from Python to the xxhash library takes as long as hashing a label does. This follows the
algorithm's specification for long inputs, and leaves short ones to the library.
"""

from typing import Any

import xxhash
from llvmlite import ir
from numba import types
from numba.core import cgutils

from byway.runtime.arrays import Bytes
from byway.runtime.intrinsics import address_of, emit_prefetch, with_plain_twin

LONGEST_SHORT = 240

_SECRET = bytes.fromhex(
    "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671fcb79e64eccc0e578825ad07dccff7221"
    "b8084674f743248ee03590e6813a264c3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8"
    "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364eac5ac8334d3ebc3c581a0fffa1363eb"
    "170ddd51b7f0da49d316552629d4689e2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e"
)
_PRIME_32, _PRIME_64, _AVALANCHE = 0x9E3779B1, 0x9E3779B185EBCA87, 0x165667919E3779F9
_FIRST_SUMS = (
    (0xC2B2AE3D, _PRIME_64, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9),
    (0x85EBCA77C2B2AE63, 0x85EBCA77, 0x27D4EB2F165667C5, _PRIME_32),
)
_STRIPE, _STRIPES_PER_BLOCK = 64, 16
# Where in the secret the keys of these steps start.
_SCRAMBLING, _LAST_STRIPE, _MERGING = 128, 121, 11
_AHEAD = 2048

_LONG, _WIDE = ir.IntType(64), ir.IntType(128)
_HALF = ir.VectorType(_LONG, 4)
_SWAP = ir.VectorType(ir.IntType(32), 4)([1, 0, 3, 2])


class _Hash:
    """Emits the steps. A stripe's eight words, and their eight sums, are each two vectors."""

    def __init__(self, context: Any, builder: Any, data: tuple[Any, Any]) -> None:
        self._context, self._builder, self._data = context, builder, data
        self._secret = context.insert_const_bytes(builder.module, _SECRET)
        self._sums = [cgutils.alloca_once_value(builder, _HALF(sums)) for sums in _FIRST_SUMS]

    def add_stripe(self, start: Any, key: Any) -> None:
        emit = self._builder
        emit_prefetch(emit, self._address(start, _AHEAD, None))
        for half, sums in enumerate(self._sums):
            words = emit.load(self._address(start, 32 * half, _HALF), align=1)
            keyed = emit.xor(words, self._key(key, half))
            product = emit.mul(emit.and_(keyed, _HALF(2**32 - 1)), emit.lshr(keyed, _HALF(32)))
            swapped = emit.shuffle_vector(words, words, _SWAP)
            emit.store(emit.add(emit.load(sums), emit.add(product, swapped)), sums)

    def scramble(self) -> None:
        emit = self._builder
        for half, sums in enumerate(self._sums):
            mixed = emit.xor(emit.load(sums), emit.lshr(emit.load(sums), _HALF(47)))
            keyed = emit.xor(mixed, self._key(_LONG(_SCRAMBLING), half))
            emit.store(emit.mul(keyed, _HALF(_PRIME_32)), sums)

    def merge(self, size: Any) -> Any:
        emit = self._builder
        result = emit.mul(size, _LONG(_PRIME_64))
        for half, sums in enumerate(self._sums):
            keyed = emit.xor(emit.load(sums), self._key(_LONG(_MERGING), half))
            words = [emit.zext(emit.extract_element(keyed, _LONG(at)), _WIDE) for at in range(4)]
            for product in emit.mul(*words[:2]), emit.mul(*words[2:]):
                folded = emit.xor(product, emit.lshr(product, _WIDE(64)))
                result = emit.add(result, emit.trunc(folded, _LONG))
        result = emit.mul(emit.xor(result, emit.lshr(result, _LONG(37))), _LONG(_AVALANCHE))
        return emit.xor(result, emit.lshr(result, _LONG(32)))

    def _address(self, start: Any, offset: int, pointee: Any) -> Any:
        at = self._builder.add(start, _LONG(offset)), types.int64
        return address_of(self._context, self._builder, self._data, at, pointee)

    def _key(self, start: Any, half: int) -> Any:
        emit = self._builder
        address = emit.gep(self._secret, [emit.add(start, _LONG(32 * half))])
        return emit.load(emit.bitcast(address, _HALF.as_pointer()), align=1)


def _plain_checksum(data: Bytes, start: int, stop: int) -> int:
    return xxhash.xxh3_64_intdigest(data[start:stop].data)


@with_plain_twin(_plain_checksum)
def long_checksum(typing: Any, data: Any, start: Any, stop: Any) -> Any:
    """Return the checksum of ``data[start:stop]``, which is over LONGEST_SHORT bytes."""

    def generate(context: Any, emit: Any, signature: Any, arguments: Any) -> Any:
        state, (first, end) = _Hash(context, emit, (arguments[0], data)), arguments[1:]
        size = emit.sub(end, first)
        with cgutils.for_range(emit, emit.udiv(emit.sub(size, _LONG(1)), _LONG(_STRIPE))) as loop:
            in_block = emit.urem(loop.index, _LONG(_STRIPES_PER_BLOCK))
            stripe = emit.add(first, emit.mul(loop.index, _LONG(_STRIPE)))
            state.add_stripe(stripe, emit.mul(in_block, _LONG(8)))
            with emit.if_then(emit.icmp_unsigned("==", in_block, _LONG(_STRIPES_PER_BLOCK - 1))):
                state.scramble()
        state.add_stripe(emit.sub(end, _LONG(_STRIPE)), _LONG(_LAST_STRIPE))
        return state.merge(size)

    return types.uint64(data, types.int64, types.int64), generate
