"""What a label of version 3 holds about the anchors, before the rest. Every word is a varint.

The first word is flags. Then come two words for the ways from the anchor, and two for the ways to
it: 1 more than the vertex's number in that dominator tree, or 0 if there is no such way; and how
many vertices it dominates, which are those with the next numbers.
"""

from typing import NamedTuple

from byway.runtime.arrays import Bytes
from byway.runtime.jit import checked_kernel, inline_kernel
from byway.runtime.varint import get_varint

ANCHORED_VERSION = 3

FROM_ANCHOR, TO_ANCHOR = 0, 1
JOINS_SECOND, IS_ANCHOR = 1, 4
"""Flags. The first, shifted left by a direction, tells of a way that avoids the first anchor."""


class AnchorWords(NamedTuple):
    flags: int
    number: tuple[int, int]
    dominated: tuple[int, int]
    """By direction."""


UNANCHORED = AnchorWords(0, (0, 0), (0, 0))


@checked_kernel
def get_anchor_words(label: Bytes) -> tuple[AnchorWords, int]:
    """Return the words that start a label, and the position after them."""
    flags, at = get_varint(label, 0)
    onward, at = get_varint(label, at)
    after, at = get_varint(label, at)
    back, at = get_varint(label, at)
    before, at = get_varint(label, at)
    return AnchorWords(flags, (onward, back), (after, before)), at


@inline_kernel
def joined_by_anchor(source: AnchorWords, target: AnchorWords, failure: AnchorWords) -> bool:
    """Tell whether a route through an anchor survives the failure."""
    return _has_way(source, failure, TO_ANCHOR) and _has_way(target, failure, FROM_ANCHOR)


@inline_kernel
def _has_way(end: AnchorWords, failure: AnchorWords, direction: int) -> bool:
    if failure.flags & IS_ANCHOR:
        return bool(end.flags & JOINS_SECOND << direction)
    number = end.number[direction]
    return number > 0 and not 0 < number - failure.number[direction] <= failure.dominated[direction]
