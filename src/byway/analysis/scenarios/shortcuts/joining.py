"""From the labels of sources and targets to distances: the least sum over the hubs they share."""

import math
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.shortcuts.end_labels import EndLabels
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.intrinsics import uint32, uint64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.lanes import LANES, load_lanes, lowered, same_lanes, store_lanes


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
    """Lines of `width` items, with LANES spare ones before the first target and after the last."""
    width: int
    shared: Int64s
    """Row 0: the hubs that each target shares with the one before it. Row 1: with the one after."""
    fewer: Int64s
    """The nearest target in that direction whose count is smaller."""
    position: AnyArray
    """By column of the matrix: where in a line its target is."""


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
    width = (count // LANES + 3 | 1) * LANES  # An odd multiple spreads the lines over the cache.
    shared, position = np.full((2, count), -1, np.int64), np.empty(count, np.uint32)
    shared[0, 1:] = shared[1, :-1] = between
    position[order] = LANES + np.arange(count)
    lengths = np.zeros(width * int(labels.hubs.max()), labels.lengths.dtype)
    lines = TargetLines(lengths, width, shared, np.empty_like(shared), position)
    _lay_out(labels, lines)
    return lines


@lean_kernel
def _lay_out(labels: EndLabels, lines: TargetLines) -> None:
    count = len(labels.nodes)
    for target in range(count):
        for hub in range(labels.hubs[target]):
            length = labels.lengths[uint64(labels.starts[target] + hub)]
            lines.lengths[uint64(hub * lines.width + LANES + target)] = length
    for side in range(2):
        shared, fewer, step = lines.shared[side], lines.fewer[side], 2 * side - 1
        for distance in range(1, count):
            target = count - 1 - distance if side else distance
            other = target + step
            while shared[other] >= shared[target]:
                other = fewer[other]
            fewer[target] = other


@lean_kernel
def fill_matrix(
    sources: EndLabels,
    placed: Placed,
    lines: TargetLines,
    reading: Reading,
    sums: AnyArray,
    out: Floats,
    first_column: int,
) -> None:
    """Write each source's distances into its row. `sums` is room for one line."""
    count, (infinity, scale) = len(lines.position), reading
    for source in range(len(sources.nodes)):
        label = sources.lengths[sources.starts[source] :]
        for side in range(2):
            step, near = 2 * side - 1, placed.after[source] + side - 1
            hubs = placed.shared[side, source]
            while 0 <= near < count:
                far = near
                while lines.shared[side, far] >= hubs:
                    far = lines.fewer[side, far]
                # Lanes overrun outwards only, where the next stretch writes over them.
                for done in range(0, (far - near) * step + 1, LANES):
                    at = LANES + near + done if side else near - done + 1
                    least = same_lanes(infinity)
                    for hub in range(uint32(hubs)):
                        onward = load_lanes(lines.lengths, hub * lines.width + at)
                        least = lowered(least, label[hub], onward)
                    store_lanes(sums, at, least)
                near, hubs = far + step, lines.shared[side, far]
        row = out[placed.row[source], first_column:]
        if scale == 1:  # Spares a division for each.
            for column in range(uint64(count)):
                row[column] = _distance(sums[lines.position[column]], infinity, 1.0)
        else:
            for column in range(uint64(count)):
                row[column] = _distance(sums[lines.position[column]], infinity, scale)


@lean_kernel
def fill_pairs(
    sources: EndLabels, targets: EndLabels, partner: Int64s, reading: Reading, out: Floats
) -> None:
    """Write the distance from each source to the target at position ``partner[source]``."""
    for source in range(len(partner)):
        leaving, arriving = sources.starts[source], targets.starts[partner[source]]
        least = reading.infinity
        for hub in range(sources.hubs[source]):
            up, down = (
                sources.lengths[uint64(leaving + hub)],
                targets.lengths[uint64(arriving + hub)],
            )
            least = min(least, up + down)
        out[source] = _distance(least, reading.infinity, reading.scale)


@inline_kernel
def _distance(length: Any, infinity: Any, scale: float) -> float:
    return float(length / scale) if length < infinity else math.inf
