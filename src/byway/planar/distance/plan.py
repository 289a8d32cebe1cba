"""What a scale will take, found before the heavy work starts: its tasks and its memory."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from byway.arrays import Int32s, Int64s
from byway.jit import kernel
from byway.network.digraph import Digraph
from byway.planar.distance.balls import nearby
from byway.planar.distance.scales import Scale
from byway.planar.distance.terrain import (
    IN,
    OUT,
    Nesting,
    Terrain,
    nesting_of,
    survey,
    track_at,
    tracks_of,
)

# In cells of cost rows: about a tenth of a second.
_TASK_WORK = 200_000
# Measured on grids and roads.
_BYTES_PER_RECORD, _BYTES_PER_ENTRY, _BYTES_PER_CELL = 12, 2, 100


@dataclass(frozen=True)
class Tuning:
    """Constants that trade one part of a label against another. Any values keep the bound."""

    stride: int = 14
    """How many layers apart windows start."""
    leaf_size: int = 8
    most_listed: int = 6
    """The largest group of failures that a vertex lists by name."""
    most_plain: int = 16
    """How many extra arrivals a vertex keeps before it turns to runs."""
    portals_per_level: int = 1
    """How many portals a failure keeps, for each unit of reach, before returns are used."""
    tolls: bool = True
    """False makes every failure harmful."""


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

    @property
    def cells(self) -> Int64s:
        """By track, about how much work it is."""
        return self.ball_sizes * (self.tracks[:, 2] + 4)

    def tasks(self) -> list[tuple[int, int]]:
        """Cut the tracks into ranges of about equal work. A large track is a range by itself."""
        done = np.cumsum(self.cells) // _TASK_WORK
        starts = np.flatnonzero(np.diff(done, prepend=-1) | (self.cells > _TASK_WORK))
        large = np.flatnonzero(self.cells > _TASK_WORK)
        return list(pairwise(np.union1d(starts, [*(large + 1), len(done)]).tolist()))

    def label_bytes(self) -> float:
        """Estimate the size of all labels at this scale."""
        units = self.scale.units
        entries = np.minimum(self.tracks[:, 2], units.reach / units.unit)
        return float(self.ball_sizes @ (_BYTES_PER_RECORD + _BYTES_PER_ENTRY * entries))

    def working_bytes(self) -> float:
        """Estimate the most that one task needs."""
        steps = self.tracks[:, 2].astype(float)
        closures = 8 * steps**2 * (np.log2(steps) + 3)
        return float(np.max(_BYTES_PER_CELL * steps * self.ball_sizes / 2 + closures))


def plan_scale(graph: Digraph, scale: Scale, tuning: Tuning) -> Plan:
    """Decompose the graph at one scale."""
    measured = scale.measure(graph)
    terrain, parts = survey(measured, scale.units.reach, tuning.stride, tuning.leaf_size)
    nesting, tracks = nesting_of(parts), tracks_of(terrain, parts)
    sizes = _ball_sizes(terrain, nesting.interior, tracks, scale.units.reach)
    return Plan(scale, measured, terrain, nesting, tracks, sizes)


@kernel
def _ball_sizes(terrain: Terrain, interior: Int32s, tracks: Int64s, reach: int) -> Int64s:
    sizes = np.zeros(len(tracks), np.int64)
    for number in range(len(tracks)):
        for direction in range(OUT, IN + 1):
            track = track_at(tracks, number, direction)
            sizes[number] += len(nearby(terrain, track, interior[track.piece], reach, False)[0])
    return sizes
