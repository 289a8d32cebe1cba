"""Every triple of a small digraph, against Warshall's transitive closure."""

import numpy as np

from byway.scheme import BuildJob
from tests.support.planar_families import digraph_of


def drawn(arcs, terminals=()):
    """Make a digraph from text such as "0>1 1>2"."""
    pairs = [tuple(map(int, arc.split(">"))) for arc in arcs.split()]
    return digraph_of(1 + max(map(max, pairs)), pairs, terminals)


def closures(graph):
    """Return whether s reaches t without f, at ``[f, s, t]``. The last f is no failure."""
    n, (tails, heads, _) = graph.vertex_count, graph.arcs()
    reaches, every = np.zeros((n + 1, n, n), bool), np.arange(n)
    reaches[:, tails, heads] = reaches[:, every, every] = True
    reaches[every, every, :] = reaches[every, :, every] = False
    for via in np.flatnonzero(~graph.terminal):
        reaches |= reaches[:, :, via, None] & reaches[:, None, via, :]
    return reaches


def wrong_triples(scheme, graph):
    """Build labels, and list the triples (s, t, f) that they answer wrongly."""
    truth = closures(graph)
    f, s, t = np.indices(truth.shape).reshape(3, -1)
    f[f == graph.vertex_count] = -1
    answers = np.empty(len(s))
    scheme.decoder(scheme.build(graph, BuildJob(crossings=True))).many(s, t, f, answers)
    return np.column_stack([s, t, f])[(answers == 0) != truth.ravel()].tolist()
