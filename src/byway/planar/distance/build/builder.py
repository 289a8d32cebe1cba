"""From a planar digraph to its labels: plan every scale, then label its tracks on threads."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from byway.errors import MemoryLimitError
from byway.network.digraph import Digraph
from byway.planar.distance.budget import Limits, Units
from byway.planar.distance.build.assembly import Parts, assemble_labels, assemble_parts
from byway.planar.distance.build.off_path import label_off_path
from byway.planar.distance.build.on_path import label_on_path
from byway.planar.distance.build.plan import Plan, Tuning, peak_bytes, plan_scale, with_tolls
from byway.planar.distance.build.tape import Tape, new_tape
from byway.planar.distance.build.terrain import Nesting, Terrain, track_at
from byway.planar.distance.format import IN, OUT
from byway.planar.distance.scales import Scale
from byway.runtime.arrays import Bools, Bytes, Int64s
from byway.runtime.jit import kernel
from byway.runtime.memory import format_size
from byway.runtime.parallel import run_tasks
from byway.scheme import BuildJob, LabelTable

_PLAN_BYTES_PER_ELEMENT = 40
# A tape starts with this much room. Little of it is ever touched.
_TAPE_BYTES_PER_CELL, _TAPE_RECORDS_PER_VERTEX = 16, 8
_WHAT, _ADVICE = "the planar labels", "The scheme 'hub' needs less, and so may a larger epsilon."


class _Task(NamedTuple):
    """A range of tracks in one direction."""

    start: int
    stop: int
    direction: int


@dataclass(frozen=True)
class _Build:
    job: BuildJob
    tuning: Tuning
    halt: Bools
    """A flag that stops the kernels. Ctrl-C sets it, and so does a task that runs out of memory."""

    def stop_if_halted(self) -> None:
        if self.halt[0]:  # After Ctrl-C nobody waits for this error.
            raise MemoryLimitError(
                f"{_WHAT} need more than the memory limit of {format_size(self.job.memory.limit)}. "
                f"Use fewer workers, a higher limit, or the scheme 'hub'."
            )


def build_labels(graph: Digraph, scales: list[Scale], job: BuildJob, tuning: Tuning) -> LabelTable:
    """Label a planar graph at these scales."""
    build, plans = _Build(job, tuning, np.zeros(1, np.bool_)), _plan(graph, scales, job, tuning)
    if plans:  # Compile on this thread, where Ctrl-C can stop it.
        _label_tracks(build, plans[0], _Task(0, 0, OUT))
    # This thread only waits, so that it is free to pass Ctrl-C on to a long kernel.
    with ThreadPoolExecutor(1, thread_name_prefix="byway") as pool:
        try:
            parts = pool.submit(_label_scales, build, plans).result()
        finally:
            build.halt[0] = True
    return assemble_labels(graph.vertex_count, scales, parts)


def _plan(graph: Digraph, scales: list[Scale], job: BuildJob, tuning: Tuning) -> list[Plan]:
    """Plan the scales, coarsest first, and stop as soon as they need too much memory."""
    held = _PLAN_BYTES_PER_ELEMENT * (graph.vertex_count + graph.arc_count) * len(scales)
    job.memory.check(held, _WHAT, _ADVICE)
    plans: list[Plan] = []
    with job.progress.stage("decomposing", len(scales)) as advance:
        for scale in reversed(scales):
            plan = plan_scale(graph, scale, tuning)
            job.memory.check(held + peak_bytes([*plans, plan], job.workers), _WHAT, _ADVICE)
            plans.append(with_tolls(plan, tuning, job.workers))
            job.memory.check(held + peak_bytes(plans, job.workers), _WHAT, _ADVICE)
            advance(1)
    return plans[::-1]


def _label_scales(build: _Build, plans: list[Plan]) -> list[Parts]:
    job, parts, held = build.job, [], 0
    with job.progress.stage("labelling", float(sum(plan.work.sum() for plan in plans))) as advance:
        for plan in plans:
            tasks = [
                _Task(*span, direction) for span in plan.track_ranges() for direction in (OUT, IN)
            ]
            results = run_tasks(partial(_label_tracks, build, plan), tasks, job.workers)
            tapes = []
            for task, (data, records) in zip(tasks, results, strict=True):
                tapes.append((data, records))
                held += len(data)
                job.memory.check(2 * held, _WHAT, _ADVICE)
                advance(plan.work[task.start : task.stop].sum() / 2)
            data, records = map(np.concatenate, zip(*tapes, strict=True))
            del tapes
            parts.append(assemble_parts(data, records, plan.tolls))
    return parts


def _label_tracks(build: _Build, plan: Plan, task: _Task) -> tuple[Bytes, Int64s]:
    """Return the bytes and the records of a task."""
    tuning, tracks = build.tuning, slice(task.start, task.stop)
    limits = Limits(
        tuning.most_listed,
        tuning.most_plain,
        tuning.portals_per_level * plan.scale.levels,
        build.job.memory.limit / build.job.workers,
    )
    room = (
        _TAPE_BYTES_PER_CELL * int(plan.cells[tracks].sum()),
        _TAPE_RECORDS_PER_VERTEX * int(plan.ball_sizes[tracks].sum()),
    )
    layout = plan.terrain, plan.nesting, plan.tracks, plan.scale.units
    while True:
        tape = new_tape(*room)
        _write_tracks(tape, *layout, limits, task, build.halt)
        build.stop_if_halted()
        size, records = tape.needed()
        if size <= room[0] and records <= room[1]:
            return tape.data[:size].copy(), tape.records[:records].copy()
        room = 2 * size, records


@kernel
def _write_tracks(
    tape: Tape,
    terrain: Terrain,
    nesting: Nesting,
    tracks: Int64s,
    units: Units,
    limits: Limits,
    task: _Task,
    halt: Bools,
) -> None:
    for number in range(task.start, task.stop):
        track = track_at(tracks, number, task.direction)
        label_off_path(tape, terrain, nesting, units, track, limits, halt)
        label_on_path(tape, terrain, nesting, units, track, limits, halt)
