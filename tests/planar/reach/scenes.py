"""Single paths of decomposed graphs, with plain searches to check each part of a label against."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from byway.planar.reach.escapes import NOWHERE
from byway.planar.reach.excursions import Excursions, single_arc_excursions
from byway.planar.reach.path_tables import Findings, tabulate_paths
from byway.planar.reach.view import Paths, View, forward_view, mirror_of, paths_of, reversed_view
from byway.planar.separators.decomposition import decompose
from byway.planar.separators.embedding import embed
from byway.planar.separators.layering import thorup_layers
from byway.runtime.arrays import read_only
from byway.runtime.varint import put_varint
from tests.support.planar_families import planar_digraph


@dataclass(frozen=True)
class Scene:
    """One path in one view. Vertices here are copies."""

    graph: object
    paths: Paths
    view: View
    excursions: Excursions
    found: Findings
    heads: list
    number: int

    @property
    def path(self):
        return range(*self.paths.start[self.number : self.number + 2])

    @property
    def interior(self):
        pieces, piece = self.paths.pieces, self.paths.piece[self.number]
        return range(pieces.start[piece], pieces.stop[piece])

    @property
    def sides(self):
        one, other = self.paths.pieces.side_start[self.paths.piece[self.number]]
        return set(range(one, other)), set(range(other, self.interior.stop))

    @property
    def without_other_paths(self):
        return set(self.path).union(*self.sides)

    def slot(self, copy):
        return self.paths.first_slot[self.number] + copy - self.interior.start

    def reached(self, source, allowed, ends=()):
        """Search from `source` through `allowed`. It may also stop at `ends` or at a terminal."""
        seen, queue = {source}, [source]
        for copy in queue:
            for head in self.heads[copy] - seen:
                if head in allowed or head in ends:
                    seen.add(head)
                    if head in allowed and not self.graph.terminal[self.view.vertex[head]]:
                        queue.append(head)
        return seen


@cache
def scenes(family):
    """Return every path of a few graphs of a family, in both views."""
    result = []
    for seed in range(6):
        graph = planar_digraph(family, 25 + 7 * seed, seed, terminals=0.1 * (seed % 3 == 2))
        parts = decompose(embed(graph), *thorup_layers(graph), graph.terminal)
        paths = paths_of(graph, parts)
        view, mirror = forward_view(graph, parts, paths), mirror_of(paths)
        excursions = single_arc_excursions(paths, view, parts.corners)
        for _ in ("forward", "backward"):
            found = tabulate_paths(paths, view, excursions, 1, lambda slots: None)
            rows = np.split(view.onward.neighbor, view.onward.first[1:-1])
            heads = [set(row.tolist()) for row in rows]
            shared = graph, paths, view, excursions, found, heads
            result += [Scene(*shared, number) for number in range(len(paths.piece))]
            view, excursions = reversed_view(view, mirror), excursions.mirrored(mirror)
    return result


def long_scenes(family, backwards=(False, True)):
    """Return the scenes whose path has two vertices or more."""
    return [one for one in scenes(family) if len(one.path) > 1 and one.view.backwards in backwards]


def earliest(copies, stretch):
    """Return the first of `copies` in a stretch of a path, or NOWHERE."""
    return min((copy for copy in copies if copy in stretch), default=NOWHERE)


def encoded(words):
    """Return words as a decoder gets them."""
    buffer, at = np.empty(5 * len(words), np.uint8), 0
    for word in words:
        at = put_varint(buffer, at, word)
    return read_only(buffer[:at])
