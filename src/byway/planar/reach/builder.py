"""The build: decompose the graph, tabulate its paths and write half of each label, each way."""

from functools import partial

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.reach.assembly import Halves, join_halves, write_halves
from byway.planar.reach.excursions import Excursions, single_arc_excursions
from byway.planar.reach.path_tables import Advance, tabulate_paths
from byway.planar.reach.view import Paths, View, forward_view, mirror_of, paths_of, reversed_view
from byway.planar.separators.decomposition import decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import thorup_layers
from byway.runtime.parallel import run_tasks, spans
from byway.scheme import BuildJob, LabelTable

_VERTICES_PER_TASK = 1 << 13

# Peak memory, fitted to builds of grids, Delaunay graphs and roads.
_BYTES_PER_VERTEX, _BYTES_PER_SLOT = 700, 30


def build_labels(graph: Digraph, job: BuildJob) -> LabelTable:
    """Label a planar digraph."""
    _check_memory(graph, job, slots=graph.vertex_count)
    with job.progress.stage("Embedding"):
        embedding = embed(graph)
    with job.progress.stage("Decomposing"):
        parts = decompose(embedding, *thorup_layers(graph), graph.terminal)
    paths = paths_of(graph, parts)
    slots = int(paths.first_slot[-1])
    _check_memory(graph, job, slots)
    # Each slot is visited four times: to study it and to write it, in each view.
    with job.progress.stage("Labeling", 4 * slots) as advance:
        view, mirror = forward_view(graph, parts, paths), mirror_of(paths)
        excursions = single_arc_excursions(paths, view, parts.corners)
        forward = _build_halves(paths, view, excursions, job.workers, advance)
        view, excursions = reversed_view(view, mirror), excursions.mirrored(mirror)
        backward = _build_halves(paths, view, excursions, job.workers, advance)
    return LabelTable(*join_halves(forward, backward))


def _check_memory(graph: Digraph, job: BuildJob, slots: int) -> None:
    estimate = _BYTES_PER_VERTEX * graph.vertex_count + _BYTES_PER_SLOT * slots
    job.memory.check(estimate, "Building these reachability labels")


def _build_halves(
    paths: Paths, view: View, excursions: Excursions, workers: int, advance: Advance
) -> list[Halves]:
    found = tabulate_paths(paths, view, excursions, workers, advance)
    # Vertices of one piece read the same memory, so take them in the order of their copies.
    vertices = view.vertex[np.sort(found.copies[found.first_copy[:-1]])]
    tasks = [vertices[start:stop] for start, stop in spans(len(vertices), _VERTICES_PER_TASK)]
    halves = []
    for part in run_tasks(partial(write_halves, paths, found), tasks, workers):
        halves.append(part)
        advance(len(found.first) * len(part.vertices) / len(vertices))
    return halves
