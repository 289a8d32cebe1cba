"""The hub scheme as the facade sees it."""

from functools import partial

from byway.hub import query
from byway.network.digraph import Digraph
from byway.scheme import BuildJob, Decoder, LabelTable


class _Decoder:
    def __init__(self, table: LabelTable) -> None:
        self.one = partial(query.answer, table.data, table.offsets, table.arc_ends)
        self.many = partial(query.answer_many, table.data, table.offsets, table.arc_ends)


class _HubScheme:
    measures_distance = True
    labels_arcs = True

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        # A process that only answers queries need not load METIS or SciPy.
        from byway.hub.builder import build_table

        return build_table(graph, job)

    def decoder(self, table: LabelTable) -> Decoder:
        return _Decoder(table)


SCHEME = _HubScheme()
