"""The work on the paths of one view, batch by batch: all that goes into one half of the labels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from byway.planar.reach.batch import batch_ranges, first_reached, make_batch
from byway.planar.reach.bypasses import NO_JUMPS, Jumps, find_jumps
from byway.planar.reach.excursions import Excursions, add_longer_excursions
from byway.planar.reach.jump_lists import NO_ROWS, list_byways
from byway.planar.reach.nested_loops import nest_loops
from byway.planar.reach.off_path import centroid_lists
from byway.planar.reach.on_path import Failures
from byway.planar.reach.ports import KeptPorts, NextPorts, find_ports
from byway.planar.reach.view import Paths, View
from byway.runtime.arrays import Int32s, Int64s, offsets_of
from byway.runtime.parallel import run_tasks, stop_if_abandoned

_SLOTS_PER_BATCH = 1 << 16

Advance = Callable[[float], object]


class Findings(NamedTuple):
    """Tables by slot, by copy and by vertex. Each ``first_`` array indexes the one after it."""

    backwards: bool
    first: Int32s
    """By slot, the first copy reached on its path."""
    first_centroid_word: Int64s
    centroid_words: Int32s
    first_kept_port: Int64s
    kept_ports: Int32s
    """By copy, the ports kept by those that reach it first."""
    failures: Failures
    first_copy: Int64s
    copies: Int32s
    """By vertex, in order."""


def tabulate_paths(
    paths: Paths, view: View, excursions: Excursions, workers: int, advance: Advance
) -> Findings:
    """Study every path, and report each slot to `advance`.

    The forward view adds the longer excursions to `excursions`. The other takes them as complete.
    """
    first = np.empty(paths.first_slot[-1], np.int32)
    first_word = np.zeros(len(first) + 1, np.int64)

    def study(span: tuple[int, int]) -> tuple[Int32s, Int32s, KeptPorts, NextPorts]:
        batch = make_batch(paths, view.onward, *span)
        slots = slice(*paths.first_slot[list(span)])
        first[slots] = first_reached(batch)
        byways = NO_ROWS
        if not view.backwards:
            add_longer_excursions(batch, excursions)
            byways = list_byways(batch, paths.crossed)
        stop_if_abandoned()
        first_word[1:][slots], words = centroid_lists(batch, first[slots])
        stop_if_abandoned()
        return words, byways, *find_ports(paths, view, batch, first[slots])

    spans, results = batch_ranges(paths, _SLOTS_PER_BATCH), []
    for (start, stop), result in zip(spans, run_tasks(study, spans, workers), strict=True):
        results.append(result)
        advance(int(paths.first_slot[stop] - paths.first_slot[start]))
    words, byways, kept, next_ports = zip(*results, strict=True)
    keeper, kept_port = np.hstack(kept)
    crossed = paths.crossed[paths.of_copy]
    jumps = NO_JUMPS if view.backwards else find_jumps(excursions, crossed, np.concatenate(byways))
    return Findings(
        view.backwards,
        first,
        np.cumsum(first_word, out=first_word),
        np.concatenate(words),
        offsets_of(np.bincount(keeper, minlength=len(view.vertex))),
        kept_port,
        _failures(view, excursions, jumps, np.hstack(next_ports)),
        offsets_of(np.bincount(view.vertex)),
        np.argsort(view.vertex, kind="stable").astype(np.int32),
    )


def _failures(view: View, excursions: Excursions, jumps: Jumps, next_ports: Int32s) -> Failures:
    # Paths ascend from batch to batch and within each, so a stable sort keeps them in order.
    rows = NextPorts(*next_ports.take(np.argsort(next_ports[0], kind="stable"), axis=1))
    first_row = offsets_of(np.bincount(rows.failure, minlength=len(view.vertex)))
    return Failures(nest_loops(excursions), jumps, first_row, rows)
