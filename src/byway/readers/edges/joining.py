"""Where lines meet: at their ends, and on request within a tolerance or along one another."""

import math
from typing import NamedTuple

import numpy as np

from byway.network.shapes import as_complex
from byway.readers.edges.levels import Levels
from byway.readers.edges.measure import Polylines
from byway.readers.edges.proximity import Touches, near_pairs, numbered, shared_places, touches_of
from byway.readers.options import WARNING, Options, counted
from byway.readers.parts import groups_of
from byway.runtime.arrays import Bools, Floats, Int64s, positions_in

_NEAR_MISS_METRES = 2.0
_NEAR_MISS_SHARE = 0.01  # Of the median line, where the unit is unknown.


class Stretches(NamedTuple):
    """The lines, cut at junctions. Ends are numbered as they appear, and other vertices after."""

    lines: Polylines
    line: Int64s
    """The line that each was cut from."""
    sources: Int64s
    targets: Int64s
    coordinates: Floats


def joined(lines: Polylines, levels: Levels, options: Options, notes: dict[str, str]) -> Stretches:
    """Join the lines, and note what was done and what nearly meets."""
    ends = lines.end_positions()
    vertex = shared_places(lines.points[ends], lines.millimetre())
    notes["ends"] = "shared endpoints, numbered from 0 in the order of the lines"
    if options.split and levels.at_ends is not None:
        vertex = numbered(_paired(vertex, levels.at_ends))
    if options.tolerance:
        vertex = _within_tolerance(lines, vertex, levels, options, notes)
    near = options.tolerance if options.tolerance is not None else _near_miss(lines)
    touches = touches_of(lines, vertex, near)
    level_of_end = np.repeat(levels.along, 2) if levels.at_ends is None else levels.at_ends
    on_level = level_of_end[touches.end] == levels.along[lines.owner[touches.segment]]
    if options.split and (apart := len(np.unique(vertex[touches.end[~on_level]]))):
        notes["levels"] = f"{counted(apart, 'endpoint')} not joined to a line on another level"
    touches = touches.take(on_level)
    if options.tolerance is None:
        _warn_of_near_misses(lines, vertex, touches, near, notes)
    touches = touches.take(touches.exact | (bool(options.tolerance) and options.split))
    shared = _shared_vertices(lines, levels, level_of_end, lines.millimetre() * options.split)
    if options.split:
        stretches = _split(lines, vertex, touches, shared)
        cut = int(np.count_nonzero(np.bincount(stretches.line) > 1))
        notes["split"] = f"{counted(cut, 'line')} cut at junctions{levels.note}"
        return stretches
    _warn_of_unsplit(lines, vertex, touches, shared, notes)
    places = lines.points[ends[np.unique(vertex, return_index=True)[1]]]
    return Stretches(lines, np.arange(len(ends) // 2), vertex[0::2], vertex[1::2], places)


def _within_tolerance(
    lines: Polylines, vertex: Int64s, levels: Levels, options: Options, notes: dict[str, str]
) -> Int64s:
    tolerance = float(options.tolerance or 0)
    pairs, _ = near_pairs(lines, vertex, tolerance)
    if levels.at_ends is not None:
        level = levels.at_ends[np.unique(vertex, return_index=True)[1]]
        pairs = pairs[level[pairs[:, 0]] == level[pairs[:, 1]]]
    merged = numbered(groups_of(vertex.max() + 1, pairs[:, 0], pairs[:, 1])[vertex])
    unit = "m" if lines.crs is not None else "units"
    gaps = counted(int(vertex.max() - merged.max()), "gap")
    notes["tolerance"] = f"{gaps} of up to {tolerance:g} {unit} closed, at no length"
    if loops := int(np.sum((merged[0::2] == merged[1::2]) & (vertex[0::2] != vertex[1::2]))):
        notes["tolerance"] += f"; {counted(loops, 'line')} became loops"
    return merged


def _shared_vertices(
    lines: Polylines, levels: Levels, level_of_end: Floats, within: float
) -> Int64s:
    """Return as two rows the pairs of points, not both ends, that lines have in one place."""
    ends = lines.end_positions()
    level = levels.along[lines.owner]
    level[ends] = level_of_end
    place = shared_places(lines.points, within)
    is_end = np.zeros(len(place), np.bool_)
    is_end[ends] = True
    # Of a point that a line repeats, its end counts, or else the first.
    run = np.cumsum((np.diff(place, prepend=-1) != 0) | (np.diff(lines.owner, prepend=-1) != 0))
    counts = is_end | ((np.diff(run, prepend=0) != 0) & ~np.isin(run, run[ends]))
    positions = np.flatnonzero(counts & ~np.isnan(level))
    group = _paired(place[positions], level[positions])
    order = np.lexsort((is_end[positions], group))
    positions, group = positions[order], group[order]
    leader = positions[np.searchsorted(group, group)]
    return np.stack([leader, positions])[:, (leader != positions) & ~is_end[leader]]


def _split(lines: Polylines, vertex: Int64s, touches: Touches, shared: Int64s) -> Stretches:
    lines, moved, touched = _with_points_at(lines, touches)
    ends = lines.end_positions()
    first_end = ends[np.unique(vertex, return_index=True)[1]]
    pairs = np.hstack([[first_end[vertex], ends], [ends[touches.end], touched], moved[shared]])
    group = groups_of(len(lines.points), pairs[0], pairs[1])
    inner = np.setdiff1d(pairs, ends)
    number = np.empty(len(group), np.int64)
    number[np.r_[ends, inner]] = numbers = numbered(group[np.r_[ends, inner]])
    places = lines.points[np.r_[ends, inner][np.unique(numbers, return_index=True)[1]]]
    junctions = np.union1d(ends, inner)
    within = np.diff(lines.owner[junctions]) == 0
    first, last = junctions[:-1][within], junctions[1:][within]
    stretch, positions = positions_in(first, last + 1)
    cut = Polylines(lines.points[positions], stretch, lines.crs)
    return Stretches(cut, lines.owner[first], number[first], number[last], places)


def _with_points_at(lines: Polylines, touches: Touches) -> tuple[Polylines, Int64s, Int64s]:
    """Give the lines a point at each touch. Also return where the old points are, and these."""
    along = touches.segment + touches.share
    new = np.unique(along[along % 1 != 0])
    segment = new.astype(np.int64)
    starts = lines.points[segment]
    points = starts + (new - segment)[:, None] * (lines.points[segment + 1] - starts)
    everything = np.sort(np.r_[np.arange(len(lines.points)), new])
    longer = Polylines(
        np.insert(lines.points, segment + 1, points, axis=0),
        np.insert(lines.owner, segment + 1, lines.owner[segment]),
        lines.crs,
    )
    return longer, np.flatnonzero(everything % 1 == 0), np.searchsorted(everything, along)


def _near_miss(lines: Polylines) -> float:
    if lines.crs is not None:
        return _NEAR_MISS_METRES
    return _NEAR_MISS_SHARE * float(np.median(lines.flat_lengths()))


def _warn_of_near_misses(
    lines: Polylines, vertex: Int64s, touches: Touches, near: float, notes: dict[str, str]
) -> None:
    pairs, gaps = near_pairs(lines, vertex, near)
    loose: Bools = np.bincount(vertex) == 1
    loose[vertex[touches.end[touches.exact]]] = False
    telling = loose[pairs].any(axis=1)
    short = touches.take(~touches.exact & ~np.isin(vertex[touches.end], pairs[telling]))
    gaps = np.r_[gaps[telling], short.gap]
    if len(gaps):
        widest = f"{_rounded_up(gaps.max()):g}"
        also = ", with split=True or --split" if len(short.gap) else ""
        notes[f"{WARNING} gaps"] = (
            f"lines nearly meet in {counted(len(gaps), 'place')}, and are not joined there. If "
            f"they should be, give tolerance={widest} or --tolerance {widest}{also}."
        )


def _warn_of_unsplit(
    lines: Polylines, vertex: Int64s, touches: Touches, shared: Int64s, notes: dict[str, str]
) -> None:
    ends = as_complex(lines.points[lines.end_positions()])
    inner = np.unique(as_complex(lines.points[shared[0]]))
    lying = len(np.union1d(vertex[touches.end], vertex[np.isin(ends, inner)]))
    crossing = len(np.setdiff1d(inner, ends))
    found = [f"{counted(lying, 'endpoint')} on the inside of another line"] * bool(lying)
    found += [f"{counted(crossing, 'inner point')} that lines share"] * bool(crossing)
    if found:
        notes["not joined"] = ", and ".join(found)
        notes[f"{WARNING} junctions"] = (
            f"lines touch in {counted(lying + crossing, 'place')} where they are not joined, since "
            f"only ends are. If those are junctions, give split=True or --split."
        )


def _paired(numbers: Int64s, levels: Floats) -> Int64s:
    """Return one number for each combination of a number and a level."""
    distinct, rank = np.unique(levels, return_inverse=True)
    return numbers * len(distinct) + rank


def _rounded_up(gap: float) -> float:
    step = 10.0 ** math.floor(math.log10(max(gap, 1e-300)))
    return (math.floor(gap / step) + 1) * step
