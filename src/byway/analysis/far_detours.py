"""Detours that go a long way round, as on a ring, answered by the scenarios' shortcuts.

Closing one edge changes only the shortcuts of one node's ancestors, and a distance is two climbs
among ancestors. So a detour's cost follows the hierarchy's height, however long the way round is.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts
from byway.analysis.scenarios.shortcuts.rows import Rows, Sources
from byway.analysis.scenarios.shortcuts.weighing import Draft, Metric, restore, weigh
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import lean_kernel


class _State(NamedTuple):
    weights: Floats
    """By edge, and then a spare one for the edge -1."""
    all_open: Metric
    metric: Metric
    """Equal to `all_open` between detours."""
    draft: Draft
    climbs: Floats
    """By depth, the length of the way up from a start, and of the way down to an end."""


class FarDetours:
    """For one thread at a time."""

    def __init__(self, shortcuts: Shortcuts, weights: Floats) -> None:
        rows, self._shortcuts = shortcuts.rows, shortcuts
        metric, draft = Metric.blank(len(rows.head_depth), False), Draft.for_rows(rows, False)
        weigh(rows, shortcuts.sources, weights, np.arange(len(rows.depth)), metric, draft)
        climbs = np.empty((2, shortcuts.height))
        self._state = _State(np.append(weights, math.inf), metric, metric.copy(), draft, climbs)

    def lengths(self, edges: Int64s, sources: Int32s, targets: Int32s) -> Floats:
        """Return the distance from each source to its target, without the edge that joins them.

        An edge of -1 closes nothing.
        """
        shortcuts, lengths = self._shortcuts, np.empty(len(edges))
        ends = np.stack([shortcuts.leaving[sources], shortcuts.arriving[targets]])
        lower = ends.min(axis=0)
        _go_round(shortcuts.rows, shortcuts.sources, self._state, edges, ends, lower, lengths)
        return lengths


@lean_kernel
def _go_round(
    rows: Rows,
    sources: Sources,
    state: _State,
    edges: Int64s,
    ends: Int64s,
    lower: Int64s,
    lengths: Floats,
) -> None:
    weights, all_open, metric, draft, climbs = state
    for at, edge in enumerate(edges):
        weight, weights[edge] = weights[edge], math.inf
        changed = weigh(rows, sources, weights, lower[at : at + 1], metric, draft)
        _climb(rows, metric.up, ends[0, at], climbs[0])
        _climb(rows, metric.down, ends[1, at], climbs[1])
        lengths[at] = math.inf
        for depth in range(_shared_ancestors(rows, ends[0, at], ends[1, at])):
            lengths[at] = min(lengths[at], climbs[0, depth] + climbs[1, depth])
        restore(rows.first, draft.changed[:changed], all_open, metric)
        weights[edge] = weight


@lean_kernel
def _shared_ancestors(rows: Rows, one: int, other: int) -> int:
    while one != other and min(one, other) >= 0:
        one, other = int64(rows.parent[min(one, other)]), max(one, other)
    return int64(rows.depth[one]) + 1 if one == other else 0


@lean_kernel
def _climb(rows: Rows, weights: Floats, node: int, length: Floats) -> None:
    """Fill `length`, by depth, with the best way between a node and each of its ancestors."""
    bottom = rows.depth[node]
    for depth in range(bottom):
        length[depth] = math.inf
    length[bottom] = 0.0
    for depth in range(bottom, 0, -1):
        for entry in range(rows.first[node], rows.first[node + 1]):
            above = rows.head_depth[entry]
            length[above] = min(length[above], length[depth] + weights[entry])
        node = rows.parent[node]
