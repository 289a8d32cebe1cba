"""The build: decompose the graph, study its paths in batches, and write the labels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from byway.arrays import Int32s, offsets_of
from byway.network.digraph import Digraph
from byway.parallel import run_tasks, spans
from byway.planar.decomposition import Decomposition, decompose
from byway.planar.embedding import embed
from byway.planar.layering import thorup_layers
from byway.planar.reach.assembly import Findings, Halves, join_halves, write_halves
from byway.planar.reach.batch import batch_ranges, first_reached, make_batch
from byway.planar.reach.bypasses import find_jumps
from byway.planar.reach.detours import nest_detours
from byway.planar.reach.excursions import (
    Excursions,
    add_longer_excursions,
    single_arc_excursions,
)
from byway.planar.reach.off_path import centroid_lists
from byway.planar.reach.on_path import Failures
from byway.planar.reach.ports import KeptPorts, NextPorts, find_ports
from byway.planar.reach.view import Paths, View, forward_view, mirror_of, paths_of, reversed_view
from byway.scheme import BuildJob, LabelTable

_SLOTS_A_BATCH = 1 << 16
_VERTICES_A_TASK = 1 << 13
_USUAL_HALF_SIZE = 256

# Peak memory, fitted to builds of grids, Delaunay graphs and roads.
_BYTES_A_VERTEX, _BYTES_AN_ARC, _BYTES_A_SLOT = 700, 100, 50

_Advance = Callable[[float], object]


class _BatchFindings(NamedTuple):
    first: Int32s
    centroid_sizes: Int32s
    centroid_words: Int32s
    kept: KeptPorts
    next_ports: NextPorts


def build_labels(graph: Digraph, job: BuildJob) -> LabelTable:
    """Label a planar digraph."""
    _check_memory(graph, job, slots=0)
    with job.progress.stage("Embedding"):
        embedding = embed(graph)
    with job.progress.stage("Decomposing"):
        parts = decompose(embedding, *thorup_layers(graph), graph.terminal)
    return label_decomposition(graph, parts, job)


def label_decomposition(graph: Digraph, parts: Decomposition, job: BuildJob) -> LabelTable:
    """Label a digraph, given a decomposition of windows such that every route lies in one."""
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
    estimate = _BYTES_A_VERTEX * graph.vertex_count + _BYTES_AN_ARC * graph.arc_count
    job.memory.check(estimate + _BYTES_A_SLOT * slots, "Building these reachability labels")


def _build_halves(
    paths: Paths, view: View, excursions: Excursions, workers: int, advance: _Advance
) -> list[Halves]:
    found = _study_paths(paths, view, excursions, workers, advance)
    # Vertices of one piece read the same memory, so take them in the order of their copies.
    vertices = view.vertex[np.sort(found.copies[found.first_copy[:-1]])]
    tasks = [vertices[start:stop] for start, stop in spans(len(vertices), _VERTICES_A_TASK)]
    halves = []
    for part in run_tasks(lambda task: _write(paths, found, task), tasks, workers):
        halves.append(part)
        advance(len(found.first) * len(part.vertices) / len(vertices))
    return halves


def _study_paths(
    paths: Paths, view: View, excursions: Excursions, workers: int, advance: _Advance
) -> Findings:
    """Find all that goes into one half of the labels. The forward view completes `excursions`."""

    def study(run: tuple[int, int]) -> _BatchFindings:
        batch = make_batch(paths, view.onward, *run)
        first = first_reached(batch)
        if not view.backwards:
            add_longer_excursions(batch, excursions)
        ports = find_ports(paths, view, batch, first)
        return _BatchFindings(first, *centroid_lists(batch, first), *ports)

    results = []
    for result in run_tasks(study, batch_ranges(paths, _SLOTS_A_BATCH), workers):
        results.append(result)
        advance(len(result.first))
    first, sizes, words, kept, next_ports = zip(*results, strict=True)
    keeper, kept_port = np.hstack(kept)
    rows = np.hstack(next_ports)
    failure, limit, port = rows.take(np.argsort(rows[0], kind="stable"), axis=1)
    count = len(view.vertex)
    return Findings(
        view.backwards,
        np.concatenate(first),
        offsets_of(np.concatenate(sizes)),
        np.concatenate(words),
        offsets_of(np.bincount(keeper, minlength=count)),
        kept_port,
        Failures(
            nest_detours(excursions),
            find_jumps(excursions),
            offsets_of(np.bincount(failure, minlength=count)),
            NextPorts(failure, limit, port),
        ),
        offsets_of(np.bincount(view.vertex)),
        np.argsort(view.vertex, kind="stable").astype(np.int32),
    )


def _write(paths: Paths, found: Findings, vertices: Int32s) -> Halves:
    capacity = _USUAL_HALF_SIZE * len(vertices)
    while True:
        buffer = np.empty(capacity, np.uint8)
        sizes = write_halves(paths, found, vertices, buffer)
        if len(sizes) == len(vertices):
            return Halves(vertices, sizes, buffer[: sizes.sum()].copy())
        capacity *= 4
