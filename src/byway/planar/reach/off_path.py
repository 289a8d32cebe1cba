"""The first vertex of a path that s reaches, when the failure is off the path.

That is the least escape between s and f in a dominator tree (see `escapes`), or the same as ever if
f does not dominate s. Each tree is split at its centroid again and again. A vertex lists the
centroids of its parts that are above or below it, each with the least escape on the way there. If f
dominates s, one centroid lies between them and is on both lists, which have O(log n) items.

This does the work of the paper's lem:stfopreach and lem:atfopreach, and needs no planarity.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.batch import ON_PATH, Batch
from byway.planar.reach.escapes import NOWHERE, Dominators, dominator_trees, find_escapes
from byway.runtime.arrays import Bytes, Int32s
from byway.runtime.jit import checked_kernel, inline_kernel, kernel, lean_kernel
from byway.runtime.varint import get_varint

# An item's role: whether it serves its vertex as the source, as the failure, or as both.
_AS_SOURCE, _AS_FAILURE = 1, 2
_ROLE_BITS = 2


class _Splitter(NamedTuple):
    escape: Int32s
    taken: Int32s
    members: Int32s
    weight: Int32s
    """By node, how much of the part is under it; later, its least escape to the centroid."""
    items: Int32s
    """Rows of node, centroid number, role and least escape."""


def centroid_lists(batch: Batch, first: Int32s) -> tuple[Int32s, Int32s]:
    """Return how many words each slot's list has, and the words of all lists end to end.

    An item is two words: how far its centroid's number is past the previous item's; and four times
    the distance from `first` to the least escape (0 for none), plus its role.
    """
    trees = dominator_trees(batch, first)
    sizes = trees.size[trees.tops]
    splitter = _Splitter(
        find_escapes(batch, first, trees),
        taken=np.zeros_like(trees.slot),
        members=np.empty_like(trees.slot),
        weight=np.empty_like(trees.slot),
        # A part is at most half of the one that it came from.
        items=np.empty((int(sizes @ np.log2(2 * sizes)) + 1, 4), np.int32),
    )
    count = _split_trees(batch, first, trees, splitter, np.empty_like(trees.slot))
    return _by_slot(first, trees.slot, splitter.items[:count])


@lean_kernel
def _split_trees(
    batch: Batch, first: Int32s, trees: Dominators, splitter: _Splitter, pending: Int32s
) -> int:
    """Split every tree down to single nodes, and return the number of items."""
    count = number = 0
    last_class = -1
    for top in trees.tops:
        if first[trees.slot[top]] != last_class:
            last_class, number = first[trees.slot[top]], 0
        pending[0], waiting = top, 1
        while waiting > 0:
            waiting -= 1
            part = splitter.members[: _gather_part(trees, splitter, pending[waiting])]
            if len(part) < 2:
                continue
            at = _find_centroid(trees, splitter, part)
            centroid = part[at]
            under = part[at + 1 : at + splitter.weight[centroid]]
            count = _list_centroid(batch, trees, splitter, part[0], centroid, under, number, count)
            number += 1
            splitter.taken[centroid] = True
            waiting += at > 0  # What is left above the centroid keeps its place.
            for node in under:
                if trees.parent[node] == centroid:
                    pending[waiting] = node
                    waiting += 1
    return count


@lean_kernel
def _gather_part(trees: Dominators, splitter: _Splitter, top: int) -> int:
    """List in preorder the nodes under `top` that no centroid has cut off, and count them."""
    node, count = top, 0
    while node < top + trees.size[top]:
        if splitter.taken[node]:
            node += trees.size[node]
        else:
            splitter.members[count], splitter.weight[node] = node, 1
            node += 1
            count += 1
    return count


@lean_kernel
def _find_centroid(trees: Dominators, splitter: _Splitter, part: Int32s) -> int:
    """Return the place in `part` of the lowest node that has more than half of it underneath."""
    at = len(part) - 1
    while 2 * splitter.weight[part[at]] <= len(part):
        splitter.weight[trees.parent[part[at]]] += splitter.weight[part[at]]
        at -= 1
    return at


@lean_kernel
def _list_centroid(
    batch: Batch,
    trees: Dominators,
    splitter: _Splitter,
    top: int,
    centroid: int,
    under: Int32s,
    number: int,
    count: int,
) -> int:
    """Give an item to a centroid, to the nodes under it, and to those above it up to `top`."""
    escape, least = splitter.escape, splitter.weight
    least[centroid] = NOWHERE
    count = _add(splitter.items, count, centroid, number, _AS_SOURCE | _AS_FAILURE, NOWHERE)
    for node in under:
        least[node] = min(least[trees.parent[node]], escape[node])
        count = _add(splitter.items, count, node, number, _AS_SOURCE, least[node])
    node, on_the_way = centroid, NOWHERE
    while node != top:
        node, on_the_way = trees.parent[node], min(on_the_way, escape[node])
        if batch.region[trees.slot[node]] != ON_PATH:
            count = _add(splitter.items, count, node, number, _AS_FAILURE, on_the_way)
    return count


@inline_kernel
def _add(items: Int32s, count: int, node: int, number: int, role: int, least: int) -> int:
    items[count, 0], items[count, 1], items[count, 2], items[count, 3] = node, number, role, least
    return count + 1


@kernel
def _by_slot(first: Int32s, slot_of: Int32s, items: Int32s) -> tuple[Int32s, Int32s]:
    sizes, next_word = np.zeros(len(first), np.int32), np.zeros(len(first) + 1, np.int32)
    for item in range(len(items)):
        sizes[slot_of[items[item, 0]]] += 2
    for slot in range(len(first)):
        next_word[slot + 1] = next_word[slot] + sizes[slot]
    words, last_number = np.empty(2 * len(items), np.int32), np.zeros(len(first), np.int32)
    for item in range(len(items)):
        slot, number, role = slot_of[items[item, 0]], items[item, 1], items[item, 2]
        distance = 0 if items[item, 3] == NOWHERE else items[item, 3] - first[slot]
        words[next_word[slot]] = number - last_number[slot]
        words[next_word[slot] + 1] = distance << _ROLE_BITS | role
        next_word[slot] += 2
        last_number[slot] = number
    return sizes, words


@checked_kernel
def setback(source: Bytes, failure: Bytes) -> int:
    """Return how much further along the path the source's first vertex is without the failure.

    The lists must be those of two vertices of one class. NOWHERE means that it reaches none.
    """
    at = number = failure_at = failure_number = failure_code = 0
    while at < len(source):
        gap, at = get_varint(source, at)
        code, at = get_varint(source, at)
        number += gap
        while (failure_at == 0 or failure_number < number) and failure_at < len(failure):
            gap, failure_at = get_varint(failure, failure_at)
            failure_code, failure_at = get_varint(failure, failure_at)
            failure_number += gap
        if failure_number == number and code & _AS_SOURCE and failure_code & _AS_FAILURE:
            return min(code >> _ROLE_BITS or NOWHERE, failure_code >> _ROLE_BITS or NOWHERE)
    return 0
