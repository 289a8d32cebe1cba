"""The intact costs to one track, and the free staircases that summarise them.

With no failure, the free staircases alone are Thorup's approximate distance labels.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.build.balls import Ball, cost_rows
from byway.planar.distance.staircases import LEVEL, STEP, Ruler, thin
from byway.runtime.arrays import Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel


class Field(NamedTuple):
    """Costs by vertex of a ball and by step, and each vertex's free staircase."""

    costs: Int64s
    first_entry: Int32s
    entries: Int64s


@kernel
def field_of(ball: Ball, ruler: Ruler) -> Field:
    """Find the costs and the staircases."""
    count, steps, units = len(ball.copy), len(ruler.mile), ruler.units
    costs = cost_rows(ball, steps, False)
    most = min(steps, 2 * units.reach // units.unit + 2)
    first, entries = np.zeros(count + 1, np.int32), np.empty((count * most, 2), np.int64)
    for v in range(count):
        size = thin(ruler, costs[v], 0, steps, units.reach, 0)
        for entry in range(size):
            entries[first[v] + entry, STEP] = ruler.entries[entry, STEP]
            entries[first[v] + entry, LEVEL] = ruler.entries[entry, LEVEL]
        first[v + 1] = first[v] + size
    return Field(costs, first, entries)


@inline_kernel
def steps_under(field: Field, v: int, first: int, stop: int) -> tuple[int, int]:
    """Return the range of steps that a range of v's free entries stands for."""
    base, entries = field.first_entry[v], field.entries
    is_last = base + stop == field.first_entry[v + 1]
    return entries[base + first, STEP], field.costs.shape[1] if is_last else entries[
        base + stop, STEP
    ]
