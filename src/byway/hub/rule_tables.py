"""The bytes of a failure's rules, and how to find the one for a place in a tree.

Trees are numbered by twice their hub's depth, plus 1 for the backward one. A bitmap says which have
rules, and a directory where each one's *block* starts. A block's rules are records of one width: a
place counted from the first rule's, and an index into the failure's table of distinct values.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.hub import format as at
from byway.hub.format import Preamble, read_length
from byway.runtime.arrays import Bytes
from byway.runtime.bits import get_bits
from byway.runtime.intrinsics import count_ones, int64, load, prefetch, uint32, uint64
from byway.runtime.jit import inline_kernel

NO_RULE = -1.0
"""As a rule's value: from this place on, the decoder adds its slack."""

# The start of the rules, unless there are none.
WORD_COUNT, BASE_BITS, BITMAP = 0, 2, 3  # uint16, uint8, uint64 words
SPAN_WIDTH_BITS = 5

# A value is stored as a code: one of these, or 2 more than the integer or the bits of the float.
_NO_RULE_CODE, _INF_CODE, _FIRST_CODE = range(3)
# Fractions are rounded to 40 bits, so that values that differ only by the noise of sums are one.
_NOISE_BITS = 12
_LEAST_ROUNDED = 1e-290


class Rules(NamedTuple):
    """Where a failure's header starts, and where its rules start and stop."""

    header: int
    start: int
    stop: int


@inline_kernel
def code_of(value: float, whole: bool) -> int:
    if value in (NO_RULE, math.inf):
        return _NO_RULE_CODE if value == NO_RULE else _INF_CODE
    if whole:
        return _FIRST_CODE + int64(value)
    bits = int64(np.float64(value).view(np.int64))
    if value > _LEAST_ROUNDED and value != np.floor(value):
        bits = (bits + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS << _NOISE_BITS
    return _FIRST_CODE + bits


@inline_kernel
def find_rule(data: Bytes, preamble: Preamble, rules: Rules, tree: int, place: int) -> float:
    """Return what a failure adds at a place of a tree, or NO_RULE."""
    if not preamble.packed:
        return _find_in_version_1(data, preamble, rules, tree, place)
    start, stop = find_block(data, rules, tree)
    if start == stop:
        return NO_RULE
    for eighth in range(9):  # The search's first probes, or all of a small block.
        prefetch(data, (start + ((stop - start) * eighth >> 3)) >> 3)
    index_bits = int64(data[rules.header + at.INDEX_BITS])
    base_bits = int64(data[rules.start + BASE_BITS])
    first = start + SPAN_WIDTH_BITS + base_bits
    if first >= stop:
        raise IndexError
    opening = get_bits(data, start, SPAN_WIDTH_BITS + base_bits)
    width = (opening & (1 << SPAN_WIDTH_BITS) - 1) + 1 + index_bits
    count, index_mask = int64(uint32(stop - first) // uint32(width)), (1 << (index_bits & 63)) - 1
    if count == 0:
        raise IndexError
    # The first rule starts at the base, so its record holds the end of the last rule instead.
    key = (place - (opening >> SPAN_WIDTH_BITS)) << (index_bits & 63) | index_mask
    if not 0 <= key < get_bits(data, first, width):
        return NO_RULE
    while count > 1:
        half = count >> 1
        first += half * width * (get_bits(data, first + half * width, width) <= key)
        count -= half
    return _value(data, preamble, rules, get_bits(data, first, width) & index_mask)


@inline_kernel
def find_block(data: Bytes, rules: Rules, tree: int) -> tuple[int, int]:
    """Return where a tree's block starts and stops, in bits. Without one, the two are equal."""
    if rules.stop - rules.start < BITMAP:
        return 0, 0
    words, bitmap = int64(load(data, rules.start + WORD_COUNT, np.uint16)), rules.start + BITMAP
    if bitmap + 8 * words > rules.stop:
        raise IndexError
    if tree >> 6 >= words:
        return 0, 0
    word, bit = load(data, bitmap + 8 * (tree >> 6), np.uint64), uint64(1) << uint64(tree & 63)
    if not word & bit:
        return 0, 0
    rank = count_ones(word & (bit - uint64(1)))
    for earlier in range(tree >> 6):
        rank += count_ones(load(data, bitmap + 8 * earlier, np.uint64))
    width = int64(data[rules.header + at.POSITION_BITS])
    entry = 8 * (bitmap + 8 * words) + rank * width
    if entry + 2 * width > 8 * rules.stop:
        raise IndexError
    start, stop = get_bits(data, entry, width), get_bits(data, entry + width, width)
    if not 0 <= start <= stop <= 8 * (rules.stop - rules.start):
        raise IndexError
    return 8 * rules.start + start, 8 * rules.start + stop


@inline_kernel
def _value(data: Bytes, preamble: Preamble, rules: Rules, index: int) -> float:
    """The table of values runs backwards from the end of the body."""
    width = int64(data[rules.header + at.VALUE_BITS])
    behind = (int64(uint32(index)) + 1) * width
    if behind > 8 * (rules.stop - rules.start):
        raise IndexError
    code = get_bits(data, 8 * rules.stop - behind, width)
    if code < _FIRST_CODE:
        return NO_RULE if code == _NO_RULE_CODE else math.inf
    if preamble.tolerance.whole:
        return float(code - _FIRST_CODE)
    return float(np.int64(code - _FIRST_CODE).view(np.float64))


@inline_kernel
def _find_in_version_1(
    data: Bytes, preamble: Preamble, rules: Rules, tree: int, place: int
) -> float:
    """There, all rules are one sorted list of pairs: a key of tree and place, and a length."""
    key_bits = 64 if preamble.wide else 32
    key, pair = tree << (key_bits >> 1) | place, 2 * key_bits
    rule, count = 0, 8 * (rules.stop - rules.start) >> (7 if preamble.wide else 6)
    if count == 0 or get_bits(data, 8 * rules.start, key_bits) > key:
        return NO_RULE
    while count > 1:
        half = count >> 1
        rule += half * (get_bits(data, 8 * rules.start + (rule + half) * pair, key_bits) <= key)
        count -= half
    return read_length(data, preamble, rules.start, 2 * rule + 1)
