"""Which failures a vertex lists by name, and which it leaves to canonical paths.

A vertex s follows a chain of ever smaller pieces. The failures that break its entries fall into
*groups*, by the first piece of the chain that they do not touch. Those that touch every piece are
apices or share its leaf; there are O(log n) of them, and s lists each with its repair. It does the
same for a group of only a few. For a larger group, s leaves the piece without meeting any of them,
through an interval of the piece's boundary, and wishes for a canonical path from there.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.build.balls import Ball
from byway.planar.distance.build.canonical_paths import Tracer, Wishes, new_tracer, trace
from byway.planar.distance.build.field import Field
from byway.planar.distance.build.repairs import EARLIER, FAILURE, FIRST, NONE, STOP, Repairs
from byway.planar.distance.build.terrain import (
    MAX_DEPTH,
    Nesting,
    Track,
    chain_of,
    may_touch,
    sign_of,
)
from byway.planar.distance.staircases import STEP
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

# What `group_failures` says of a repair, if not the piece of its group.
UNBROKEN, BY_NAME = -1, -2


class Needs(NamedTuple):
    """A broken entry of a large group for each wish, by vertex, then group, then entry."""

    source: Int64s
    piece: Int64s
    entry: Int64s
    lead: Int64s
    """The length from the source to the wish's start, less the mile of that start."""


@kernel
def group_failures(
    nesting: Nesting, track: Track, ball: Ball, repairs: Repairs, most_listed: int
) -> Int32s:
    """Return for each repair the piece of its group, or UNBROKEN, or BY_NAME."""
    table = repairs.table
    group = np.full(len(table), UNBROKEN, np.int32)
    chain, members = np.empty(MAX_DEPTH, np.int32), np.empty(MAX_DEPTH, np.int32)
    for source, latest in enumerate(repairs.latest):
        if latest == NONE:
            continue
        length = chain_of(nesting, track.piece, ball.copy[source], chain)
        for depth in range(length + 1):
            members[depth] = 0
        row = latest
        while row != NONE:
            depth, failure = 0, ball.copy[table[row, FAILURE]]
            while depth < length and may_touch(nesting, chain[depth], failure):
                depth += 1
            group[row] = depth
            members[depth] += table[row, STOP] > 0
            row = table[row, EARLIER]
        row = latest
        while row != NONE:
            depth = group[row]
            few = depth == length or members[depth] <= most_listed
            group[row] = UNBROKEN if table[row, STOP] == 0 else BY_NAME if few else chain[depth]
            row = table[row, EARLIER]
    return group


@kernel
def make_wishes(
    nesting: Nesting,
    starts_path: Bools,
    track: Track,
    ball: Ball,
    field: Field,
    repairs: Repairs,
    group: Int32s,
) -> tuple[Needs, Wishes]:
    """Make a wish for each entry that a large group breaks."""
    table = np.empty((8, _most_wishes(repairs, group)), np.int64)
    needs = Needs(table[0], table[1], table[2], table[3])
    wishes = Wishes(table[4], table[5], table[6], table[7])
    chain, tracer = np.empty(MAX_DEPTH, np.int32), new_tracer(len(ball.copy))
    broken, count = np.zeros((MAX_DEPTH, field.costs.shape[1]), np.bool_), 0
    for source, latest in enumerate(repairs.latest):
        if latest == NONE:
            continue
        length = chain_of(nesting, track.piece, ball.copy[source], chain)
        _flag_broken(repairs, group, latest, chain, broken)
        for depth in range(length):
            for entry in range(field.first_entry[source + 1] - field.first_entry[source]):
                if broken[depth, entry]:
                    broken[depth, entry] = False
                    needs.source[count], needs.entry[count] = source, entry
                    needs.piece[count] = chain[depth]
                    _wish(nesting, starts_path, track, ball, field, tracer, needs, wishes, count)
                    count += 1
    return (
        Needs(table[0, :count], table[1, :count], table[2, :count], table[3, :count]),
        Wishes(table[4, :count], table[5, :count], table[6, :count], table[7, :count]),
    )


@lean_kernel
def _most_wishes(repairs: Repairs, group: Int32s) -> int:
    count = 0
    for row, piece in enumerate(group):
        if piece >= 0:
            count += repairs.table[row, STOP] - repairs.table[row, FIRST]
    return count


@inline_kernel
def _flag_broken(repairs: Repairs, group: Int32s, row: int, chain: Int32s, broken: Bools) -> None:
    """Flag, by depth in the chain, the entries that a vertex's large groups break."""
    while row != NONE:
        if group[row] >= 0:
            depth = 0
            while chain[depth] != group[row]:
                depth += 1
            for entry in range(repairs.table[row, FIRST], repairs.table[row, STOP]):
                broken[depth, entry] = True
        row = repairs.table[row, EARLIER]


@lean_kernel
def _wish(
    nesting: Nesting,
    starts_path: Bools,
    track: Track,
    ball: Ball,
    field: Field,
    tracer: Tracer,
    needs: Needs,
    wishes: Wishes,
    at: int,
) -> None:
    """Fill in the wish for a need: from where the entry's walk leaves the piece's interior."""
    source, piece, costs = needs.source[at], needs.piece[at], field.costs
    step = field.entries[field.first_entry[source] + needs.entry[at], STEP]
    start, stop = nesting.interior[piece, 0], nesting.interior[piece, 2]
    door = tracer.walk[trace(ball, costs, tracer, source, step, start, stop) - 1]
    interval = ball.copy[door]
    while not starts_path[interval] and may_touch(nesting, piece, interval - 1):
        interval -= 1
    needs.lead[at] = costs[source, step] - costs[door, step] - ball.mile[door]
    wishes.interval[at], wishes.rank[at] = piece << 32 | interval, sign_of(track) * ball.copy[door]
    wishes.start[at], wishes.step[at] = door, step
