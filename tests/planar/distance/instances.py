"""Planar digraphs that are hard for the distance labels, and a way to label them coarsely.

Small graphs get nearly exact labels, in which few of the rules matter. So the tests also force one
scale with a large unit, and take away the shortcuts that make the paper's machinery rare.
"""

import random
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.distance.budget import MEETING_UNITS, ON_PATH_LOOP, Measures
from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.builder import Planner, build_labels
from byway.planar.distance.construction.copies import track_at
from byway.planar.distance.construction.plan import Tuning
from byway.planar.distance.construction.steps import choose_steps, new_steps
from byway.planar.distance.format import OUT
from byway.planar.distance.scales import Scale, ScaleChoices
from byway.scheme import BuildJob, LabelTable
from tests.planar.distance import reference
from tests.support.brute_force import Case, all_distances
from tests.support.families import WEIGHTS
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph

NO_SHORTCUTS = Tuning(
    stride=2,
    leaf_size=3,
    most_listed=0,
    most_plain=0,
    portals_per_level=0,
    harmless=False,
    central_roots=False,
)
TUNED = Tuning()
DEAR = 200


def hub(size, rng):
    """A free path, and on each side a hub that gets dearer to enter and cheaper to leave.

    Any two ways through a hub cross badly. One hub leads forwards and the other back.
    """
    half = size // 2 - 1
    arcs = [(u, v, 0) for u, v in pairwise(range(2 * half))]
    for centre, (leave, enter) in enumerate([(0, half), (half, 0)], 2 * half):
        prices = sorted(rng.sample(range(DEAR), half))
        arcs += [(leave + i, centre, price) for i, price in enumerate(prices)]
        arcs += [(centre, enter + i, DEAR - price) for i, price in enumerate(prices)]
    return Case(2 * half + 2, arcs)


