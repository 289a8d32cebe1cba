"""The build: decompose the graph, tabulate its paths and write half of each label, each way."""

from functools import partial

import numpy as np

from byway.errors import NotPlanarError
from byway.network.digraph import Digraph
from byway.planar.reach.anchor_words import ANCHORED_VERSION
from byway.planar.reach.anchors import find_anchors
from byway.planar.reach.assembly import Halves, join_halves, write_halves
from byway.planar.reach.excursions import Excursions, single_arc_excursions
from byway.planar.reach.path_tables import Advance, tabulate_paths
from byway.planar.reach.view import Paths, View, forward_view, mirror_of, paths_of, reversed_view
from byway.planar.separators.decomposition import Decomposition, decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import breadth_first_tree, thorup_layers
from byway.planar.separators.leftovers import leftover_edges, take_out
from byway.runtime.parallel import run_tasks, spans
from byway.scheme import BuildJob, LabelTable

_VERTICES_PER_TASK = 1 << 13

# Peak memory, fitted to builds of grids, Delaunay graphs and roads.
_BYTES_PER_VERTEX, _BYTES_PER_SLOT = 700, 30


def build_labels(graph: Digraph, job: BuildJob) -> LabelTable:
    """Label a planar digraph, or any other if the job allows crossings."""
    _check_memory(graph, job, slots=graph.vertex_count)
    try:
        with job.progress.stage("Embedding"):
            embedding = embed(graph)
    except NotPlanarError:
        if not job.crossings:
            raise
        return _build_anchored(graph, job)
    with job.progress.stage("Decomposing"):
        parts = decompose(embedding, *thorup_layers(graph), graph.terminal)
    no_words = np.empty((graph.vertex_count, 0), np.int32)
    return LabelTable(*join_halves(*_both_halves(graph, parts, job), no_words))


def _build_anchored(graph: Digraph, job: BuildJob) -> LabelTable:
    """Label by separators only the arcs that the anchors leave, and their ends."""
    with job.progress.stage("Anchoring"):
        words, needed = find_anchors(graph)
    halves: tuple[list[Halves], list[Halves]] = [], []
    if needed.any():
        tails, heads, weights = graph.arcs()
        vertices, ends = np.unique(np.append(tails[needed], heads[needed]), return_inverse=True)
        arcs = ends[: len(ends) // 2], ends[len(ends) // 2 :], weights[needed]
        rest = Digraph.from_arcs(len(vertices), *arcs, graph.terminal[vertices])
        with job.progress.stage("Decomposing"):
            parts = _decompose_with_crossings(rest)
        halves = _both_halves(rest, parts, job)
        for part in halves[0] + halves[1]:
            part.vertices[:] = vertices[part.vertices]
    return LabelTable(*join_halves(*halves, words), version=ANCHORED_VERSION)


def _decompose_with_crossings(graph: Digraph) -> Decomposition:
    """Take the windows from the whole graph, and the tree from its planar part."""
    planar, leftover = take_out(graph, leftover_edges(graph))
    tree, windows = thorup_layers(graph)
    tree = breadth_first_tree(planar) if len(leftover) else tree
    return decompose(embed(planar), tree, windows, graph.terminal, leftover=leftover)


def _both_halves(
    graph: Digraph, parts: Decomposition, job: BuildJob
) -> tuple[list[Halves], list[Halves]]:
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
    return forward, backward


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
