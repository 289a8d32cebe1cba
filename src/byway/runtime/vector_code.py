"""For intrinsics: emitting operations on vectors. Integers are unsigned, unless `signed`."""

from typing import Any

from llvmlite import ir

_WORD = ir.IntType(32)


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """Put one value in all the lanes of a vector."""
    first = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, lanes)(None))


def plus(builder: Any, one: Any, other: Any) -> Any:
    return builder.add(one, other) if _has_integers(one) else builder.fadd(one, other)


def below(builder: Any, one: Any, other: Any, signed: bool = False) -> Any:
    if not _has_integers(one):
        return builder.fcmp_ordered("<", one, other)
    return (builder.icmp_signed if signed else builder.icmp_unsigned)("<", one, other)


def lesser(builder: Any, one: Any, other: Any, signed: bool = False) -> Any:
    return builder.select(below(builder, one, other, signed), one, other)


def least_lane(builder: Any, vector: Any, signed: bool = False) -> Any:
    """Reduce a vector, whose lanes are a power of 2, to its least item."""
    lanes = vector.type.count
    for power in reversed(range(lanes.bit_length() - 1)):
        swap = ir.VectorType(_WORD, lanes)([lane ^ 1 << power for lane in range(lanes)])
        vector = lesser(builder, builder.shuffle_vector(vector, vector, swap), vector, signed)
    return builder.extract_element(vector, _WORD(0))


def _has_integers(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)
