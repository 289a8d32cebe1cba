"""From a digraph to its labels: decompose each scale, and label its tracks on threads."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from byway.errors import MemoryLimitError
from byway.network.digraph import Digraph
from byway.planar.distance.budget import harmless_bound
from byway.planar.distance.construction.assembly import Parts, assemble_labels, assemble_parts
from byway.planar.distance.construction.copies import (
    Roles,
    copies_of,
    nesting_of,
    track_at,
    tracks_of,
)
from byway.planar.distance.construction.harm import label_headers
from byway.planar.distance.construction.memory_estimate import (
    ADVICE,
    WHAT,
    check_estimate,
    check_so_far,
)
from byway.planar.distance.construction.off_path.records import label_off_path
from byway.planar.distance.construction.on_path.records import label_on_path
from byway.planar.distance.construction.output import Output, begin_track
from byway.planar.distance.construction.plan import (
    Decomposer,
    Limits,
    ScaleGraph,
    Tuning,
    interior_sizes,
    large_pieces,
    track_ranges,
)
from byway.planar.distance.format import IN, OUT
from byway.planar.distance.scales import Scale, ScaleChoices
from byway.planar.separators.leftovers import NO_EDGES, leftover_edges
from byway.runtime.arrays import AnyArray, Bools, Int64s
from byway.runtime.jit import kernel
from byway.runtime.memory import format_size
from byway.runtime.parallel import run_tasks
from byway.scheme import BuildJob, LabelTable

# An output starts with this much room for each copy of a task's pieces. Little of it is touched.
_BYTES_PER_COPY, _RECORDS_PER_COPY = 256, 8


class _Task(NamedTuple):
    """A range of tracks in one direction."""

    start: int
    stop: int
    direction: int


@dataclass(frozen=True)
class Planned:
    """A scale that is ready for labelling."""

    graph: ScaleGraph
    tracks: AnyArray
    sizes: Int64s
    """By track, the size of its piece."""


class Planner:
    """Plans the scales of one graph, from the coarsest down."""

    def __init__(self, graph: Digraph, job: BuildJob, tuning: Tuning) -> None:
        self._graph, self._job, self._tuning = graph, job, tuning
        leftover = leftover_edges(graph) if job.crossings else NO_EDGES
        self._decompose, self._numbered = Decomposer(tuning, leftover), False
        self.symmetric = graph.is_symmetric() and not graph.terminal.any()
        self.headers = label_headers(graph, job)
        self.headers["number"] = np.arange(graph.vertex_count)
        if not tuning.harmless:
            self.headers["bound"][~graph.terminal] = math.inf

    def plan(self, scale: Scale) -> Planned:
        graph, measures = scale.measure(self._graph), scale.measures
        job, tuning = self._job, self._tuning
        parts = self._decompose(graph, measures.reach)
        if not self._numbered:
            # The order of the first decomposition keeps each piece's numbers close.
            first_copy = np.unique(parts.vertex, return_index=True)[1]
            self.headers["number"][np.argsort(first_copy)] = np.arange(len(first_copy))
            self._numbered = True
        harmful = self.headers["bound"] > harmless_bound(
            measures.loose, measures.unit, scale.exponent
        )
        is_end = np.ones_like(harmful) if job.only_failing is None else ~job.only_failing
        copies = copies_of(
            graph, parts, Roles(self.headers["number"], graph.terminal, harmful, is_end)
        )
        limits = Limits(
            tuning.most_listed,
            tuning.most_plain,
            tuning.portals_per_level * scale.levels,
            job.memory.limit / job.workers,
        )
        nesting = nesting_of(parts)
        tracks = tracks_of(parts, copies.roles.terminal, large_pieces(graph, parts, scale))
        scale_graph = ScaleGraph(copies, nesting, measures, limits, self.symmetric)
        return Planned(scale_graph, tracks, interior_sizes(tracks, nesting))


def build_labels(
    graph: Digraph, choices: ScaleChoices, job: BuildJob, tuning: Tuning
) -> LabelTable:
    check_estimate(graph, job)
    planner, parts = Planner(graph, job, tuning), list[Parts]()
    scales = choices.cheapest(planner.headers["bound"])
    halt = np.zeros(1, np.bool_)  # Ctrl-C sets this, and so does a task that runs out of memory.
    with job.progress.stage("Labelling", len(scales)) as advance:
        for scale in reversed(scales):
            planned = planner.plan(scale)
            _label_tracks(planned, _Task(0, 0, OUT), halt)  # Compile where Ctrl-C can stop it.
            held = sum(len(part.data) for part in parts)
            # This thread only waits, so that it is free to pass Ctrl-C on to a long kernel.
            with ThreadPoolExecutor(1, thread_name_prefix="byway") as pool:
                try:
                    outputs = pool.submit(_label_scale, planned, job, held, halt, advance).result()
                except BaseException:
                    halt[0] = True
                    raise
            del planned
            parts.append(assemble_parts(outputs, graph.vertex_count))
    return assemble_labels(planner.headers, planner.symmetric, scales, parts[::-1])


def _label_scale(
    planned: Planned, job: BuildJob, held: int, halt: Bools, advance: Callable[[float], object]
) -> list[Output]:
    tasks = [
        _Task(*span, direction) for span in track_ranges(planned.sizes) for direction in (OUT, IN)
    ]
    results = run_tasks(
        lambda task: _label_tracks(planned, task, halt), tasks, job.workers, len(tasks)
    )
    outputs, found, total = [], 0, max(2 * int(planned.sizes.sum()), 1)
    for task, out in zip(tasks, results, strict=True):
        if halt[0]:  # After Ctrl-C nobody waits for this error.
            raise MemoryLimitError(
                f"{WHAT} need more than the memory limit of {format_size(job.memory.limit)}. Use "
                f"fewer workers, or a higher limit. {ADVICE}"
            )
        outputs.append(out)
        found += out.data.nbytes + out.records.nbytes
        check_so_far(held, found, job)
        advance(planned.sizes[task.start : task.stop].sum() / total)
    advance(0 if tasks else 1)
    return outputs


def _label_tracks(planned: Planned, task: _Task, halt: Bools) -> Output:
    copies = int(planned.sizes[task.start : task.stop].sum())
    room = _BYTES_PER_COPY * copies, _RECORDS_PER_COPY * copies
    while True:
        out = Output.with_room(*room)
        _write_tracks(out, planned.graph, planned.tracks, task, halt)
        size, records = out.needed()
        if halt[0] or (size <= room[0] and records <= room[1]):
            return Output(out.data[:size].copy(), out.records[:records].copy(), out.counts)
        room = 2 * size, records


@kernel
def _write_tracks(
    out: Output, scale: ScaleGraph, tracks: AnyArray, task: _Task, halt: Bools
) -> None:
    for number in range(task.start, task.stop):
        track = track_at(tracks, scale.nesting, number, task.direction)
        begin_track(out, number)
        if not halt[0] and not (scale.symmetric and task.direction == IN):
            label_off_path(out, scale, track, halt)
        if not halt[0]:
            label_on_path(out, scale, track, halt)
