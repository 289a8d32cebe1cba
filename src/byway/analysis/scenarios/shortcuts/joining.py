"""From the labels of sources and targets to distances: the least sum over the hubs they share."""

import math
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.shortcuts.end_labels import EndLabels
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.intrinsics import uint64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel
from byway.runtime.lanes import (
    LANES,
    WIDE_LANES,
    aligned_empty,
    lowered,
    same_lanes,
    same_wide_lanes,
    store_lanes,
)

_MARGIN = WIDE_LANES


class Reading(NamedTuple):
    """How a sum becomes the user's distance."""

    infinity: Any
    scale: float


class TargetLines(NamedTuple):
    """The targets' labels side by side, in postorder: a line for each depth.

    Going outwards from a source, the count of hubs shared with it only falls. So the targets come
    in a few stretches, each of which takes the same lines.
    """

    lengths: AnyArray
    """Lines of `width` items, with a margin before the first target and after the last."""
    width: int
    shared: Int64s
    """Row 0: the hubs that each target shares with the one before it. Row 1: with the one after."""
    fewer: Int64s
    """The nearest target in that direction whose count is smaller."""
    position: AnyArray
    """By column of the matrix: which of the targets it is."""


class Placed(NamedTuple):
    """By source."""

    row: Int64s
    """Its row of the matrix."""
    after: Int64s
    """The first target that is not before it in postorder."""
    shared: Int64s
    """Two rows: the hubs that it shares with the target before that one, and with that one."""


def target_lines(labels: EndLabels, order: Int64s, between: Int64s) -> TargetLines:
    """Lay out labels of the targets ``order``, given the hubs that each shares with the next."""
    count = len(order)
    # An odd multiple spreads the lines over the cache.
    width = ((count + 2 * _MARGIN) // LANES + 1 | 1) * LANES
    shared, position = np.full((2, count), -1, np.int64), np.empty(count, np.uint32)
    shared[0, 1:] = shared[1, :-1] = between
    position[order] = np.arange(count)
    lengths = aligned_empty(width * int(labels.hubs.max()), labels.lengths.dtype)
    lengths[:] = 0
    lines = TargetLines(lengths, width, shared, np.empty_like(shared), position)
    _lay_out(labels, lines)
    return lines


@lean_kernel
def _lay_out(labels: EndLabels, lines: TargetLines) -> None:
    count = len(labels.nodes)
    for target in range(count):
        for hub in range(labels.hubs[target]):
            length = labels.lengths[uint64(labels.starts[target] + hub)]
            lines.lengths[uint64(hub * lines.width + _MARGIN + target)] = length
    for side in range(2):
        shared, fewer, step = lines.shared[side], lines.fewer[side], 2 * side - 1
        for distance in range(1, count):
            target = count - 1 - distance if side else distance
            other = target + step
            while shared[other] >= shared[target]:
                other = fewer[other]
            fewer[target] = other


@kernel
def fill_matrix(
    sources: EndLabels,
    placed: Placed,
    lines: TargetLines,
    reading: Reading,
    out: Floats,
    first_column: int,
) -> None:
    """Write each source's distances into its row."""
    count, (infinity, scale) = len(lines.position), reading
    sums, distances = np.empty(lines.width, lines.lengths.dtype), np.empty(count, np.float64)
    for source in range(len(sources.nodes)):
        _fill_sums(sources, placed, source, lines, infinity, sums)
        if scale == 1:  # Spares a division for each.
            for target in range(uint64(count)):
                distances[target] = _distance(sums[target + uint64(_MARGIN)], infinity, 1.0)
        else:
            for target in range(uint64(count)):
                distances[target] = _distance(sums[target + uint64(_MARGIN)], infinity, scale)
        row = uint64(placed.row[source])
        for column in range(uint64(count)):
            out[row, column + uint64(first_column)] = distances[lines.position[column]]


@lean_kernel
def _fill_sums(
    sources: EndLabels,
    placed: Placed,
    source: int,
    lines: TargetLines,
    infinity: Any,
    sums: AnyArray,
) -> None:
    """Work outwards from the source, so that the next stretch writes over lanes that overrun."""
    for side in range(2):
        step, near = 2 * side - 1, placed.after[source] + side - 1
        start, hubs = sources.starts[source], placed.shared[side, source]
        while 0 <= near < len(lines.position):
            far, label = near, sources.lengths[start : start + hubs]
            while lines.shared[side, far] >= hubs:
                far = lines.fewer[side, far]
            # A first narrow step comes to the edge of a cache line, and wide ones go on from there.
            edge, end = _MARGIN + near + 1 - side, _MARGIN + far + side
            _store_least(label, lines, edge - (1 - side) * LANES, same_lanes(infinity), sums)
            edge = (edge + LANES if side else edge - 1) & -LANES
            for at in range(edge, end, step * WIDE_LANES):
                least = same_wide_lanes(infinity)
                _store_least(label, lines, at - (1 - side) * WIDE_LANES, least, sums)
            near, hubs = far + step, lines.shared[side, far]


@inline_kernel
def _store_least(label: AnyArray, lines: TargetLines, at: int, least: Any, sums: AnyArray) -> None:
    for hub in range(len(label)):
        least = lowered(least, label[uint64(hub)], lines.lengths, hub * lines.width + at)
    store_lanes(sums, at, least)


@lean_kernel
def fill_pairs(
    sources: EndLabels, targets: EndLabels, partner: Int64s, reading: Reading, out: Floats
) -> None:
    """Write the distance from each source to the target at position ``partner[source]``."""
    for source in range(len(partner)):
        leaving, arriving = sources.starts[source], targets.starts[partner[source]]
        least = reading.infinity
        for hub in range(sources.hubs[source]):
            up = sources.lengths[uint64(leaving + hub)]
            down = targets.lengths[uint64(arriving + hub)]
            least = min(least, up + down)
        out[source] = _distance(least, reading.infinity, reading.scale)


@inline_kernel
def _distance(length: Any, infinity: Any, scale: float) -> float:
    return float(length / scale) if length < infinity else math.inf
