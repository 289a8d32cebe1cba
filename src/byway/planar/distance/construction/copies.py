"""One scale's windows and their pieces, as the builder's kernels see them.

Everything here is by *copy*: a vertex has one in each of its windows. A piece's interior and each
separator path are ranges of copies, and a piece's triangles are a range too.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.network.digraph import Digraph
from byway.planar.distance.format import IN, OUT
from byway.planar.separators.decomposition import Decomposition
from byway.runtime.arrays import AnyArray, Bools, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel

# A child has at most three quarters of its parent's triangles.
MAX_DEPTH = 128

# A piece's children are `first_child` and the next, or it is -1. Its interior is `start:stop`, and
# begins with its separator.
_PIECE_FIELDS = (
    *("first_child", "start", "separator_stop", "stop"),
    *("first_triangle", "stop_triangle", "first_path", "stop_path"),
)
_PIECE_TYPE = np.dtype((np.record, [(name, "i4") for name in _PIECE_FIELDS]))
# `closed` is the direction in which no vertex but the path's own may use the track, or -1.
_TRACK_TYPE = np.dtype(
    (np.record, [(name, "i4") for name in ("piece", "start", "length", "closed")])
)


class Nesting(NamedTuple):
    """The tree of pieces, and where each copy lies in it."""

    pieces: AnyArray
    path_start: Int32s
    fan_start: Int32s
    fan_stop: Int32s
    """For each copy and each side of its own separator, the least range that has its triangles.

    The earlier end of a leftover edge counts a triangle of the other end among its own, so that it
    touches every piece that the edge leads out of."""


class Roles(NamedTuple):
    """What is known of each vertex, or of each copy."""

    number: Int32s
    """Its name in lists. Vertices that are near each other have close numbers."""
    terminal: Bools
    harmful: Bools
    is_end: Bools
    """Whether it can be the s or the t of a query."""


class Copies(NamedTuple):
    arcs: tuple[Adjacency, Adjacency]
    """Indexed by OUT and IN."""
    vertex: Int32s
    roles: Roles
    starts_path: Bools
    along: Int64s
    """How far along its path a copy lies."""


class Track(NamedTuple):
    """A separator path, seen from those who travel to it (OUT) or from it (IN).

    IN is OUT with every arc turned round, so the builder knows one case only.
    """

    piece: int
    start: int
    stop: int
    direction: int
    is_open: bool
    """False if no vertex but the path's own may use it in this direction."""
    interior: tuple[int, int]
    separator_stop: int


def copies_of(graph: Digraph, parts: Decomposition, roles: Roles) -> Copies:
    count = len(parts.vertex)
    tails, heads, numbers = parts.arcs(graph)
    weights = graph.outgoing.weight[numbers]
    arcs = Digraph.from_arcs(count, tails, heads, weights)
    starts_path = np.zeros(count + 1, np.bool_)
    starts_path[parts.path_start] = True
    on_path = (heads == tails + 1) & ~starts_path[heads]
    along = np.zeros(count, np.int64)
    along[heads[on_path]] = weights[on_path]
    np.cumsum(along, out=along)  # This may wrap round, which the next line undoes.
    along -= np.repeat(along[parts.path_start[:-1]], np.diff(parts.path_start))
    by_copy: list[AnyArray] = [role[parts.vertex] for role in roles]
    return Copies((arcs.outgoing, arcs.incoming), parts.vertex, Roles(*by_copy), starts_path, along)


def nesting_of(parts: Decomposition) -> Nesting:
    """Tabulate what the builder asks about pieces."""
    given, count = parts.pieces, len(parts.vertex)
    pieces = np.empty(len(given.start), _PIECE_TYPE)
    pieces["first_child"], pieces["separator_stop"] = given.child[:, 0], given.side_start[:, 0]
    for name in set(_PIECE_FIELDS) & set(given._fields):
        pieces[name] = getattr(given, name)
    home = np.repeat(parts.path_piece, np.diff(parts.path_start))
    second = given.child[home, 1]
    divide = np.where(second < 0, given.stop_triangle[home], given.first_triangle[second])
    triangle, corner = np.nonzero(parts.corners >= 0)
    copy = parts.corners[triangle, corner]
    if len(parts.leftover):
        copy, triangle = _with_leftover_edges(parts, copy, triangle)
    fan = 2 * copy.astype(np.int64) + (triangle >= divide[copy])
    start, stop = np.full((count, 2), len(parts.corners), np.int32), np.zeros((count, 2), np.int32)
    np.minimum.at(start.reshape(-1), fan, triangle.astype(np.int32))
    np.maximum.at(stop.reshape(-1), fan, triangle.astype(np.int32) + 1)
    empty = stop == 0  # A copy in a leaf has one fan only, and so may an extra vertex.
    start[empty], stop[empty] = start[:, ::-1][empty], stop[:, ::-1][empty]
    return Nesting(pieces, parts.path_start, start, stop)


