"""Planar digraphs that are hard for the distance labels, and a way to label them coarsely.

Small graphs get nearly exact labels, in which few of the rules matter. So the tests also force one
scale with a large unit, and take away the shortcuts that make the paper's machinery rare.
"""

import random
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.distance.budget import Units
from byway.planar.distance.build.balls import Ball
from byway.planar.distance.build.builder import build_labels
from byway.planar.distance.build.plan import Tuning, plan_scale
from byway.planar.distance.scales import Scale
from byway.planar.distance.staircases import new_ruler
from byway.scheme import BuildJob, LabelTable
from tests.support.brute_force import Case, all_distances
from tests.support.families import WEIGHTS
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph

NO_SHORTCUTS = Tuning(
    stride=2,
    leaf_size=3,
    most_listed=0,
    most_plain=0,
    portals_per_level=0,
    tolls=False,
    central_roots=False,
)
TOLL = 200


def hub(size, rng):
    """A free path, and on each side a hub that gets dearer to enter and cheaper to leave.

    Any two ways through a hub cross badly. One hub leads forwards and the other back.
    """
    half = size // 2 - 1
    arcs = [(u, v, 0) for u, v in pairwise(range(2 * half))]
    for centre, (leave, enter) in enumerate([(0, half), (half, 0)], 2 * half):
        tolls = sorted(rng.sample(range(TOLL), half))
        arcs += [(leave + i, centre, toll) for i, toll in enumerate(tolls)]
        arcs += [(centre, enter + i, TOLL - toll) for i, toll in enumerate(tolls)]
    return Case(2 * half + 2, arcs)


