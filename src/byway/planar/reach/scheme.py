"""The scheme "planar-reach", as the facade sees it."""

from functools import partial

from byway.network.digraph import Digraph
from byway.planar.reach.decoder import answer, answer_many
from byway.scheme import BuildJob, Decoder, LabelTable


class _ReachDecoder:
    def __init__(self, table: LabelTable) -> None:
        self.one = partial(answer, table.data, table.offsets)
        self.many = partial(answer_many, table.data, table.offsets)


class _ReachScheme:
    measures_distance = False
    labels_arcs = False

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        from byway.planar.reach.builder import build_labels  # A query should not wait for SciPy.

        return build_labels(graph, job)

    def decoder(self, table: LabelTable) -> Decoder:
        return _ReachDecoder(table)


SCHEME = _ReachScheme()
