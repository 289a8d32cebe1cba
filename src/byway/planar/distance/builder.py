"""From a planar digraph to its labels: plan every scale, then label its tracks on threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

from byway.arrays import Bools, Bytes, Int64s
from byway.jit import kernel
from byway.network.digraph import Digraph
from byway.parallel import run_tasks, spans
from byway.planar.distance.budget import Units
from byway.planar.distance.layout import Parts, assemble_labels, assemble_parts
from byway.planar.distance.off_path import label_off_path
from byway.planar.distance.on_path import label_on_path
from byway.planar.distance.plan import Plan, Tuning, plan_scale
from byway.planar.distance.scales import Scale
from byway.planar.distance.tape import Tape, new_tape
from byway.planar.distance.terrain import IN, OUT, Nesting, Terrain, track_at
from byway.planar.distance.tolls import HARMFUL, find_tolls
from byway.scheme import BuildJob, LabelTable

_Result = TypeVar("_Result")

_TOLLS_PER_TASK = 2048
_PLAN_BYTES_PER_ELEMENT = 100
# A tape starts with this much room for each cell of its task. Little of it is ever touched.
_TAPE_BYTES_PER_CELL, _TAPE_RECORDS_PER_VERTEX = 64, 8
_ADVICE = "A larger epsilon needs less, and so does the scheme 'hub'."


def build_labels(graph: Digraph, scales: list[Scale], job: BuildJob, tuning: Tuning) -> LabelTable:
    """Label a planar graph at these scales."""
    plans = _plan(graph, scales, job, tuning)
    halt = np.zeros(1, np.bool_)
    if plans:  # Compile on this thread, where Ctrl-C can stop it.
        _label_tracks(plans[0], tuning, halt, (0, 0, OUT))
    work = float(sum(plan.cells.sum() for plan in plans))
    with job.progress.stage("labelling", work) as advance:
        parts = _haltable(partial(_label_scales, plans, job, tuning, advance, halt), halt)
    return assemble_labels(graph.vertex_count, scales, parts)


def _plan(graph: Digraph, scales: list[Scale], job: BuildJob, tuning: Tuning) -> list[Plan]:
    """Plan the scales, coarsest first, and stop as soon as they need too much memory."""
    held = _PLAN_BYTES_PER_ELEMENT * (graph.vertex_count + graph.arc_count) * len(scales)
    job.memory.check(held, "planning the planar labels", "The scheme 'hub' needs less.")
    plans, labels, working = [], 0.0, 0.0
    with job.progress.stage("decomposing", len(scales)) as advance:
        for scale in reversed(scales):
            plan = plan_scale(graph, scale, tuning)
            labels += plan.label_bytes()
            working = max(working, job.workers * plan.working_bytes(), 8 * plan.label_bytes())
            job.memory.check(held + labels + max(working, labels), "the planar labels", _ADVICE)
            plans.append(plan)
            advance(1)
    return plans[::-1]


def _haltable(work: Callable[[], _Result], halt: Bools) -> _Result:
    """Run `work` on another thread, and on Ctrl-C raise the flag that its kernels watch."""
    with ThreadPoolExecutor(1, thread_name_prefix="byway") as pool:
        try:
            return pool.submit(work).result()
        finally:
            halt[0] = True


def _label_scales(
    plans: list[Plan],
    job: BuildJob,
    tuning: Tuning,
    advance: Callable[[float], object],
    halt: Bools,
) -> list[Parts]:
    parts, held = [], 0
    for plan in plans:
        tolls = _find_tolls(plan, job, tuning, halt)
        plan.terrain.harmful[:] = tolls[plan.terrain.vertex] == HARMFUL
        tasks = [(start, stop, way) for start, stop in plan.tasks() for way in (OUT, IN)]
        results = run_tasks(partial(_label_tracks, plan, tuning, halt), tasks, job.workers)
        tapes, cells = [], plan.cells
        for (start, stop, _), (data, records) in zip(tasks, results, strict=True):
            if halt[0]:
                raise KeyboardInterrupt
            tapes.append((data, records))
            held += len(data)
            job.memory.check(2 * held, "the planar labels", _ADVICE)
            advance(cells[start:stop].sum() / 2)
        data, records = map(np.concatenate, zip(*tapes, strict=True))
        del tapes
        parts.append(assemble_parts(data, records, tolls))
    return parts


def _find_tolls(plan: Plan, job: BuildJob, tuning: Tuning, halt: Bools) -> Int64s:
    graph = plan.graph
    if not tuning.tolls:
        return np.where(graph.terminal, 0, HARMFUL)

    def find(span: tuple[int, int]) -> Int64s:
        if halt[0]:
            raise KeyboardInterrupt
        return find_tolls(graph.outgoing, graph.incoming, graph.terminal, plan.scale.units, *span)

    tasks = spans(graph.vertex_count, _TOLLS_PER_TASK)
    return np.concatenate(list(run_tasks(find, tasks, job.workers)))


def _label_tracks(
    plan: Plan, tuning: Tuning, halt: Bools, task: tuple[int, int, int]
) -> tuple[Bytes, Int64s]:
    """Return the bytes and the records of a range of tracks in one direction."""
    start, stop, _ = task
    units, vertices = plan.scale.units, int(plan.ball_sizes[start:stop].sum())
    cells = int(plan.ball_sizes[start:stop] @ (plan.tracks[start:stop, 2] + 1))
    limits = tuning.most_listed, tuning.most_plain, tuning.portals_per_level * plan.scale.levels
    room = _TAPE_BYTES_PER_CELL * cells, _TAPE_RECORDS_PER_VERTEX * vertices
    while True:
        tape = new_tape(*room)
        _write_tracks(tape, plan.terrain, plan.nesting, units, plan.tracks, task, limits, halt)
        size, records = tape.needed()
        if size <= room[0] and records <= room[1]:
            return tape.data[:size].copy(), tape.records[:records].copy()
        room = 2 * size, records


@kernel
def _write_tracks(
    tape: Tape,
    terrain: Terrain,
    nesting: Nesting,
    units: Units,
    tracks: Int64s,
    task: tuple[int, int, int],
    limits: tuple[int, int, int],
    halt: Bools,
) -> None:
    (start, stop, direction), (most_listed, most_plain, most_portals) = task, limits
    for number in range(start, stop):
        track = track_at(tracks, number, direction)
        label_off_path(tape, terrain, nesting, units, track, most_listed, halt)
        label_on_path(tape, terrain, nesting, units, track, most_plain, most_portals, halt)
