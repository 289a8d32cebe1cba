"""The scheme "planar": the paper's thm:dist."""

from byway.errors import InputError
from byway.network.digraph import Digraph
from byway.planar.distance.decoder import PlanarDecoder
from byway.scheme import BuildJob, LabelTable


class PlanarScheme:
    """(1 + epsilon) distance labels of polylogarithmic size for planar digraphs."""

    measures_distance = True
    labels_arcs = False
    guides_routes = False
    shortest_run = 4

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        # Those who only decode need not load the builder.
        from byway.planar.distance.construction.builder import build_labels
        from byway.planar.distance.construction.plan import Tuning
        from byway.planar.distance.scales import ScaleChoices
        from byway.planar.separators.embedding import embed

        if job.epsilon == 0:
            raise InputError(
                "the scheme 'planar' needs an epsilon above 0, since exact labels cannot be small; "
                "pass one such as 0.5, or use the scheme 'hub' for exact distances"
            )
        if not job.crossings:
            embed(graph)  # Refuse before any other work.
        return build_labels(graph, ScaleChoices.of(graph, job.epsilon), job, Tuning())

    def decoder(self, table: LabelTable) -> PlanarDecoder:
        return PlanarDecoder(table)


SCHEME = PlanarScheme()
