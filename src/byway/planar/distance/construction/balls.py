"""The part of a piece that is near a track, as a small graph of its own."""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.graph.dijkstra import Front, new_space, relax, settle
from byway.planar.distance.construction.copies import Copies, Track, sign_of
from byway.planar.distance.construction.steps import Choice
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import kernel


class Ball(NamedTuple):
    """Its first vertices are the track's steps, in order, and then the rest of the track."""

    copy: Int32s
    local: Int32s
    """By copy of the piece's interior, its vertex here or -1."""
    along: Int64s
    """How far along its own path each vertex lies, in the direction of travel."""
    ahead: Adjacency
    behind: Adjacency
    steps: int
    track_size: int


@kernel
def ball_around(copies: Copies, track: Track, choice: Choice, radius: int, alone: bool) -> Ball:
    """Return the graph within `radius` of a track. If `alone`, the piece's other paths are out."""
    found, local = _nearby(copies, track, choice, radius, alone)
    count, size, offset = len(found), track.stop - track.start, track.interior[0]
    along = np.empty(count, np.int64)
    every = np.empty(count, np.bool_)
    may_enter = np.empty(count, np.bool_)
    for v in range(count):
        along[v], every[v] = sign_of(track) * copies.along[found[v]], True
        may_enter[v] = v < size or not copies.roles.terminal[found[v]]
    ahead = _restrict(copies.arcs[track.direction], found, local, offset, (every, may_enter))
    behind = _restrict(copies.arcs[1 - track.direction], found, local, offset, (may_enter, every))
    return Ball(found, local, along, ahead, behind, choice.step[size - 1] + 1, size)


@kernel
def _nearby(
    copies: Copies, track: Track, choice: Choice, radius: int, alone: bool
) -> tuple[Int32s, Int32s]:
    arcs, (offset, stop), size = copies.arcs[1 - track.direction], track.interior, len(choice.step)
    first = track.separator_stop if alone else offset
    found, local = np.empty(stop - offset, np.int32), np.full(stop - offset, -1, np.int32)
    space = new_space(stop - offset, arcs.first[stop] - arcs.first[offset] + size)
    front, count = Front(0, 0), choice.step[size - 1] + 1
    for own in range(size):
        copy = track.stop - 1 - own if track.direction else track.start + own
        v = choice.step[own] if choice.lead[own] < 0 else count
        found[v], local[copy - offset], count = copy, v, count + (v == count)
        front = relax(space, front, copy - offset, 0.0)
    while track.is_open:
        front, inner, length = settle(space, front)
        if inner < 0:
            break
        if local[inner] < 0:
            found[count], local[inner] = inner + offset, count
            count += 1
            if copies.roles.terminal[inner + offset]:
                continue
        for arc in range(arcs.first[inner + offset], arcs.first[inner + offset + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            if first <= w < stop and further <= radius and further < space.distance[w - offset]:
                front = relax(space, front, w - offset, further)
    return found[:count], local


@kernel
def _restrict(
    arcs: Adjacency, found: Int32s, local: Int32s, offset: int, allowed: tuple[Bools, Bools]
) -> Adjacency:
    """Keep the arcs inside a ball whose owners and neighbours are `allowed`."""
    room = arcs.first[offset + len(local)] - arcs.first[offset]
    kept = Adjacency(np.empty(len(found) + 1, np.int32), np.empty(room, np.int32), np.empty(room))
    kept.first[0] = count = 0
    for v, copy in enumerate(found):
        for arc in range(arcs.first[copy], arcs.first[copy + 1] if allowed[0][v] else 0):
            other = arcs.neighbor[arc] - offset
            if 0 <= other < len(local) and local[other] >= 0 and allowed[1][local[other]]:
                kept.neighbor[count], kept.weight[count] = local[other], arcs.weight[arc]
                count += 1
        kept.first[v + 1] = count
    return kept
