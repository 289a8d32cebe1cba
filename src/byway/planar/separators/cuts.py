"""One step of the decomposition: cut a set of triangles in two along a balanced cycle."""

import math
from typing import NamedTuple

import numpy as np

from byway.planar.separators.triangulation import DUMMY, Triangulation
from byway.runtime.arrays import Bools, Bytes, Int32s
from byway.runtime.intrinsics import int32
from byway.runtime.jit import lean_kernel

# A copy's marks say on which sides of the cut it has triangles.
_OUTSIDE, _INSIDE, _BOTH = 1, 2, 3
_MOST_CANDIDATES = 64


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
    """By copy, whether it is on a separator already. The last entry is the dummy's."""
    leaf_size: int
    closed: bool
    counted: Bools
    """By copy, whether its triangles count towards balance. The last entry is the dummy's."""
    marks: Bytes
    weight: Int32s
    spare: Int32s


def new_cutter(
    mesh: Triangulation, tree: tuple[Int32s, Int32s, Bools], leaf_size: int, closed: bool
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
        cut = _balanced_cut(mesh, cutter, triangles) if size > cutter.leaf_size else -1
        if cut < 0:
            continue
        for copy in copies:
            cutter.marks[copy] = 0
        out[piece, 2] = first_triangle + _sort_triangles(mesh, cutter, triangles, cut)
        separator, outside = _sort_copies(cutter, copies)
        out[piece, 0], out[piece, 1] = start + separator, start + separator + outside
        _form_paths(cutter, start, start + separator)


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
def _balanced_cut(mesh: Triangulation, cutter: Cutter, triangles: Int32s) -> int:
    """Return the triangle whose chord best halves the triangles that count, or -1 if one does.

    A triangle has three neighbours at most, so neither side gets much over two thirds.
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
    return (
        _sparse_cut(mesh, cutter, triangles, best, total) if cutter.closed and best >= 0 else best
    )


@lean_kernel
def _sparse_cut(
    mesh: Triangulation, cutter: Cutter, triangles: Int32s, best: int, total: int
) -> int:
    """Of some chords that leave a quarter on each side, take the shortest for its balance."""
    count = 0
    for t in triangles[:-1]:
        cutter.spare[count] = t
        count += int(total <= 4 * cutter.weight[t] <= 3 * total)
    cutter.spare[count], least = best, math.inf
    for position in range(count, -1, -(count // _MOST_CANDIDATES + 1)):
        t = cutter.spare[position]
        cost = _new_on_cycle(mesh, cutter, t) / cutter.weight[t] / (total - cutter.weight[t])
        if cost < least:
            best, least = t, cost
    return best


@lean_kernel
def _new_on_cycle(mesh: Triangulation, cutter: Cutter, triangle: int) -> int:
    """Estimate how many copies a chord would add to the separators, plus 1."""
    # Copies are in preorder, so the later of two is never the other's ancestor.
    one, other, count = mesh.corners[triangle, 0], mesh.corners[triangle, 2], 1
    while one != other:
        one, other = max(one, other), min(one, other)
        count += int(not cutter.separated[one])
        one = int32(DUMMY) if cutter.separated[one] else cutter.parent[one]
    return count


@lean_kernel
def _sort_triangles(mesh: Triangulation, cutter: Cutter, triangles: Int32s, cut: int) -> int:
    """Move the triangles under the cut to the end, mark corners, and count the other triangles."""
    outside = inside = 0
    for triangle in triangles:
        if mesh.first_under[cut] <= triangle <= cut:
            cutter.spare[inside], mark = triangle, _INSIDE
            inside += 1
        else:
            triangles[outside], mark = triangle, _OUTSIDE
            outside += 1
        for position in range(3):
            cutter.marks[mesh.corners[triangle, position]] |= mark
    for position in range(inside):
        triangles[outside + position] = cutter.spare[position]
    return outside


@lean_kernel
def _sort_copies(cutter: Cutter, copies: Int32s) -> tuple[int, int]:
    """Sort copies by their marks, keeping preorder. Count the separator and the outside."""
    separator = outside = 0
    for position, copy in enumerate(copies):
        cutter.spare[position] = copy
        separator += cutter.marks[copy] == _BOTH
        outside += cutter.marks[copy] == _OUTSIDE
    next_both, next_outside, next_inside = 0, separator, separator + outside
    for copy in cutter.spare[: len(copies)]:
        if cutter.marks[copy] == _BOTH:
            copies[next_both], cutter.counted[copy] = copy, cutter.closed
            cutter.separated[copy] = True
            next_both += 1
        elif cutter.marks[copy] == _OUTSIDE:
            copies[next_outside] = copy
            next_outside += 1
        else:
            copies[next_inside] = copy
            next_inside += 1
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
