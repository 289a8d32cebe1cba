"""`byway.build`: from a network and the user's options to labels."""

import math
import numbers

from byway.errors import InputError
from byway.labels import Labels
from byway.memory import MemoryBudget
from byway.network.links import graph_with_links, subdivided
from byway.network.network import Network, edges_of
from byway.parallel import worker_count
from byway.progress import Progress
from byway.scheme import BuildJob, find_scheme
from byway.store.index import Index, build_identity


def build(
    net: Network,
    *,
    scheme: str = "hub",
    epsilon: float = 0.1,
    links: bool = False,
    workers: int | None = None,
    progress: bool = False,
    memory_limit: float | str | None = None,
) -> Labels:
    """Label a network.

    Parameters
    ----------
    net
        The network.
    scheme
        ``"hub"`` for any network with small separators, such as roads; ``"planar"`` and
        ``"planar-reach"`` for the paper's distance and reachability labels on planar networks.
    epsilon
        Answers are at most 1 + epsilon times the true distance. 0 is exact, for ``"hub"`` only.
    links
        Label links too, so that they can fail.
    workers
        How many threads to use; by default one a core. The labels do not depend on it.
    progress
        Show progress and the time left on standard error.
    memory_limit
        Bytes, or a size such as ``"16GB"``. By default BYWAY_MEMORY_LIMIT, or else half of the
        machine's memory.

    Raises
    ------
    InputError
        If an option is not valid.
    NotPlanarError
        If a planar scheme is asked of a network that is not planar.
    MemoryLimitError
        If the build would pass the memory limit.

    Examples
    --------
    >>> build(Network.from_edges([1, 2], [2, 3], [4, 5]))
    <byway.Labels: scheme 'hub', epsilon 0.1, 3 vertices>
    """
    edges, method = edges_of(net), find_scheme(scheme)
    job = BuildJob(
        checked_epsilon(epsilon),
        bool(links) and method.labels_arcs,
        worker_count(workers),
        MemoryBudget.of(memory_limit),
        Progress(progress),
    )
    graph, link_rows = graph_with_links(edges) if links else (edges.digraph, None)
    table = method.build(subdivided(graph) if links and not job.arcs else graph, job)
    bound = job.epsilon if method.measures_distance else None
    build_id = build_identity(edges, scheme, bound, table.digest or table.data.data)
    return Labels(Index(edges, scheme, bound, build_id, table, link_rows))


def checked_epsilon(epsilon: object) -> float:
    if isinstance(epsilon, numbers.Real) and not isinstance(epsilon, bool):
        value = float(epsilon) + 0.0
        if 0 <= value < math.inf:
            return value
    raise InputError(f"epsilon must be a finite number of at least 0, such as 0.1, not {epsilon!r}")
