"""Anchors, which answer most queries on a network with crossings. They are not in the paper.

The *anchor* is a vertex in the well-connected middle of the largest strong part. If s still reaches
it and it still reaches t, the answer is yes. Its two dominator trees tell that for every failure
but its own, and for that one a second anchor stands in.

Any other route that survives lies wholly among vertices that no longer reach the anchor, or wholly
among those that it no longer reaches. Only the arcs that can lie on such a route are labelled by
separators, and they are few and nearly planar.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.matrices import arc_matrix, neighbors_of, strong_parts
from byway.network.digraph import Digraph
from byway.planar.reach.anchor_words import IS_ANCHOR, JOINS_SECOND
from byway.runtime.arrays import AnyArray, Bools, Int32s

# Where the candidates stand in the order of falling degree. The highest may all lie in one pocket.
_CANDIDATE_RANKS = np.array([0, 1 / 128, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4])
# The group of a vertex that no failure cuts off, and of one that is cut off without any.
_NEVER, _ALWAYS = -1, -2


class Anchoring(NamedTuple):
    words: Int32s
    """By vertex, what its label starts with: see `anchor_words`."""
    needed: Bools
    """By arc, whether the separators must label it."""


class _Direction:
    """The ways from an anchor along some arcs. They may end at a terminal, but not pass it."""

    def __init__(self, tails: Int32s, heads: Int32s, terminal: Bools) -> None:
        self._tails, self._heads, self._terminal = tails, heads, terminal

    def tree(self, roots: Int32s, failed: AnyArray) -> tuple[Int32s, Int32s, AnyArray]:
        """Return each vertex's number in the dominator tree, its subtree's size, and its group.

        Vertices are in one *group* if some failure cuts them both off.
        """
        tails, heads, n = self._tails, self._heads, len(self._terminal)
        usable = ~self._terminal[tails] & ~np.isin(heads, failed)
        matrix = arc_matrix(tails[usable], heads[usable], n)
        order, dominator = immediate_dominators(
            neighbors_of(matrix), neighbors_of(matrix.T.tocsr()), roots
        )
        number, size = preorder_intervals(order, dominator)
        uppermost = np.isin(dominator, roots) | (number == 0)
        group = np.searchsorted(np.sort(number[uppermost]), number, "right")
        return number, size, np.select([number < 0, uppermost], [_ALWAYS, _NEVER], group)

    def cut_off_together(self, group: AnyArray) -> Bools:
        """Mark the arcs that can lie on a route among vertices that are all cut off."""
        tail, head = group[self._tails], group[self._heads]
        # A route that starts at a terminal gains nothing from the ways to that terminal.
        stranded = (tail == _ALWAYS) | self._terminal[self._tails]
        return np.asarray((head != _NEVER) & (stranded | (tail == head)))


def find_anchors(graph: Digraph) -> Anchoring:
    """Choose the two anchors that leave the fewest arcs, of some that are tried."""
    tails, heads, _ = graph.arcs()
    ways = _Direction(tails, heads, graph.terminal), _Direction(heads, tails, graph.terminal)
    candidates = _candidates(graph)
    none = candidates[:0]

    def arcs_left(anchor: Int32s) -> int:
        onward, back = (way.cut_off_together(way.tree(anchor, none)[2]) for way in ways)
        return int(np.count_nonzero(onward | back))

    ranked = candidates[np.argsort([*map(arcs_left, candidates[:, None])], kind="stable")]
    anchor, second = ranked[:1], ranked[1:2]
    flags, columns = np.zeros(graph.vertex_count, np.int32), []
    flags[anchor], needed = IS_ANCHOR, np.zeros(graph.arc_count, np.bool_)
    for direction, way in enumerate(ways):
        number, size, group = way.tree(anchor, none)
        # A vertex that only the anchor dominates, and that dominates no other, needs no number.
        plain = (number == 0) | ((group == _NEVER) & (size == 1))
        columns += [np.where(plain, 0, number) + 1, np.where(plain, 0, np.maximum(size - 1, 0))]
        joins_second = way.tree(second, anchor)[0] >= 0
        flags[joins_second] |= JOINS_SECOND << direction
        without_anchor = way.cut_off_together(np.where(joins_second, _NEVER, _ALWAYS))
        needed |= way.cut_off_together(group) | without_anchor
    needed &= (flags[tails] | flags[heads]) & IS_ANCHOR == 0
    return Anchoring(np.column_stack([flags, *columns]).astype(np.int32), needed)


def _candidates(graph: Digraph) -> Int32s:
    """Return a few vertices of high degree in the largest strong part, and no terminal."""
    tails, heads, _ = graph.arcs()
    passable, n = ~graph.terminal[tails] & ~graph.terminal[heads], graph.vertex_count
    tails, heads = tails[passable], heads[passable]
    _, size = strong_parts(arc_matrix(tails, heads, n))
    degree = np.minimum(np.bincount(tails, minlength=n), np.bincount(heads, minlength=n))
    part = np.flatnonzero((size == size.max()) & ~graph.terminal)
    best = part[np.argsort(-degree[part], kind="stable")]
    ranks = np.maximum((len(best) * _CANDIDATE_RANKS).astype(int), np.arange(len(_CANDIDATE_RANKS)))
    return np.asarray(best[np.unique(ranks[ranks < len(best)])], np.int32)
