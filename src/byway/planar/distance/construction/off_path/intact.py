"""The intact costs to one track, and the free staircases that summarise them.

With no failure, the free staircases alone are Thorup's approximate distance labels.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.construction.steps import Steps, thin
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import Int64s
from byway.runtime.jit import inline_kernel, kernel


class Intact(NamedTuple):
    """Costs by vertex of a ball and by step, and each vertex's free staircase."""

    steps: Steps
    costs: Int64s
    first_entry: Int64s
    entries: Int64s


@kernel
def summarise(steps: Steps, costs: Int64s) -> Intact:
    count, measures, step_count = len(costs), steps.measures, len(steps.along)
    most = min(step_count, 2 * measures.reach // measures.unit + 2)
    first, entries = np.zeros(count + 1, np.int64), np.empty((count * most, 2), np.int64)
    for v in range(count):
        size = thin(steps, costs[v], (0, step_count), measures.reach, 0)
        for entry in range(size):
            entries[first[v] + entry, STEP] = steps.entries[entry, STEP]
            entries[first[v] + entry, LEVEL] = steps.entries[entry, LEVEL]
        first[v + 1] = first[v] + size
    return Intact(steps, costs, first, entries)


@inline_kernel
def steps_under(intact: Intact, v: int, first: int, stop: int) -> tuple[int, int]:
    """Return the span of steps that a range of v's free entries stands for."""
    base, entries = intact.first_entry[v], intact.entries
    if base + stop == intact.first_entry[v + 1]:
        return entries[base + first, STEP], len(intact.steps.along)
    return entries[base + first, STEP], entries[base + stop, STEP]
