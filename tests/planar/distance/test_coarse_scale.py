"""One coarse scale, where the error budget is tight and every rule of the decoder is needed."""

import numpy as np
import pytest

from byway.planar.distance.budget import ERROR_UNITS
from byway.planar.distance.construction.plan import Tuning
from byway.planar.distance.scheme import SCHEME
from byway.scheme import BuildJob
from tests.planar.distance import reference
from tests.planar.distance.instances import (
    EVERY_FAMILY,
    NO_SHORTCUTS,
    coarse,
    graph_of,
    planar_case,
)

# Instances on which the rule is needed.
NEEDS_RULE = {
    "detour bound": ("grid", 3, 40, Tuning()),
    "default slack": ("stacked", 12),
    "listed": ("wheel", 16),
    "meets before": ("spine", 6),
    "meets after": ("grid", 6),
    "misses": ("spine", 4),
    "arrivals": ("free_rows", 0),
    "runs": ("ramps", 5),
    "run ends": ("free_rows", 0),
    "own returns": ("spine", 12),
    "guides' returns": ("exits", 2),
    "portals": ("free_rows", 16),
}


def within_budget(labels, answers, truth):
    measures = labels.scale.measures
    return (answers >= truth) & (
        (answers <= truth + ERROR_UNITS * measures.unit) | (truth > labels.scale.limit)
    )


def check_every_triple(labels):
    f, s, t = np.indices(labels.truth.shape).reshape(3, -1)
    answers = np.empty(len(f))
    SCHEME.decoder(labels.table).many(s, t, f - 1, answers)
    answers = answers.reshape(labels.truth.shape)
    assert within_budget(labels, answers, labels.truth).all()
    return answers


@pytest.mark.parametrize("tuning", [NO_SHORTCUTS, Tuning()], ids=["bare", "tuned"])
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_never_too_short_and_within_the_budget(family, tuning):
    for seed in range(3):
        check_every_triple(coarse(family, seed, 40, tuning))


@pytest.mark.slow
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_many_more_graphs(family):
    for seed in range(100):
        check_every_triple(coarse.__wrapped__(family, seed, 20 + seed // 2))


def query_that_needs(rule, labels):
    """Return a query that the plain decoder answers too badly without a rule, or None."""
    truth, parts = labels.truth, labels.parts()
    triples = np.argwhere(truth[1:] <= labels.scale.limit)
    np.random.default_rng(0).shuffle(triples)
    on_route_first = np.argsort((truth[1:] == truth[0])[tuple(triples.T)], kind="stable")
    scale = 1, labels.scale.measures.unit, 0, labels.scale.levels
    symmetric = labels.table.preamble[0]
    for f, s, t in triples[on_route_first[:3000]].tolist():
        three = parts[s], parts[t], parts[f]
        without = reference.at_scale(three, scale, symmetric, off=rule)
        if s != t and not within_budget(labels, without, truth[f + 1, s, t]):
            return f, s, t, reference.at_scale(three, scale, symmetric)
    return None


@pytest.mark.parametrize("rule", reference.RULES)
def test_each_rule_is_needed_and_the_decoder_has_it(rule):
    labels = coarse(*NEEDS_RULE[rule])
    f, s, t, answer = query_that_needs(rule, labels)
    assert check_every_triple(labels)[f + 1, s, t] == answer


@pytest.mark.parametrize(
    ("family", "weights"), [("lanes", "small"), ("delaunay", "mixed"), ("dead_ends", "small")]
)
def test_the_documented_layout_gives_the_same_answers(family, weights):
    case = planar_case(family, 60, 0, weights=weights, terminals=0.1 * (family != "dead_ends"))
    table, rng = SCHEME.build(graph_of(case), BuildJob(0.5)), np.random.default_rng(0)
    labels = [reference.Label(table.body(v)) for v in range(case.n)]
    for _ in range(500):
        s, t, f = rng.choice(case.n, 3, replace=False).tolist()
        expected = reference.distance(table.preamble, labels[s], labels[t], labels[f])
        assert SCHEME.decoder(table).one(s, t, f) == expected
