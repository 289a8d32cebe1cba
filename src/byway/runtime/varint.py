"""Integers in as few bytes as they need (LEB128).

Each byte carries seven bits, the lowest first, and has its top bit set if more follow.
"""

from byway.runtime.arrays import Bytes
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel

MAX_VARINT_SIZE = 9


@inline_kernel
def varint_size(value: int) -> int:
    """Return how many bytes `put_varint` writes for `value`."""
    size = 1
    while value >= 0x80:
        value >>= 7
        size += 1
    return size


@inline_kernel
def put_varint(buffer: Bytes, at: int, value: int) -> int:
    """Write a value in ``range(2**63)`` at `at`, and return the position after it."""
    while value >= 0x80:
        buffer[at] = value & 0x7F | 0x80
        value >>= 7
        at += 1
    buffer[at] = value
    return at + 1


@inline_kernel
def get_varint(data: Bytes, at: int) -> tuple[int, int]:
    """Return the value at `at`, which is never negative, and the position after it.

    Raises IndexError rather than read outside `data`.
    """
    value = shift = 0
    while 0 <= at < len(data) and shift < 7 * MAX_VARINT_SIZE:
        byte = int64(data[at])
        value |= (byte & 0x7F) << shift
        at += 1
        shift += 7
        if byte < 0x80:
            return value, at
    raise IndexError("a number in the label does not end")


@inline_kernel
def zigzag(value: int) -> int:
    """Map 0, -1, 1, -2... to 0, 1, 2, 3..., so that small negative numbers stay short."""
    return (value << 1) ^ (value >> 63)


@inline_kernel
def unzigzag(code: int) -> int:
    """Undo `zigzag`."""
    return (code >> 1) ^ -(code & 1)
