"""Which failures a vertex lists by name, and which it leaves to canonical paths.

A vertex s follows a chain of ever smaller pieces. The failures that break its entries fall into
*groups*, by the first piece of the chain that they do not touch. Those that touch every piece are
apices or share its leaf; there are O(log n) of them, and s lists each with its repair. It does the
same for a group of only a few. For a larger group, s leaves the piece without meeting any of them,
through an interval of the piece's boundary, and requests a canonical path from there.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.copies import (
    MAX_DEPTH,
    Nesting,
    Track,
    chain_of,
    may_touch,
    sign_of,
)
from byway.planar.distance.construction.off_path.canonical_paths import Requests, new_tracer, trace
from byway.planar.distance.construction.off_path.intact import Intact
from byway.planar.distance.construction.off_path.repairs import NONE, Repairs
from byway.planar.distance.construction.plan import ScaleGraph
from byway.planar.distance.staircases import STEP
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

# What `group_failures` says of a repair, if not the piece of its group.
UNUSED, BY_NAME = -1, -2


class Grouped(NamedTuple):
    """All that is known of one track's failures."""

    intact: Intact
    repairs: Repairs
    group: Int32s
    """By repair."""
    vertex: Int32s
    """By vertex of the ball, the graph's."""
    direction: int


class Needs(NamedTuple):
    """A broken entry of a large group for each request, by vertex, then group, then entry."""

    source: Int64s
    piece: Int64s
    entry: Int64s
    lead: Int64s
    """The length from the source to the request's start, less how far along its path that lies."""


@kernel
def group_failures(
    scale: ScaleGraph, track: Track, ball: Ball, repairs: Repairs
) -> tuple[Int32s, int]:
    """Return each repair's group, and a bound on the entries that large groups break."""
    rows, group, large = repairs.rows, np.full(len(repairs.rows), UNUSED, np.int32), 0
    chain, members = np.empty(MAX_DEPTH, np.int32), np.empty(MAX_DEPTH, np.int32)
    broken = np.empty(len(ball.copy), np.int32)
    for source, row in enumerate(repairs.latest):
        count = 0
        while row != NONE and scale.copies.roles.is_end[ball.copy[source]]:
            broken[count], count = row, count + (rows[row].stop_broken > 0)
            row = rows[row].earlier
        length = 0  # With so few, no group is large.
        if count > scale.limits.listed:
            length = chain_of(scale.nesting, track.piece, ball.copy[source], chain)
        for depth in range(length + 1):
            members[depth] = 0
        for row in broken[:count]:
            group[row] = _first_untouched(
                scale.nesting, chain, length, ball.copy[rows[row].failure]
            )
            members[group[row]] += 1
        for row in broken[:count]:
            few = group[row] == length or members[group[row]] <= scale.limits.listed
            group[row] = BY_NAME if few else chain[group[row]]
            large += 0 if few else rows[row].stop_broken - rows[row].first_broken
    return group, large


@inline_kernel
def _first_untouched(nesting: Nesting, chain: Int32s, length: int, failure: int) -> int:
    depth = 0
    while depth < length and may_touch(nesting, chain[depth], failure):
        depth += 1
    return depth


@kernel
def make_requests(
    scale: ScaleGraph, track: Track, ball: Ball, grouped: Grouped, most: int
) -> tuple[Needs, Requests]:
    """Request a path for each entry that a large group breaks, from where it leaves the piece."""
    intact, nesting, costs = grouped.intact, scale.nesting, grouped.intact.costs
    source_of, piece_of, entry_of, lead, interval, rank, start, step_of = np.empty(
        (8, most), np.int64
    )
    chain, tracer = np.empty(MAX_DEPTH, np.int32), new_tracer(len(ball.copy))
    broken, count = np.zeros((MAX_DEPTH, ball.steps), np.bool_), 0
    for source in range(len(ball.copy)):
        for depth in range(
            _flag_broken(nesting, track, ball.copy[source], grouped, source, chain, broken)
        ):
            piece = int64(chain[depth])
            inside = int64(nesting.pieces[piece].start), int64(nesting.pieces[piece].stop)
            for entry in range(intact.first_entry[source + 1] - intact.first_entry[source]):
                if not broken[depth, entry]:
                    continue
                broken[depth, entry] = False
                step = intact.entries[intact.first_entry[source] + entry, STEP]
                way_out = tracer.walk[trace(ball, costs, tracer, source, step, inside) - 1]
                first = int64(ball.copy[way_out])
                while not scale.copies.starts_path[first] and may_touch(nesting, piece, first - 1):
                    first -= 1
                source_of[count], piece_of[count], entry_of[count] = source, piece, entry
                lead[count] = costs[source, step] - costs[way_out, step] - ball.along[way_out]
                interval[count] = piece << 32 | first
                rank[count] = sign_of(track) * ball.copy[way_out]
                start[count], step_of[count], count = way_out, step, count + 1
    return (
        Needs(source_of[:count], piece_of[:count], entry_of[:count], lead[:count]),
        Requests(interval[:count], rank[:count], start[:count], step_of[:count]),
    )


@lean_kernel
def _flag_broken(
    nesting: Nesting,
    track: Track,
    copy: int,
    grouped: Grouped,
    source: int,
    chain: Int32s,
    broken: Bools,
) -> int:
    """Flag, by depth in a vertex's chain, the entries that its large groups break.

    Return the length of the chain, or 0 if there are none.
    """
    row, length = grouped.repairs.latest[source], 0
    while row != NONE:
        repair = grouped.repairs.rows[row]
        if grouped.group[row] >= 0:
            length, depth = length or chain_of(nesting, track.piece, copy, chain), 0
            while chain[depth] != grouped.group[row]:
                depth += 1
            for entry in range(repair.first_broken, repair.stop_broken):
                broken[depth, entry] = True
        row = repair.earlier
    return length
