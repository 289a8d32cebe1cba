"""The scheme "planar-reach", as the facade sees it."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from byway.network.digraph import Digraph
from byway.planar.reach.anchor_words import ANCHORED_VERSION
from byway.planar.reach.decoder import answer, answer_many
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.jit import entry_point
from byway.scheme import BuildJob, Decoder, LabelTable


class _ReachDecoder:
    def __init__(self, table: LabelTable) -> None:
        self._table = table.data, table.offsets, table.version >= ANCHORED_VERSION
        self.one = partial(_single_answer(), *self._table)

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        answer_many(*self._table, sources, targets, failures, out)


@cache
def _single_answer() -> Callable[..., float]:
    table = LabelTable(np.empty(0, np.uint8), np.empty(0, np.int64))
    return entry_point(answer, table.data, table.offsets, False, 0, 0, 0)


class _ReachScheme:
    measures_distance = False
    labels_arcs = False
    guides_routes = False
    shortest_run = 0

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        from byway.planar.reach.builder import build_labels  # A query should not wait for SciPy.

        return build_labels(graph, job)

    def decoder(self, table: LabelTable) -> Decoder:
        return _ReachDecoder(table)


SCHEME = _ReachScheme()
