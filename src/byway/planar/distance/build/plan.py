"""What a scale will take, found before the heavy work starts: its tasks and its memory."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.distance.build.balls import nearby
from byway.planar.distance.build.terrain import (
    Nesting,
    Terrain,
    nesting_of,
    survey,
    track_at,
    tracks_of,
)
from byway.planar.distance.build.tolls import find_tolls
from byway.planar.distance.format import HARMFUL, IN, OUT
from byway.planar.distance.scales import Scale
from byway.planar.separators.layering import central_first
from byway.runtime.arrays import Floats, Int32s, Int64s
from byway.runtime.jit import kernel
from byway.runtime.parallel import run_tasks, spans

# A *cell* is one vertex's cost to one step. A vertex itself is as much work as a few.
_CELLS_PER_VERTEX = 8
_CELLS_PER_TASK = 200_000
_TOLLS_PER_TASK = 2048

# Fitted on grids, triangulations and roads.
_BYTES_PER_RECORD, _BYTES_PER_ENTRY, _BYTES_PER_CELL = 6, 0.5, 100
_COST_OF_FAILURES = 30
_COST_OF_SORTING = 3


@dataclass(frozen=True)
class Tuning:
    """Constants that trade one part of a label against another. Any values keep the bound."""

    stride: int = 14
    """How many layers apart windows start."""
    leaf_size: int = 8
    most_listed: int = 16
    """The largest group of failures that a vertex lists by name."""
    most_plain: int = 16
    """How many extra arrivals a vertex keeps before it turns to runs."""
    portals_per_level: int = 1
    """How many portals a failure keeps, for each unit of reach, before returns are used."""
    tolls: bool = True
    """False makes every failure harmful."""
    central_roots: bool = True
    """False roots each component at its first vertex."""


@dataclass(frozen=True)
class Plan:
    """One scale, cut up and measured."""

    scale: Scale
    graph: Digraph
    terrain: Terrain
    nesting: Nesting
    tracks: Int64s
    ball_sizes: Int64s
    """By track, summed over the two directions."""
    tolls: Int64s

    @cached_property
    def cells(self) -> Int64s:
        return self.ball_sizes * (self.tracks[:, 2] + _CELLS_PER_VERTEX)

    @cached_property
    def burden(self) -> float:
        """About how many times the harmful failures multiply the work and the size."""
        return 1 + _COST_OF_FAILURES * float(np.mean(self.tolls == HARMFUL)) ** 2

    @cached_property
    def work(self) -> Floats:
        return self.cells.astype(np.float64) * self.burden

    def track_ranges(self) -> list[tuple[int, int]]:
        """Cut the tracks into ranges of about equal work. A large track is a range by itself."""
        large = np.flatnonzero(self.cells > _CELLS_PER_TASK)
        starts = np.flatnonzero(np.diff(np.cumsum(self.cells) // _CELLS_PER_TASK, prepend=-1))
        cuts = np.concatenate([starts, large, large + 1, [len(self.tracks)]])
        return list(pairwise(np.unique(cuts).tolist()))

    @cached_property
    def label_bytes(self) -> float:
        """Estimate the size of all labels at this scale."""
        entries = np.minimum(self.tracks[:, 2], self.scale.levels) * self.burden
        return float(self.ball_sizes @ (_BYTES_PER_RECORD + _BYTES_PER_ENTRY * entries))

    def working_bytes(self, workers: int) -> float:
        """Estimate the most that tasks, or putting their records in order, need at one time."""
        steps = self.tracks[:, 2].astype(float)
        closures = 8 * steps**2 * (np.log2(steps) + 3)
        tasks = np.repeat(_BYTES_PER_CELL * self.cells / 2 + closures, 2)
        return max(float(np.sort(tasks)[-workers:].sum()), _COST_OF_SORTING * self.label_bytes)


def peak_bytes(plans: list[Plan], workers: int) -> float:
    """Estimate the memory that labelling takes. Joining the scales copies them."""
    labels = sum(plan.label_bytes for plan in plans)
    return labels + max(labels, *(plan.working_bytes(workers) for plan in plans))


def plan_scale(graph: Digraph, scale: Scale, tuning: Tuning) -> Plan:
    """Decompose the graph at one scale. Every failure is harmless until `with_tolls`."""
    measured = scale.measure(graph)
    in_order = np.arange(graph.vertex_count, dtype=np.int32)
    roots = central_first(measured) if tuning.central_roots else in_order
    terrain, parts = survey(measured, roots, scale.units.reach, tuning.stride, tuning.leaf_size)
    nesting, tracks = nesting_of(parts), tracks_of(terrain, parts)
    sizes = _ball_sizes(terrain, nesting.interior, tracks, scale.units.reach)
    tolls = np.zeros(graph.vertex_count, np.int64)
    return Plan(scale, measured, terrain, nesting, tracks, sizes, tolls)


def with_tolls(plan: Plan, tuning: Tuning, workers: int) -> Plan:
    """Return a plan that knows which failures are harmful."""
    graph = plan.graph
    if tuning.tolls:
        find = partial(find_tolls, graph.outgoing, graph.incoming, graph.terminal, plan.scale.units)
        tasks = spans(graph.vertex_count, _TOLLS_PER_TASK)
        tolls = np.concatenate(list(run_tasks(lambda span: find(*span), tasks, workers)))
    else:
        tolls = np.where(graph.terminal, 0, HARMFUL)
    terrain = plan.terrain._replace(harmful=tolls[plan.terrain.vertex] == HARMFUL)
    return replace(plan, terrain=terrain, tolls=tolls)


@kernel
def _ball_sizes(terrain: Terrain, interior: Int32s, tracks: Int64s, reach: int) -> Int64s:
    sizes = np.zeros(len(tracks), np.int64)
    for number in range(len(tracks)):
        for direction in range(OUT, IN + 1):
            track = track_at(tracks, number, direction)
            sizes[number] += len(nearby(terrain, track, interior[track.piece], reach, False)[0])
    return sizes
