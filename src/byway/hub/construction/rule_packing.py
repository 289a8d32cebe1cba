"""One failure's rules, from the varints of `Columns.blocks` to the bits of `rule_tables`."""

from typing import NamedTuple

import numpy as np

from byway.hub import format as at
from byway.hub.rule_tables import BASE_BITS, BITMAP, SPAN_WIDTH_BITS, WORD_COUNT
from byway.runtime.arrays import Bytes, Int32s, Int64s
from byway.runtime.bits import WIDEST, bit_length, put_bits
from byway.runtime.intrinsics import int64, store, uint64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.varint import get_varint

_SCRAMBLE = 0x9E3779B97F4A7C15 - 2**64
# A rule is at least two bytes of varints, and at most a record and a value of 64 bits each.
_MOST_GROWTH = 8


class RuleScratch(NamedTuple):
    tree: Int32s
    first_rule: Int64s
    """These two are by block."""
    place: Int32s
    value: Int32s
    """These two are by rule. The value is an index into `codes`."""
    codes: Int64s
    """The distinct values, in the order of their first use."""
    slots: Int32s
    """A hash table of those indices."""


def new_rule_scratch(block_bytes: Int64s, trees: int) -> RuleScratch:
    """Return room for any one of some failures, given the bytes of each one's blocks."""
    rules = int(block_bytes.max()) // 2 + 1
    return RuleScratch(
        np.empty(trees, np.int32),
        np.empty(trees + 1, np.int64),
        np.empty(rules, np.int32),
        np.empty(rules, np.int32),
        np.empty(rules, np.int64),
        np.empty(4 * rules, np.int32),
    )


def most_rule_bytes(block_bytes: Int64s, trees: int) -> int:
    each = BITMAP + trees // 8 + 32
    return _MOST_GROWTH * int(block_bytes.sum()) + each * int(np.count_nonzero(block_bytes) + 1)


@lean_kernel
def write_rules(
    blocks: Bytes, span: tuple[int, int], scratch: RuleScratch, data: Bytes, header: int, start: int
) -> int:
    """Write the rules in a span of `blocks` from `start`, where data is 0. Return their end."""
    if span[0] == span[1]:
        return start
    count, values = _read_blocks(blocks, span, scratch)
    largest_code = largest_base = 1
    for value in range(values):
        largest_code = max(largest_code, scratch.codes[value])
    index_bits, value_bits = bit_length(values - 1), bit_length(largest_code)
    value_bits = value_bits if value_bits <= WIDEST else 64
    record_bits = 0
    for block in range(count):
        rules = scratch.first_rule[block + 1] - scratch.first_rule[block] - 1
        record_bits += rules * (_span_bits(scratch, block) + index_bits)
        largest_base = max(largest_base, int64(scratch.place[scratch.first_rule[block]]))
    base_bits, words = bit_length(largest_base), (int64(scratch.tree[count - 1]) >> 6) + 1
    directory = 8 * (BITMAP + 8 * words)
    all_but_directory = directory + count * (SPAN_WIDTH_BITS + base_bits) + record_bits
    position_bits = bit_length(all_but_directory)
    while bit_length(all_but_directory + (count + 1) * position_bits) > position_bits:
        position_bits += 1

    data[header + at.INDEX_BITS], data[header + at.VALUE_BITS] = index_bits, value_bits
    data[header + at.POSITION_BITS], data[start + BASE_BITS] = position_bits, base_bits
    store(data, start + WORD_COUNT, np.uint16(words))
    origin, position = 8 * start, directory + (count + 1) * position_bits
    for block in range(count):
        put_bits(data, origin + 8 * BITMAP + int64(scratch.tree[block]), 1)
        put_bits(data, origin + directory + block * position_bits, position)
        position = (
            _write_block(scratch, block, base_bits, index_bits, data, origin + position) - origin
        )
    put_bits(data, origin + directory + count * position_bits, position)
    stop = start + ((position + values * value_bits + 7) >> 3)
    for value in range(values):
        put_bits(data, 8 * stop - (value + 1) * value_bits, scratch.codes[value])
    return stop


@inline_kernel
def _read_blocks(blocks: Bytes, span: tuple[int, int], scratch: RuleScratch) -> tuple[int, int]:
    """Fill the scratch, and return the counts of blocks and of distinct values."""
    slot_bits = bit_length((span[1] - span[0]) >> 1)
    for slot in range(1 << slot_bits):
        scratch.slots[slot] = -1
    at_byte, count, rule, values = span[0], 0, 0, 0
    while at_byte < span[1]:
        scratch.tree[count], at_byte = get_varint(blocks, at_byte)
        rules, at_byte = get_varint(blocks, at_byte)
        scratch.first_rule[count], place = rule, 0
        count += 1
        for own in range(rules):
            gap, at_byte = get_varint(blocks, at_byte)
            code, at_byte = get_varint(blocks, at_byte)
            place += gap
            scratch.place[uint64(rule)] = place
            if own < rules - 1:
                slot = uint64(code * _SCRAMBLE) >> uint64(64 - slot_bits)
                while scratch.slots[slot] >= 0 and scratch.codes[scratch.slots[slot]] != code:
                    slot = uint64(slot + uint64(1)) & uint64((1 << slot_bits) - 1)
                if scratch.slots[slot] < 0:
                    scratch.slots[slot], scratch.codes[values] = values, code
                    values += 1
                scratch.value[uint64(rule)] = scratch.slots[slot]
            rule += 1
    scratch.first_rule[count] = rule
    return count, values


@inline_kernel
def _span_bits(scratch: RuleScratch, block: int) -> int:
    first, last = scratch.first_rule[block], scratch.first_rule[block + 1] - 1
    return bit_length(int64(scratch.place[last] - scratch.place[first]))


@inline_kernel
def _write_block(
    scratch: RuleScratch, block: int, base_bits: int, index_bits: int, data: Bytes, position: int
) -> int:
    first, last = scratch.first_rule[block], scratch.first_rule[block + 1] - 1
    base, span_bits = int64(scratch.place[first]), _span_bits(scratch, block)
    put_bits(data, position, base << SPAN_WIDTH_BITS | span_bits - 1)
    position += SPAN_WIDTH_BITS + base_bits
    for rule in range(first, last):
        offset = int64(scratch.place[uint64(last if rule == first else rule)]) - base
        put_bits(data, position, offset << index_bits | int64(scratch.value[uint64(rule)]))
        position += span_bits + index_bits
    return position
