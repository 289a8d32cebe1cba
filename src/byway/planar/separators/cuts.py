"""One step of the decomposition: cut a set of triangles in two along a balanced cycle."""

import math
from typing import NamedTuple

import numpy as np

from byway.planar.separators.extra_vertices import (
    BOTH,
    EXTRA,
    INSIDE,
    OUTSIDE,
    Leftovers,
    list_edges,
    mark_extra_vertices,
    new_leftovers,
)
from byway.planar.separators.triangulation import DUMMY, Triangulation
from byway.runtime.arrays import Bools, Bytes, Int32s
from byway.runtime.intrinsics import int32
from byway.runtime.jit import lean_kernel

_MOST_CANDIDATES = 64
# How many vertices on a cycle make labels as much larger as one extra vertex does.
_EXTRA_VERTEX_COST = 20
# Under `closed` a cycle costs its new vertices. Otherwise its length is of no account.
_OPEN_CYCLE_COST = 2 * _EXTRA_VERTEX_COST


class Extents(NamedTuple):
    """Some pieces, as ranges of `Cutter.copies` and of `Cutter.triangles`."""

    start: Int32s
    stop: Int32s
    first_triangle: Int32s
    stop_triangle: Int32s


class Cutter(NamedTuple):
    """The copies and triangles, which each cut sorts further, and the rules for cutting."""

    copies: Int32s
    triangles: Int32s
    starts_path: Bools
    """By position in `copies`."""
    joined_to: Int32s
    """By copy, its parent if the two may share a directed path, or else -1."""
    points_up: Bools
    parent: Int32s
    separated: Bools
    """By copy, whether it is on the cycle of a separator already. The last entry is the dummy's."""
    leaf_size: int
    closed: bool
    counted: Bools
    """By copy, whether its triangles count towards balance. The last entry is the dummy's."""
    marks: Bytes
    weight: Int32s
    spare: Int32s
    leftovers: Leftovers


def new_cutter(
    mesh: Triangulation,
    tree: tuple[Int32s, Int32s, Bools],
    leftover: Int32s,
    leaf_size: int,
    closed: bool,
) -> Cutter:
    """Return the state before any cut. `tree` is `parent`, `joined_to` and `points_up`."""
    parent, joined_to, points_up = tree
    copies, triangles = len(mesh.vertex), len(mesh.above)
    return Cutter(
        np.arange(copies, dtype=np.int32),
        np.arange(triangles, dtype=np.int32),
        np.ones(copies, np.bool_),
        joined_to,
        points_up,
        parent,
        np.arange(copies + 1) == copies,
        leaf_size,
        closed,
        counted=np.arange(copies + 1) < copies,
        marks=np.zeros(copies + 1, np.uint8),
        weight=np.empty(triangles, np.int32),
        spare=np.empty(triangles, np.int32),
        leftovers=new_leftovers(mesh, leftover),
    )


@lean_kernel
def cut_pieces(mesh: Triangulation, cutter: Cutter, pieces: Extents, out: Int32s) -> None:
    """Cut each piece that is not a leaf, and sort it into separator, outside and inside.

    Row i of `out` gets where the outside's copies start, then the inside's copies and triangles.
    A leaf's row is left as it is.
    """
    for piece in range(len(pieces.start)):
        start, first_triangle = pieces.start[piece], pieces.first_triangle[piece]
        copies = cutter.copies[start : pieces.stop[piece]]
        triangles = cutter.triangles[first_triangle : pieces.stop_triangle[piece]]
        size = _closed_size(mesh, cutter, triangles) if cutter.closed else len(copies)
        listed = list_edges(cutter.leftovers, copies)
        cut = _balanced_cut(mesh, cutter, triangles, listed) if size > cutter.leaf_size else -1
        if cut < 0:
            continue
        for copy in copies:
            cutter.marks[copy] = 0
        out[piece, 2] = first_triangle + _sort_triangles(mesh, cutter, triangles, cut)
        extra = mark_extra_vertices(cutter.leftovers, listed, cutter.marks)
        separator, outside = _sort_copies(cutter, copies, extra)
        out[piece, 0], out[piece, 1] = start + separator, start + separator + outside
        _form_paths(cutter, start, start + separator - extra)


@lean_kernel
def _closed_size(mesh: Triangulation, cutter: Cutter, triangles: Int32s) -> int:
    """Count the corners of some triangles, but stop once there are too many for a leaf."""
    size = 0
    for triangle in triangles:
        for copy in mesh.corners[triangle]:
            position = 0
            while position < size and cutter.spare[position] != copy:
                position += 1
            if position == size and copy != DUMMY:
                cutter.spare[size] = copy
                size += 1
        if size > cutter.leaf_size:
            break
    return size


