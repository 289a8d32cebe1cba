"""The left-right planarity test of de Fraysseix and Rosenstiehl, in Brandes's formulation.

A depth-first search points each edge down the tree or back up it. The graph is planar if and only
if the back edges can be dealt to the left and the right of the tree so that no two on one side
conflict. An edge is named here by the dart that points its way.

NetworkX has the same test, and serves to check this one. It is too slow and too large for the
networks that the planar schemes can label.
"""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import Bools, Int32s
from byway.runtime.jit import kernel, lean_kernel

_NONE = -1
_LEFT, _RIGHT = 0, 1
_LOW, _HIGH = 0, 1


class Darts(NamedTuple):
    """Both ends of every edge of a simple graph, sorted by `tail`."""

    tail: Int32s
    head: Int32s
    twin: Int32s


class _Orientation(NamedTuple):
    """The outcome of the depth-first search."""

    height: Int32s
    parent_edge: Int32s
    lowpoint: Int32s
    """By edge, the least height that it or a back edge below it returns to."""
    nesting: Int32s
    """By edge, less for one that must be drawn further out; -1 for a dart that names no edge."""


class _Constraints(NamedTuple):
    """What is known so far about the sides of the edges."""

    pairs: Int32s
    """A stack of conflicts: ``pairs[i, side, end]`` is one end of an interval of back edges."""
    floor: Int32s
    """By edge, the size of the stack when the edge was entered."""
    lowest_return: Int32s
    reference: Int32s
    """By edge, the edge whose side settles its own."""
    flipped: Bools
    """By edge, whether it lies opposite its reference, or on the left if it has none."""


def planar_rotation(first: Int32s, darts: Darts) -> Int32s | None:
    """Return for each dart the next one round its tail, or None if the graph is not planar."""
    following = np.empty(len(darts.head), np.int32)
    return following if _rotate(first, darts, following) else None


@kernel
def are_planar(edges: Int32s) -> bool:
    """Test a simple graph, given as the two ends of each edge."""
    count = 0
    for v in edges.ravel():
        count = max(count, int(v) + 1)
    first = np.empty(count + 1, np.int32)
    tail, head, twin, edge_of = np.empty((4, 2 * len(edges)), np.int32)
    darts = Darts(tail, head, twin)
    sort_darts(edges, first, darts, edge_of)
    return _can_be_dealt(darts, _orient(first, darts), _new_constraints(len(head)))


@lean_kernel
def sort_darts(edges: Int32s, first: Int32s, darts: Darts, edge_of: Int32s) -> None:
    """Fill in the darts of some edges, where each vertex's start, and each one's edge."""
    for v in range(len(first)):
        first[v] = 0
    for edge in range(len(edges)):
        first[edges[edge, 0]] += 1
        first[edges[edge, 1]] += 1
    for v in range(1, len(first)):
        first[v] += first[v - 1]
    for edge in range(len(edges) - 1, -1, -1):
        u, v = edges[edge, 0], edges[edge, 1]
        first[u] -= 1
        first[v] -= 1
        for tail, head in ((u, v), (v, u)):
            dart, edge_of[first[tail]] = first[tail], edge
            darts.tail[dart], darts.head[dart], darts.twin[dart] = tail, head, first[head]


@kernel
def _rotate(first: Int32s, darts: Darts, following: Int32s) -> bool:
    oriented, constraints = _orient(first, darts), _new_constraints(len(darts.head))
    if not _can_be_dealt(darts, oriented, constraints):
        return False
    on_left = _settle_sides(constraints.reference, constraints.flipped)
    rank = np.empty(len(on_left), np.int32)
    for dart, nesting in enumerate(oriented.nesting):
        rank[dart] = -nesting if on_left[dart] else nesting
    tour = _arrange(darts, oriented, rank, following)
    _insert_returns(darts, oriented, tour, on_left, following)
    return True


