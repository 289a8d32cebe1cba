"""Refusing a build that would pass the memory limit: by a fitted estimate, and then by counting."""

import math

from byway.network.digraph import Digraph
from byway.scheme import BuildJob

WHAT, ADVICE = "The planar labels", "The scheme 'hub' may need less, and so does a larger epsilon."

# Fitted on grids, triangulations and roads.
_WORKING_BYTES_PER_VERTEX = 1500
_LABEL_BYTES, _EPSILON_POWER, _SYMMETRIC_SHARE = 9, -0.7, 0.8
_USEFUL_EPSILONS = (0.02, 4)


def check_estimate(graph: Digraph, job: BuildJob) -> None:
    n = graph.vertex_count
    ends = n if job.only_failing is None else n - int(job.only_failing.sum())
    epsilon = min(max(job.epsilon, _USEFUL_EPSILONS[0]), _USEFUL_EPSILONS[1])
    label = _LABEL_BYTES * math.log2(n) ** 2 * epsilon**_EPSILON_POWER
    label *= _SYMMETRIC_SHARE if graph.is_symmetric() else 1
    job.memory.check(_WORKING_BYTES_PER_VERTEX * n + 2 * ends * label, WHAT, ADVICE)


def check_so_far(finished: int, found: int, job: BuildJob) -> None:
    """Count the bytes of the scales that are finished, and those found for the one under way.

    Sorting those by vertex copies them, and so does joining the scales.
    """
    job.memory.check(max(2 * finished, finished + 1.5 * found), WHAT, ADVICE)
