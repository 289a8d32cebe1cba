"""How far back along a path one can get without crossing the failure.

Take away the path up to f, and the strong components cut the rest of it into intervals. Over all f
these *loops* nest. The same holds for what is left before f. From b one can *slide* back to the
start of the largest loop that holds b and not f.

Call the longest child of a loop heavy, and all others light. A vertex lies in O(log n) light
loops, its *chain*. It has as few *heavy siblings*: loops that miss it but whose parents hold it.
The largest loop with b and not f is in b's chain or among f's heavy siblings. This is the paper's
auxiliary procedure (sec:auxiliary), which calls loops detours, with heavy paths in place of
halving.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.excursions import Excursions
from byway.runtime.arrays import Int32s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class Family(NamedTuple):
    """Nested loops, one for each copy v: its strong component once one side of it is gone.

    The chain of v is ``top[v]``, ``top[parent[top[v]]]`` and so on. Its heavy siblings are
    ``heavy[v]``, ``heavy[parent[top[v]]]`` and so on.
    """

    first: Int32s
    last: Int32s
    parent: Int32s
    heavy: Int32s
    """The longest child, or -1 if none has two copies."""
    top: Int32s
    """The nearest light loop that holds this one."""


class Loops(NamedTuple):
    """The loops that lie before a failure, and those that lie after one."""

    before: Family
    after: Family


def nest_loops(excursions: Excursions) -> Loops:
    """Find both families, for all paths at once, in linear time."""
    copies = np.arange(excursions.first_target.shape[1], dtype=np.int32)
    return Loops(
        _nest(excursions.first_target.min(axis=0), copies.copy(), copies),
        _nest(copies.copy(), excursions.last_source.max(axis=0), copies[::-1].copy()),
    )


@kernel
def _nest(first: Int32s, last: Int32s, order: Int32s) -> Family:
    """Grow each interval in turn by the earlier ones that it overlaps: they become its children."""
    count = len(order)
    parent, heavy = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    stack, size = np.empty(count, np.int32), 0
    for v in order:
        longest = 0
        while size > 0 and first[v] <= stack[size - 1] <= last[v]:
            size -= 1
            child = stack[size]
            parent[child] = v
            first[v], last[v] = min(first[v], first[child]), max(last[v], last[child])
            if last[child] - first[child] > longest:
                heavy[v], longest = child, last[child] - first[child]
        stack[size] = v
        size += 1
    top = np.empty(count, np.int32)
    for position in range(count - 1, -1, -1):
        v = order[position]
        top[v] = top[parent[v]] if parent[v] >= 0 and heavy[parent[v]] == v else v
    return Family(first, last, parent, heavy, top)


@lean_kernel
def slide(loops: Loops, copy: int, failure: int) -> int:
    """Return the first copy that `copy` reaches without the failure or the path beyond it."""
    family = loops.after if copy > failure else loops.before
    start, loop = copy, copy
    while loop >= 0 and not _holds(family, family.top[loop], failure):
        start, loop = family.first[family.top[loop]], family.parent[family.top[loop]]
    loop = failure
    while loop >= 0:
        sibling, loop = family.heavy[loop], family.parent[family.top[loop]]
        if sibling >= 0 and _holds(family, sibling, copy):
            start = min(start, family.first[sibling])
    return start


@inline_kernel
def _holds(family: Family, loop: int, copy: int) -> bool:
    return bool(family.first[loop] <= copy <= family.last[loop])