def _with_leftover_edges(
    parts: Decomposition, copy: Int32s, triangle: AnyArray
) -> tuple[Int32s, AnyArray]:
    """Add to the pairs of a copy and one of its triangles a pair for each leftover edge."""
    last_triangle, (earlier, later) = np.zeros(len(parts.vertex), np.int64), parts.leftover.T
    np.maximum.at(last_triangle, copy, triangle)
    return np.append(copy, earlier), np.append(triangle, last_triangle[later])


def tracks_of(parts: Decomposition, terminal: Bools, wanted_pieces: Bools) -> AnyArray:
    """List the tracks of some pieces. `terminal` is by copy.

    A terminal is a path by itself, and no route may pass through it. So it makes two tracks: one
    that all may travel to and only it may leave, and one the other way about.
    """
    wanted = np.flatnonzero(wanted_pieces[parts.path_piece])
    paths = np.repeat(wanted, 1 + terminal[parts.path_start[wanted]])
    tracks = np.empty(len(paths), _TRACK_TYPE)
    tracks["piece"], tracks["start"] = parts.path_piece[paths], parts.path_start[paths]
    tracks["length"], tracks["closed"] = np.diff(parts.path_start)[paths], -1
    twins = np.flatnonzero(terminal[tracks["start"]])
    tracks["closed"][twins[0::2]], tracks["closed"][twins[1::2]] = IN, OUT
    return tracks


@inline_kernel
def track_at(tracks: AnyArray, nesting: Nesting, number: int, direction: int) -> Track:
    row = tracks[number]
    piece, start = nesting.pieces[row.piece], int64(row.start)
    return Track(
        int64(row.piece),
        start,
        start + row.length,
        direction,
        row.closed != direction,
        (int64(piece.start), int64(piece.stop)),
        int64(piece.separator_stop),
    )


@inline_kernel
def sign_of(track: Track) -> int:
    """Return how the numbers of a path's copies change in the direction of travel."""
    return 1 - 2 * track.direction


@lean_kernel
def chain_of(nesting: Nesting, piece: int, copy: int, chain: Int32s) -> int:
    """List the pieces under `piece` that hold the copy's first triangle, and count them."""
    triangle, count = nesting.fan_start[copy, 0], 0
    while nesting.pieces[piece].first_child >= 0:
        piece = int64(nesting.pieces[piece].first_child)
        piece += int64(triangle >= nesting.pieces[piece + 1].first_triangle)
        chain[count] = piece
        count += 1
    return count


@inline_kernel
def may_touch(nesting: Nesting, piece: int, copy: int) -> bool:
    """Tell whether a copy may be a corner of a piece. It errs only for the apices above it."""
    first, stop = nesting.pieces[piece].first_triangle, nesting.pieces[piece].stop_triangle
    return bool(
        (nesting.fan_start[copy, 0] < stop and first < nesting.fan_stop[copy, 0])
        or (nesting.fan_start[copy, 1] < stop and first < nesting.fan_stop[copy, 1])
    )


@inline_kernel
def holds(nesting: Nesting, piece: int, copy: int) -> bool:
    """Tell whether a piece has all of one of the copy's fans. At most two do at each depth."""
    first, stop = nesting.pieces[piece].first_triangle, nesting.pieces[piece].stop_triangle
    return bool(
        (first <= nesting.fan_start[copy, 0] and nesting.fan_stop[copy, 0] <= stop)
        or (first <= nesting.fan_start[copy, 1] and nesting.fan_stop[copy, 1] <= stop)
    )