def free_rows(size, rng):
    """Free rows in a nearly free grid. Leaving one gets dearer along it, and entering cheaper."""
    rows, width, edges = _triangulated_strip(rng.choice([4, 5]), size, rng)
    free, tooth = {0, rng.choice([rows - 2, rows - 1])}, rng.choice([width, width // 2])
    arcs = [(v, v + 1, 0) for row in free for v in range(row * width, (row + 1) * width - 1)]
    for u, v in edges + [edge[::-1] for edge in edges]:
        if (u // width not in free or u // width != v // width) and rng.random() < 0.7:
            leaving = DEAR * (u % width % tooth) // tooth * (u // width in free)
            entering = DEAR * (tooth - v % width % tooth) // tooth * (v // width in free)
            arcs.append((u, v, leaving + entering + rng.randint(0, 3)))
    return Case(rows * width, arcs)


def ramps(size, rng):
    """A nearly free road between two paths. Its on-ramps get dearer and its off-ramps cheaper."""
    width = size // 3
    arcs = [(v, v + 1, rng.randint(0, 1)) for v in range(3 * width - 1) if (v + 1) % width]
    for place, price in enumerate(sorted(rng.sample(range(DEAR), width))):
        if rng.random() < 0.8:
            arcs.append((place, width + place, price))
        if rng.random() < 0.8:
            arcs.append((width + place, 2 * width + place, DEAR - price))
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
            arcs.append((u, v, rng.choice([rng.randint(0, 8), rng.randint(20, DEAR)])))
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
        arcs += [(road + v, v, rng.randint(DEAR // 2, DEAR)) for road in (width, 2 * width)]
    return Case(3 * width, arcs)


def two_way(size, rng, weigh):
    """A symmetric strip, with some of its edges gone."""
    rows, width, edges = _triangulated_strip(rng.choice([2, 3, 5][: size // 6]), size, rng)
    kept = [(*edge, weigh(rng)) for edge in edges if rng.random() < 0.7]
    return Case(rows * width, kept + [(v, u, weight) for u, v, weight in kept])


def dead_ends(size, rng, weigh):
    """Two-way streets with chains, dead ends, and rings that hang from one vertex."""
    core = two_way(size // 2, rng, weigh)
    count, more = core.n, []
    for u, v, _ in rng.sample(core.arcs, min(6, len(core.arcs))):
        inner = list(range(count, count + rng.randint(1, size // 6)))
        more += pairwise([u, *inner, *rng.choice([[], [u], [u], [v]])])
        count += len(inner)
    more = [(u, v, weigh(rng)) for u, v in more]
    return Case(count, core.arcs + more + [(v, u, weight) for u, v, weight in more])


def one_way_pockets(size, rng, weigh):
    """The same, with many of the streets one-way."""
    case = dead_ends(size, rng, weigh)
    return Case(case.n, [(u, v, w) for u, v, w in case.arcs if u < v or rng.random() < 0.6])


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


HARD = {family.__name__: family for family in (hub, free_rows, ramps, lanes, loops, exits)}
STREETS = {family.__name__: family for family in (two_way, dead_ends, one_way_pockets)}
EVERY_FAMILY = [*FAMILIES, *HARD, *STREETS]


def planar_case(family, size, seed, *, weights="small", terminals=0.0):
    """Draw a graph. The hard families have their own weights and no terminals."""
    if family in HARD:
        return HARD[family](size, random.Random(f"{family} {size} {seed}"))
    if family in STREETS:
        rng = random.Random(f"{family} {size} {seed}")
        case = STREETS[family](size, rng, WEIGHTS[weights])
        return replace(case, terminals=tuple(v for v in range(case.n) if rng.random() < terminals))
    return case_of(planar_digraph(family, size, seed, terminals=terminals, weight=WEIGHTS[weights]))


def case_of(graph):
    arcs = list(zip(*(column.tolist() for column in graph.arcs()), strict=True))
    return Case(graph.vertex_count, arcs, tuple(np.flatnonzero(graph.terminal).tolist()))


def graph_of(case) -> Digraph:
    pairs, weights = [arc[:2] for arc in case.arcs], [arc[2] for arc in case.arcs]
    return digraph_of(case.n, pairs, case.terminals, weights)


def ball_of(case, steps):
    """Take a whole graph as the ball of the path on its first vertices, which are all steps."""
    graph, length = graph_of(case), {arc[:2]: arc[2] for arc in case.arcs}
    along = np.zeros(case.n, np.int64)
    along[1:steps] = np.cumsum([length[arc] for arc in pairwise(range(steps))])
    everyone = np.arange(case.n, dtype=np.int32)
    return Ball(everyone, everyone, along, graph.outgoing, graph.incoming, steps, steps)


def steps_of(ball, measures):
    return new_steps(ball.along[: ball.steps], OUT, measures, False, len(ball.copy))


@dataclass(frozen=True)
class Coarse:
    """Labels at one scale, and the true distances by failure (None first), source and target."""

    graph: Digraph
    scale: Scale
    tuning: Tuning
    table: LabelTable
    truth: np.ndarray

    def parts(self):
        table = self.table
        labels = (reference.Label(table.body(v)) for v in range(self.graph.vertex_count))
        return [label.parts[0] for label in labels]


@cache
def coarse(family, seed, size=40, tuning=NO_SHORTCUTS):
    """Label a graph at one scale, whose unit is between 1/15 and 1/120 of its reach."""
    rng = random.Random(seed)
    weights, terminals = rng.choice(["small", "zeros", "skewed"]), rng.choice([0, 0, 0.1])
    case = planar_case(family, size, seed, weights=weights, terminals=terminals)
    return coarse_labels(case, rng, tuning)


def coarse_labels(case, rng, tuning):
    truth = np.array([all_distances(case, avoid) for avoid in [(), *zip(range(case.n))]])
    longest = max(80, int(truth[0][np.isfinite(truth[0])].max()))
    reach = rng.randint(longest // 2, 2 * longest)
    scale = Scale(
        -1, reach, 0, Measures.of(reach, max(1, reach // rng.choice([15, 30, 60, 120])), 1)
    )
    graph = graph_of(case)
    return Coarse(
        graph,
        scale,
        tuning,
        build_labels(graph, ScaleChoices([[scale]], 0), BuildJob(crossings=True), tuning),
        truth,
    )


@dataclass(frozen=True)
class Scene:
    """One track in one direction, with the graph turned round for IN."""

    track: int
    way: int
    path: list
    steps: list
    along: list
    stored: list
    """The last three are by step."""
    interior: list
    other_paths: list
    case: Case

    def distances(self, avoid=()):
        """Return the distances inside the track's piece."""
        outside = set(range(self.case.n)) - set(self.interior)
        return all_distances(self.case, [*outside, *avoid])


def scenes(labels, on_path=False):
    """Yield the scenes of a coarse scale in which all may use the track."""
    planned = Planner(labels.graph, BuildJob(), labels.tuning).plan(labels.scale)
    copies, nesting, measures, _, symmetric = planned.graph
    graph, mirrored = labels.scale.measure(labels.graph), symmetric and not on_path
    vertex, terminals = copies.vertex, tuple(np.flatnonzero(graph.terminal))
    tails, heads, weights = (column.tolist() for column in graph.arcs())
    loop = (ON_PATH_LOOP if on_path else MEETING_UNITS - symmetric) * measures.unit
    for way, ends in enumerate([(tails, heads), (heads, tails)][: 2 - mirrored]):
        case = Case(graph.vertex_count, list(zip(*ends, weights, strict=True)), terminals)
        for number in range(len(planned.tracks)):
            track = track_at(planned.tracks, nesting, number, way)
            path, sign = np.arange(track.start, track.stop)[:: 1 - 2 * way], 1 - 2 * way
            steps = path[choose_steps(copies, track, loop, on_path).lead < 0]
            along = sign * copies.along[steps]
            stored = new_steps(along, way, measures, mirrored, 0).stored
            others = np.setdiff1d(np.arange(track.interior[0], track.separator_stop), path)
            lists = vertex[path], vertex[steps], along, stored, vertex[slice(*track.interior)]
            if track.is_open:
                yield Scene(number, way, *map(list, lists), list(vertex[others]), case)
