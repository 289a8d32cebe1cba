"""Canonical paths within a budget (def:canonicalpaths, lem:canonical_exists).

Given: paths P' and P of length 0 in any digraph, a budget gamma, and epsilon. The result is a
*legitimate* set of paths from P' to P:

1. each is two shortest paths end to end, and is no longer than (1 + epsilon) gamma;
2. the first of them to start at or after a vertex of P' ends at an approximate first vertex for it;
3. no vertex is on more than 5 / epsilon + 5 of them.

Take each vertex's shortest path to its first vertex within gamma. Splice each onto the last later
one that it good-crosses, and skip all between. Paths that still share a vertex then bad-cross.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from byway.lemmas.graph import Graph, Length, Path, Vertex
from byway.lemmas.labeling import Lemma
from byway.lemmas.setting import Setting
from byway.network.network import Network

LEMMA = Lemma("Lemma 7.2 (lem:canonical_exists)")


def legitimate_paths(
    network: Network,
    source_path: Iterable[Vertex],
    path: Iterable[Vertex],
    *,
    budget: float,
    epsilon: float,
    sources: Iterable[Vertex] | None = None,
) -> list[Path]:
    """Choose paths from `source_path` to `path` that serve every source and overlap little.

    This is Lemma 7.2 (lem:canonical_exists). The network need not be planar, and the two paths
    may overlap. Each path is a tuple of vertices, and they come in order of their starts. The
    *canonical path* of a source is the first in the list to start at or after it.

    Parameters
    ----------
    sources
        The vertices of `source_path` to serve: the paper's L. The default is all. Those that do not
        reach `path` within the budget are left out.

    Raises
    ------
    InputError
        If either path is not a simple directed path of length 0, or a source is off `source_path`.

    Examples
    --------
    >>> arcs = [("a", "b", 0), ("a", "x", 0), ("b", "x", 2)]
    >>> arcs += [("p", "q", 0), ("x", "p", 10), ("x", "q", 8)]
    >>> network = Network.from_edges(*zip(*arcs))
    >>> legitimate_paths(network, ["a", "b"], ["p", "q"], budget=10, epsilon=0.1)
    [('a', 'x', 'p'), ('b', 'x', 'q')]
    >>> legitimate_paths(network, ["a", "b"], ["p", "q"], budget=10, epsilon=0.2)
    [('b', 'x', 'p'), ('b', 'x', 'q')]
    """
    setting = Setting(LEMMA, network)
    P_source, P = setting.zero_path("source_path", source_path), setting.zero_path("path", path)
    gamma, eps = setting.number("budget", budget), setting.number("epsilon", epsilon)
    chosen = P_source if sources is None else setting.vertices("sources", sources)
    if strays := [u for u in chosen if u not in P_source]:
        raise setting.refusal("`sources` to lie on `source_path`", f"Leave out {strays[0]!r}")
    routes = routes_to_first(setting.G, [u for u in P_source if u in chosen], P, gamma)
    return merge_routes(setting.G, routes, gamma, eps)


def routes_to_first(G: Graph, starts: Iterable[Vertex], P: Path, gamma: Length) -> list[Path]:
    """Return the paper's A_u: a shortest path from u to its first vertex of P within gamma."""
    ends = ((u, G.first(u, P, gamma)) for u in starts)
    return [G.shortest_path(u, P[first]) for u, first in ends if first is not None]


def merge_routes(G: Graph, routes: Sequence[Path], gamma: Length, eps: Fraction) -> list[Path]:
    """Run the algorithm of sec:canonical on routes in the order of their starts."""
    canonical = []
    a = 0
    while a < len(routes):
        # A route good-crosses itself, so this finds one.
        b, S = next(
            (b, S)
            for b in reversed(range(a, len(routes)))
            if (S := splice(routes[b], routes[a])) and G.length(S) <= (1 + eps) * gamma
        )
        canonical.append(S)
        a = max(b, a + 1)
    return canonical


def splice(later: Path, earlier: Path) -> Path | None:
    """Follow `later` until it first meets `earlier`, then follow that: the paper's A_{u,v}."""
    for i, z in enumerate(later):
        if z in earlier:
            return (*later[:i], *earlier[earlier.index(z) :])
    return None