def toll_grid(size, rng):
    """Free rows in a nearly free grid. Leaving one gets dearer along it, and entering cheaper."""
    rows, width, edges = _triangulated_strip(rng.choice([4, 5]), size, rng)
    free, tooth = {0, rng.choice([rows - 2, rows - 1])}, rng.choice([width, width // 2])
    arcs = [(v, v + 1, 0) for row in free for v in range(row * width, (row + 1) * width - 1)]
    for u, v in edges + [edge[::-1] for edge in edges]:
        if (u // width not in free or u // width != v // width) and rng.random() < 0.7:
            leaving = TOLL * (u % width % tooth) // tooth * (u // width in free)
            entering = TOLL * (tooth - v % width % tooth) // tooth * (v // width in free)
            arcs.append((u, v, leaving + entering + rng.randint(0, 3)))
    return Case(rows * width, arcs)


def ramps(size, rng):
    """A nearly free road between two paths. Its on-ramps get dearer and its off-ramps cheaper."""
    width = size // 3
    arcs = [(v, v + 1, rng.randint(0, 1)) for v in range(3 * width - 1) if (v + 1) % width]
    for place, toll in enumerate(sorted(rng.sample(range(TOLL), width))):
        if rng.random() < 0.8:
            arcs.append((place, width + place, toll))
        if rng.random() < 0.8:
            arcs.append((width + place, 2 * width + place, TOLL - toll))
    back = [(v + 1, v, rng.randint(0, 30)) for v in range(2 * width, 3 * width - 1)]
    return Case(3 * width, arcs + [arc for arc in back if rng.random() < 0.7])


def lanes(size, rng):
    """A narrow grid with cheap one-way lanes, and other arcs that are cheap or dear."""
    rows, width, edges = _triangulated_strip(rng.choice([3, 4, 5]), size, rng)
    arcs = []
    for u, v in edges + [edge[::-1] for edge in edges]:
        if v == u + 1 and u // width % 2:
            arcs.append((u, v, rng.choice([0, 1, 3])))
        elif rng.random() < 0.65:
            arcs.append((u, v, rng.choice([rng.randint(0, 8), rng.randint(20, TOLL)])))
    return Case(rows * width, arcs)


def loops(size, rng):
    """A one-way path with many short ways back."""
    arcs = [(u, v, rng.randint(0, 3)) for u, v in pairwise(range(size))]
    ends = pairwise(sorted(rng.sample(range(size), size // 3)))
    return Case(size, arcs + [(v, u + (v > u + 1), rng.randint(0, 20)) for u, v in ends])


def exits(size, rng):
    """A path between two roads. They lead to every other vertex, and those lead one back."""
    width = size // 3
    arcs = [(v, v + 1, rng.randint(0, 1)) for v in range(3 * width - 1) if (v + 1) % width]
    for v in range(1, width, 2):
        arcs += [(v, v - 1, rng.randint(0, 5))]
        arcs += [(road + v, v, rng.randint(TOLL // 2, TOLL)) for road in (width, 2 * width)]
    return Case(3 * width, arcs)


def _triangulated_strip(rows, size, rng):
    width = size // rows
    edges = [(v, v + 1) for v in range(rows * width) if (v + 1) % width]
    edges += [(v, v + width) for v in range((rows - 1) * width)]
    corners = [v for v in range((rows - 1) * width) if (v + 1) % width]
    return (
        rows,
        width,
        edges + [rng.choice([(v, v + width + 1), (v + 1, v + width)]) for v in corners],
    )


HARD = {family.__name__: family for family in (hub, toll_grid, ramps, lanes, loops, exits)}
EVERY_FAMILY = [*FAMILIES, *HARD]


def planar_case(family, size, seed, *, weights="small", terminals=0.0):
    """Draw a graph. The hard families have their own weights and no terminals."""
    if family in HARD:
        return HARD[family](size, random.Random(f"{family} {size} {seed}"))
    graph = planar_digraph(family, size, seed, terminals=terminals, weight=WEIGHTS[weights])
    arcs = list(zip(*(column.tolist() for column in graph.arcs()), strict=True))
    return Case(graph.vertex_count, arcs, tuple(np.flatnonzero(graph.terminal).tolist()))


def graph_of(case) -> Digraph:
    pairs, weights = [arc[:2] for arc in case.arcs], [arc[2] for arc in case.arcs]
    return digraph_of(case.n, pairs, case.terminals, weights)


def ball_of(case, steps, walled=False):
    """Take a whole graph as the ball of the path on its first vertices."""
    graph, length = graph_of(case), {arc[:2]: arc[2] for arc in case.arcs}
    mile = np.zeros(case.n, np.int64)
    mile[1:steps] = np.cumsum([length[arc] for arc in pairwise(range(steps))])
    off_path = Case(case.n, [arc for arc in case.arcs if arc[0] >= steps or not walled])
    everyone = np.arange(case.n, dtype=np.int32)
    return Ball(everyone, everyone, mile, graph.outgoing, graph_of(off_path).incoming)


def ruler_of(ball, steps, units):
    return new_ruler(ball.mile, steps, 0, units)


@dataclass(frozen=True)
class Coarse:
    """Labels at one scale, and the true distances by failure (None first), source and target."""

    graph: Digraph
    scale: Scale
    tuning: Tuning
    table: LabelTable
    truth: np.ndarray


@cache
def coarse(family, seed, size=40, tuning=NO_SHORTCUTS):
    """Label a graph at one scale, whose unit is between a tenth and an eightieth of its reach."""
    rng = random.Random(seed)
    weights, terminals = rng.choice(["small", "zeros", "skewed"]), rng.choice([0, 0, 0.1])
    case = planar_case(family, size, seed, weights=weights, terminals=terminals)
    truth = np.array([all_distances(case, avoid) for avoid in [(), *zip(range(case.n))]])
    longest = max(80, int(truth[0][np.isfinite(truth[0])].max()))
    reach = rng.randint(longest // 2, 2 * longest)
    scale = Scale(reach, 0, Units(reach, max(1, reach // rng.choice([10, 20, 40, 80])), 1))
    graph = graph_of(case)
    return Coarse(graph, scale, tuning, build_labels(graph, [scale], BuildJob(), tuning), truth)


@dataclass(frozen=True)
class Scene:
    """One track in one direction, with the graph turned round for IN."""

    track: int
    way: int
    steps: list
    miles: list
    """By step."""
    interior: list
    other_paths: list
    case: Case

    def stored(self, step):
        return step - self.way * (len(self.steps) - 1)

    def lengths(self, avoid=()):
        """Return the distances from each vertex to each step, inside the track's piece."""
        outside = set(range(self.case.n)) - set(self.interior)
        return all_distances(self.case, [*outside, *avoid])[:, self.steps]


def scenes(labels):
    """Yield the scenes of a coarse scale in which all may use the track."""
    plan = plan_scale(labels.graph, labels.scale, labels.tuning)
    vertex, terminals = plan.terrain.vertex, tuple(np.flatnonzero(plan.graph.terminal))
    tails, heads, weights = (column.tolist() for column in plan.graph.arcs())
    for way, ends in enumerate([(tails, heads), (heads, tails)]):
        case = Case(plan.graph.vertex_count, list(zip(*ends, weights, strict=True)), terminals)
        for track, (piece, start, size, *is_open) in enumerate(plan.tracks.tolist()):
            first, separator_stop, stop = plan.nesting.interior[piece]
            path, sign = np.arange(start, start + size)[:: 1 - 2 * way], 1 - 2 * way
            others = vertex[np.setdiff1d(np.arange(first, separator_stop), path)].tolist()
            steps, miles = vertex[path].tolist(), (sign * plan.terrain.mile[path]).tolist()
            if is_open[way]:
                yield Scene(track, way, steps, miles, vertex[first:stop].tolist(), others, case)
