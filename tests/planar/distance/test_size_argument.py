"""The counts that the size argument rests on, along the chain of every vertex."""

import numpy as np
import pytest

from byway.planar.distance.budget import Measures
from byway.planar.distance.construction.builder import Planner
from byway.planar.distance.construction.copies import MAX_DEPTH, chain_of
from byway.planar.distance.construction.plan import Tuning
from byway.planar.distance.scales import Scale
from byway.scheme import BuildJob
from tests.planar.distance.instances import graph_of, planar_case
from tests.support.brute_force import Case


def ring_of_fans(fans):
    """Fans of doubling size hang on a ring, so that earlier cycles cut up a later separator."""
    ring, arcs, count = 4 * fans, [], 4 * fans
    for fan in range(fans):
        rim = range(count, count + 2 ** (fan + 1))
        arcs += [(4 * fan, v, 1) for v in rim] + [(v, v + 1, 1) for v in rim[:-1]]
        count = rim.stop
    arcs += [(v, (v + 1) % ring, 1) for v in range(ring)]
    return Case(count, arcs + [(v, u, weight) for u, v, weight in arcs])


def chains(case, reach):
    """Yield the copies' graph, a top piece with a chain below it, and what may touch each."""
    tuning = Tuning()
    scale = Scale(-1, reach, 0, Measures.of(reach, 1, 0))
    graph = Planner(graph_of(case), BuildJob(), tuning).plan(scale).graph
    nesting, chain = graph.nesting, np.empty(MAX_DEPTH, np.int32)
    pieces = nesting.pieces
    children = pieces["first_child"][pieces["first_child"] >= 0]
    for top in np.setdiff1d(np.arange(len(pieces)), [*children, *(children + 1)]):
        starts = range(pieces["start"][top], pieces["stop"][top])
        for below in {tuple(chain[: chain_of(nesting, top, copy, chain)]) for copy in starts}:
            own = pieces[[top, *below]]
            first, stop = (own[name][:, None, None] for name in ("first_triangle", "stop_triangle"))
            yield graph, own, ((nesting.fan_start < stop) & (first < nesting.fan_stop)).any(axis=2)


CASES = {f"{fans} fans": ring_of_fans(fans) for fans in (3, 5, 7, 9)} | {
    family: planar_case(family, 500, 0)
    for family in ("two_way", "delaunay", "wheel", "stacked", "spine", "cylinder", "comb")
}


@pytest.mark.parametrize("reach", [150, 10**6])
@pytest.mark.parametrize("name", CASES)
def test_apices_intervals_and_paths_grow_with_the_depth_alone(name, reach):
    tuning = Tuning()
    layers = tuning.stride + 2
    for graph, pieces, touching in chains(CASES[name], reach):
        depth, triangles = len(pieces), pieces["stop_triangle"] - pieces["first_triangle"]
        assert depth <= 2 + np.log(triangles[0]) / np.log(4 / 3)
        apices = touching.all(axis=0).sum()
        assert apices <= 4 * depth + tuning.leaf_size
        paths = (pieces["stop_path"] - pieces["first_path"]).sum()
        assert paths <= 4 * depth * layers + tuning.leaf_size
        for piece, touches in zip(pieces, touching, strict=True):
            boundary = touches.copy()
            boundary[piece["start"] : piece["stop"]] = False
            opens = boundary & (graph.copies.starts_path[:-1] | ~np.roll(boundary, 1))
            assert opens.sum() <= 4 * depth + paths


def test_one_separator_can_be_many_paths():
    def most_paths(fans):
        every_chain = chains(CASES[f"{fans} fans"], 10**6)
        inner = [pieces[:-1] for _, pieces, _ in every_chain]
        return max((pieces["stop_path"] - pieces["first_path"]).max() for pieces in inner)

    assert most_paths(9) > most_paths(3)