@kernel
def _new_constraints(count: int) -> _Constraints:
    return _Constraints(
        np.empty((count // 2 + 1, 2, 2), np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.full(count, _NONE, np.int32),
        np.zeros(count, np.bool_),
    )


@kernel
def _can_be_dealt(darts: Darts, oriented: _Orientation, constraints: _Constraints) -> bool:
    tour = _arrange(darts, oriented, oriented.nesting, np.empty(len(darts.head), np.int32))
    return _constrain(darts, oriented, tour, constraints)


@kernel
def _orient(first: Int32s, darts: Darts) -> _Orientation:
    n, count = len(first) - 1, len(darts.head)
    height, parent_edge = np.full(n, _NONE, np.int32), np.full(n, _NONE, np.int32)
    lowpoint, second_lowpoint = np.empty(count, np.int32), np.empty(count, np.int32)
    nesting, next_dart = np.full(count, _NONE, np.int32), first.copy()
    for root in range(n):
        if height[root] >= 0:
            continue
        height[root], v = 0, root
        while v != root or next_dart[v] < first[v + 1]:
            if next_dart[v] == first[v + 1]:
                edge = parent_edge[v]
                v = darts.tail[edge]
            else:
                edge = next_dart[v]
                next_dart[v] += 1
                w = darts.head[edge]
                lowpoint[edge] = second_lowpoint[edge] = height[v]
                if height[w] < 0:
                    height[w], parent_edge[w], v = height[v] + 1, edge, w
                    continue
                if height[w] >= height[v] - 1:  # This edge was met from its other end.
                    continue
                lowpoint[edge] = height[w]
            nesting[edge] = 2 * lowpoint[edge] + (second_lowpoint[edge] < height[v])
            if v != root:
                _merge_lowpoints(lowpoint, second_lowpoint, parent_edge[v], edge)
    return _Orientation(height, parent_edge, lowpoint, nesting)


@lean_kernel
def _merge_lowpoints(lowest: Int32s, second: Int32s, above: int, edge: int) -> None:
    if lowest[edge] < lowest[above]:
        second[above] = min(lowest[above], second[edge])
        lowest[above] = lowest[edge]
    elif lowest[edge] > lowest[above]:
        second[above] = min(second[above], lowest[edge])
    else:
        second[above] = min(second[above], second[edge])


@kernel
def _arrange(darts: Darts, oriented: _Orientation, rank: Int32s, following: Int32s) -> Int32s:
    """Ring each vertex, in `following`, with the dart to its parent and then its edges by `rank`.

    Returns the darts in the order of a walk round the tree.
    """
    n, count = len(oriented.height), len(rank)
    bound = 2 * n + 1
    first_of_rank, next_of_rank = np.full(2 * bound, _NONE, np.int32), np.empty(count, np.int32)
    for dart in range(count - 1, -1, -1):
        following[dart], upward = _NONE, oriented.parent_edge[darts.tail[dart]] == darts.twin[dart]
        if upward or oriented.nesting[dart] >= 0:
            key = 0 if upward else bound + rank[dart]
            next_of_rank[dart], first_of_rank[key] = first_of_rank[key], dart
    last = np.full(n, _NONE, np.int32)
    for ringed in first_of_rank:
        while ringed != _NONE:
            v = darts.tail[ringed]
            before = ringed if last[v] == _NONE else last[v]
            following[ringed] = following[before]
            following[before] = last[v] = ringed
            ringed = next_of_rank[ringed]
    tour, step = np.empty(count, np.int32), 0
    for root in range(n):
        if oriented.height[root] == 0 and last[root] != _NONE:
            step = _walk(following[last[root]], following, darts.twin, tour, step)
    return tour[:step]


@lean_kernel
def _walk(opener: int, following: Int32s, twin: Int32s, tour: Int32s, step: int) -> int:
    dart = opener
    while True:
        tour[step] = dart
        step += 1
        # Only a tree edge has both its darts in rings.
        dart = following[twin[dart] if following[twin[dart]] != _NONE else dart]
        if dart == opener:
            return step


@lean_kernel
def _constrain(darts: Darts, oriented: _Orientation, tour: Int32s, known: _Constraints) -> bool:
    """Collect the constraints on the sides of the back edges, and tell whether they can be met."""
    size = 0
    for step, dart in enumerate(tour):
        if oriented.nesting[dart] < 0:
            edge = darts.twin[dart]
            size = _leave(darts, oriented, known, edge, size)
        else:
            edge = dart
            known.floor[edge] = size
            above = oriented.parent_edge[darts.tail[edge]]
            if step > 0 and tour[step - 1] == above:
                # The edge that returns lowest comes first; note it until it has been explored.
                known.lowest_return[above] = edge
            if oriented.parent_edge[darts.head[edge]] == edge:
                continue
            known.lowest_return[edge] = edge
            _clear(known.pairs, size)
            known.pairs[size, _RIGHT, _LOW] = known.pairs[size, _RIGHT, _HIGH] = edge
            size += 1
        v = darts.tail[edge]
        if oriented.lowpoint[edge] < oriented.height[v]:
            above = oriented.parent_edge[v]
            if known.lowest_return[above] == edge:
                known.lowest_return[above] = known.lowest_return[edge]
            else:
                size = _add_conflicts(oriented.lowpoint, known, edge, above, size)
                if size < 0:
                    return False
    return True


@lean_kernel
def _add_conflicts(lowpoint: Int32s, known: _Constraints, edge: int, above: int, size: int) -> int:
    """Set the returns of `edge` against those of its elder siblings.

    Returns the new size of the stack, or -1 if that is impossible.
    """
    pairs, merged = known.pairs, len(known.pairs) - 1
    _clear(pairs, merged)
    while size > known.floor[edge]:
        size -= 1
        if pairs[size, _LEFT, _LOW] != _NONE and pairs[size, _RIGHT, _LOW] != _NONE:
            return -1
        side = _LEFT if pairs[size, _LEFT, _LOW] != _NONE else _RIGHT
        if lowpoint[pairs[size, side, _LOW]] > lowpoint[above]:
            _extend(known, merged, _RIGHT, size, side)
        else:
            known.reference[pairs[size, side, _LOW]] = known.lowest_return[above]
    while size > 0:
        left, right = pairs[size - 1, _LEFT, _HIGH], pairs[size - 1, _RIGHT, _HIGH]
        left_conflicts = left != _NONE and lowpoint[left] > lowpoint[edge]
        right_conflicts = right != _NONE and lowpoint[right] > lowpoint[edge]
        if left_conflicts and right_conflicts:
            return -1
        if not (left_conflicts or right_conflicts):
            break
        size -= 1
        side = _LEFT if left_conflicts else _RIGHT
        _extend(known, merged, _LEFT, size, side)
        _extend(known, merged, _RIGHT, size, 1 - side)
    if pairs[merged, _LEFT, _LOW] == pairs[merged, _RIGHT, _LOW] == _NONE:
        return size
    for side in range(2):
        for end in range(2):
            pairs[size, side, end] = pairs[merged, side, end]
    return size + 1


@lean_kernel
def _clear(pairs: Int32s, pair: int) -> None:
    for side in range(2):
        pairs[pair, side, _LOW] = pairs[pair, side, _HIGH] = _NONE


@lean_kernel
def _extend(known: _Constraints, pair: int, side: int, other: int, other_side: int) -> None:
    """Continue an interval downwards with another, whose edges must then share its side."""
    pairs = known.pairs
    if pairs[other, other_side, _LOW] == _NONE:
        return
    if pairs[pair, side, _LOW] == _NONE:
        pairs[pair, side, _HIGH] = pairs[other, other_side, _HIGH]
    else:
        known.reference[pairs[pair, side, _LOW]] = pairs[other, other_side, _HIGH]
    pairs[pair, side, _LOW] = pairs[other, other_side, _LOW]


@lean_kernel
def _leave(darts: Darts, oriented: _Orientation, known: _Constraints, edge: int, size: int) -> int:
    """Go back up a tree edge, and drop the back edges that end at its tail."""
    pairs, lowpoint, v = known.pairs, oriented.lowpoint, darts.tail[edge]
    while size > known.floor[edge]:
        top = size - 1
        for side in range(2):
            high = pairs[top, side, _HIGH]
            while high != _NONE and darts.head[high] == v:
                high = known.reference[high]
            pairs[top, side, _HIGH] = high
        left, right = pairs[top, _LEFT, _HIGH], pairs[top, _RIGHT, _HIGH]
        if left == right == _NONE:
            if pairs[top, _LEFT, _LOW] != _NONE:
                known.flipped[pairs[top, _LEFT, _LOW]] = True
            size -= 1
            continue
        for side in range(2):
            low = pairs[top, side, _LOW]
            if low != _NONE and pairs[top, side, _HIGH] == _NONE:
                known.reference[low], known.flipped[low] = pairs[top, 1 - side, _LOW], True
                pairs[top, side, _LOW] = _NONE
        # A tree edge takes the side of its highest return.
        left_is_higher = left != _NONE and (right == _NONE or lowpoint[left] > lowpoint[right])
        known.reference[edge] = left if left_is_higher else right
        break
    return size


@kernel
def _settle_sides(reference: Int32s, flipped: Bools) -> Bools:
    """Follow the references to their ends, and return which edges lie on the left."""
    chain = np.empty(len(reference), np.int32)
    for edge in range(len(reference)):
        length, last = 0, edge
        while reference[last] != _NONE:
            chain[length] = last
            length += 1
            last = reference[last]
        for position in range(length - 1, -1, -1):
            flipped[chain[position]] ^= flipped[reference[chain[position]]]
            reference[chain[position]] = _NONE
    return flipped


@kernel
def _insert_returns(
    darts: Darts, oriented: _Orientation, tour: Int32s, on_left: Bools, following: Int32s
) -> None:
    """Put the far dart of each back edge in its ring, beside the tree edge that it hangs from."""
    preceding = np.empty(len(following), np.int32)
    for dart in tour:
        preceding[following[dart]] = dart
    branch = np.empty(len(oriented.height), np.int32)
    leftmost = np.empty(len(oriented.height), np.int32)
    for edge in tour:
        w, dart = darts.head[edge], darts.twin[edge]
        if oriented.parent_edge[w] == edge:
            branch[darts.tail[edge]] = leftmost[darts.tail[edge]] = edge
        elif oriented.nesting[edge] >= 0:
            before = preceding[leftmost[w]] if on_left[edge] else branch[w]
            after = following[before]
            following[before] = preceding[after] = dart
            preceding[dart], following[dart] = before, after
            if on_left[edge]:
                leftmost[w] = dart