@lean_kernel
def _balanced_cut(mesh: Triangulation, cutter: Cutter, triangles: Int32s, listed: int) -> int:
    """Return the triangle whose chord best halves the triangles that count, or -1 if one does.

    A triangle has three neighbours at most, so neither side gets much over two thirds. `listed`
    counts the piece's leftover edges.
    """
    weight, counted, corners = cutter.weight, cutter.counted, mesh.corners
    total = 0
    for t in triangles:
        weight[t] = counted[corners[t, 0]] | counted[corners[t, 1]] | counted[corners[t, 2]]
        total += weight[t]
    best, least_gap = -1, total
    for t in triangles[:-1]:
        weight[mesh.above[t]] += weight[t]
        if abs(2 * weight[t] - total) < least_gap:
            best, least_gap = t, abs(2 * weight[t] - total)
    if best < 0 or not (cutter.closed or listed):
        return best
    return _sparse_cut(mesh, cutter, triangles, best, total, listed)


@lean_kernel
def _sparse_cut(
    mesh: Triangulation, cutter: Cutter, triangles: Int32s, best: int, total: int, listed: int
) -> int:
    """Of some chords that leave a quarter on each side, take the cheapest for its balance."""
    count = 0
    for t in triangles[:-1]:
        cutter.spare[count] = t
        count += int(total <= 4 * cutter.weight[t] <= 3 * total)
    cutter.spare[count], least = best, math.inf
    for position in range(count, -1, -(count // _MOST_CANDIDATES + 1)):
        t = cutter.spare[position]
        cost = _cost(mesh, cutter, t, listed) / cutter.weight[t] / (total - cutter.weight[t])
        if cost < least:
            best, least = t, cost
    return best


@lean_kernel
def _cost(mesh: Triangulation, cutter: Cutter, cut: int, listed: int) -> int:
    """Estimate what the separator of a chord would add to the labels."""
    leftovers = cutter.leftovers
    for edge in range(listed):
        for copy in leftovers.edges[edge]:
            is_under = mesh.first_under[cut] <= leftovers.triangle[copy] <= cut
            cutter.marks[copy] = INSIDE if is_under else OUTSIDE
    length = _new_on_cycle(mesh, cutter, cut)
    extra = mark_extra_vertices(leftovers, listed, cutter.marks)
    return (length if cutter.closed else _OPEN_CYCLE_COST) + _EXTRA_VERTEX_COST * extra


@lean_kernel
def _new_on_cycle(mesh: Triangulation, cutter: Cutter, triangle: int) -> int:
    """Mark roughly the copies that a chord would add to the cycles. Count them, plus 1."""
    # Copies are in preorder, so the later of two is never the other's ancestor.
    one, other, count = mesh.corners[triangle, 0], mesh.corners[triangle, 2], 1
    while one != other:
        one, other = max(one, other), min(one, other)
        count, cutter.marks[one] = count + int(not cutter.separated[one]), BOTH
        one = int32(DUMMY) if cutter.separated[one] else cutter.parent[one]
    return count


@lean_kernel
def _sort_triangles(mesh: Triangulation, cutter: Cutter, triangles: Int32s, cut: int) -> int:
    """Move the triangles under the cut to the end, mark corners, and count the other triangles."""
    outside = inside = 0
    for triangle in triangles:
        if mesh.first_under[cut] <= triangle <= cut:
            cutter.spare[inside], mark = triangle, INSIDE
            inside += 1
        else:
            triangles[outside], mark = triangle, OUTSIDE
            outside += 1
        for position in range(3):
            cutter.marks[mesh.corners[triangle, position]] |= mark
    for position in range(inside):
        triangles[outside + position] = cutter.spare[position]
    return outside


@lean_kernel
def _sort_copies(cutter: Cutter, copies: Int32s, extra: int) -> tuple[int, int]:
    """Sort copies by their marks, keeping preorder. Count the separator and the outside.

    The separator is those on the cycle, and then the `extra` vertices.
    """
    on_cycle = outside = 0
    for position, copy in enumerate(copies):
        cutter.spare[position] = copy
        on_cycle += cutter.marks[copy] == BOTH
        outside += cutter.marks[copy] == OUTSIDE
    separator = on_cycle + extra
    next_both, next_extra, next_outside, next_inside = 0, on_cycle, separator, separator + outside
    for copy in cutter.spare[: len(copies)]:
        if cutter.marks[copy] == BOTH:
            copies[next_both], cutter.separated[copy] = copy, True
            next_both += 1
        elif cutter.marks[copy] == EXTRA:
            copies[next_extra] = copy
            next_extra += 1
        elif cutter.marks[copy] == OUTSIDE:
            copies[next_outside] = copy
            next_outside += 1
        else:
            copies[next_inside] = copy
            next_inside += 1
    for copy in copies[:separator]:
        cutter.counted[copy], cutter.leftovers.taken[copy] = cutter.closed, True
    return separator, outside


@lean_kernel
def _form_paths(cutter: Cutter, start: int, stop: int) -> None:
    """Break a separator into directed paths. In preorder each is a run, perhaps backwards."""
    copies, head = cutter.copies, start
    for position in range(start + 1, stop + 1):
        if position < stop and cutter.joined_to[copies[position]] == copies[position - 1]:
            cutter.starts_path[position] = False
            continue
        if cutter.points_up[copies[head]]:
            for step in range((position - head) // 2):
                low, high = head + step, position - 1 - step
                copies[low], copies[high] = copies[high], copies[low]
        head = position
