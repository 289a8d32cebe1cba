"""The hub scheme as the facade sees it."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from byway.hub import decoder
from byway.network.digraph import Digraph
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.jit import entry_point
from byway.scheme import BuildJob, Decoder, LabelTable


class _Decoder:
    def __init__(self, table: LabelTable) -> None:
        self._arrays = table.data, table.offsets, table.arc_parts

    @property
    def one(self) -> Callable[[int, int, int], float]:
        return partial(_answer(), *self._arrays)

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        decoder.answer_many(*self._arrays, sources, targets, failures, out)


@cache
def _answer() -> Callable[..., float]:
    table = LabelTable(np.empty(0, np.uint8), np.empty(0, np.int64))
    return entry_point(decoder.answer, table.data, table.offsets, table.arc_parts, 0, 0, 0)


class _HubScheme:
    measures_distance = True
    labels_arcs = True
    guides_routes = True
    shortest_run = 8  # A query from a run asks twice, so shorter ones stay unless they abound.

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        # A process that only answers queries need not load the builder or SciPy.
        from byway.hub.construction.builder import build_table

        return build_table(graph, job)

    def decoder(self, table: LabelTable) -> Decoder:
        return _Decoder(table)


SCHEME = _HubScheme()
