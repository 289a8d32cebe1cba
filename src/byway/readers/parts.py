"""Components and strongly connected parts in NumPy, since SciPy loads as slowly as a city reads."""

import numpy as np

from byway.runtime.arrays import AnyArray, Int64s, offsets_of

# Plain Python searches this many arcs in about the time that SciPy takes to load.
_MOST_ARCS_IN_PYTHON = 200_000


def groups_of(count: int, firsts: AnyArray, seconds: AnyArray) -> Int64s:
    """Number from 0 the groups that these pairs join, in the order of their lowest members.

    >>> groups_of(5, np.array([4, 1]), np.array([1, 3]))
    array([0, 1, 2, 1, 1])
    """
    root = np.arange(count, dtype=np.int32)
    while len(apart := np.flatnonzero(firsts != seconds)):
        firsts, seconds = firsts[apart], seconds[apart]
        low = np.minimum(firsts, seconds, dtype=np.int32)
        np.minimum.at(root, np.maximum(firsts, seconds), low)
        while not np.array_equal(above := root[root], root):
            root = above
        firsts, seconds = root[firsts], root[seconds]
    return np.asarray(np.cumsum(root == np.arange(count))[root] - 1)


def strong_parts_of(count: int, tails: AnyArray, heads: AnyArray) -> Int64s:
    """Number the strongly connected parts from 0. Merging along two-way links leaves few arcs."""
    arcs = np.minimum(tails, heads, dtype=np.int64)
    for bits, field in ((31, np.maximum(tails, heads)), (1, tails < heads)):
        arcs <<= bits
        arcs |= field
    arcs.sort()
    mutual = arcs[np.flatnonzero((arcs[1:] ^ arcs[:-1]) == 1)] >> 1
    group = groups_of(count, mutual >> 31, mutual & (2**31 - 1))
    if not group.any():
        return group
    tails, heads = group[tails], group[heads]
    left = np.flatnonzero(tails != heads)
    tails, heads, count = tails[left], heads[left], int(group.max()) + 1
    if len(left) <= _MOST_ARCS_IN_PYTHON:
        return _kosaraju(count, tails, heads)[group]
    from byway.graph.matrices import arc_matrix, strong_parts

    return strong_parts(arc_matrix(tails, heads, count))[0].astype(np.int64)[group]


def _kosaraju(count: int, tails: Int64s, heads: Int64s) -> Int64s:
    starts = np.unique(tails).tolist()
    finished = [vertex for vertex, _ in _depth_first(count, tails, heads, starts)]
    members = np.array(_depth_first(count, heads, tails, finished[::-1]), np.int64).reshape(-1, 2)
    return groups_of(count, members[:, 0], members[:, 1])


def _depth_first(
    count: int, tails: Int64s, heads: Int64s, starts: list[int]
) -> list[tuple[int, int]]:
    """Return the vertices as the searches finish them, each with the start that reached it."""
    first = offsets_of(np.bincount(tails, minlength=count)).tolist()
    neighbors = heads[np.argsort(tails)].tolist()
    following, seen, finished = first.copy(), bytearray(count), []
    for start in starts:
        stack = [] if seen[start] else [start]
        while stack:
            vertex = stack[-1]
            seen[vertex] = True
            if following[vertex] == first[vertex + 1]:
                finished.append((stack.pop(), start))
                continue
            if not seen[neighbor := neighbors[following[vertex]]]:
                stack.append(neighbor)
            following[vertex] += 1
    return finished
