"""Which hubs can serve a route into a pocket.

A route that survives a failure and ends in its forward pocket never visits a node that the centre
still reaches. So only hubs in the pocket, or beyond the centre's reach, can serve it.
"""

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.matrices import arc_matrix, components
from byway.graph.pockets import Pockets, least_in_subtrees
from byway.runtime.arrays import Bools, Int32s

NO_HUB = 0x7FFF


def top_hubs(along: Adjacency, pockets: Pockets, depth: Int32s, arc_heads: Int32s) -> Int32s:
    """Return by failure the least depth of such a hub, or NO_HUB."""
    tails, dominator, nodes = along.owners(), pockets.dominator, len(depth)
    from_outside = _top_from_outside(tails, along.neighbor, pockets.number[tails] >= 0, depth)
    top_from = np.minimum(depth, from_outside)
    least_in_subtrees(pockets.order, dominator, top_from)
    # For a failed node only what lies below it counts; for a failed arc its head does too.
    top_below = np.full(nodes, NO_HUB, np.int32)
    np.minimum.at(top_below, dominator[dominator >= 0], top_from[dominator >= 0])
    has_pocket = pockets.stop[nodes:] > pockets.start[nodes:]
    return np.concatenate([top_below, np.where(has_pocket, top_from[arc_heads], np.int32(NO_HUB))])


def _top_from_outside(tails: Int32s, heads: Int32s, reached: Bools, depth: Int32s) -> Int32s:
    """Bound, by node, the depth of the unreached nodes that lead to it through others such."""
    n = len(depth)
    unreached = np.zeros(n, np.bool_)
    unreached[tails[~reached]] = True
    inner = ~reached & unreached[heads]
    part = components(arc_matrix(tails[inner], heads[inner], n))
    top_of_part, top = np.full((2, n), NO_HUB, np.int32)
    np.minimum.at(top_of_part, part, depth)
    np.minimum.at(top, heads[~reached], top_of_part[part[tails[~reached]]])
    return top
