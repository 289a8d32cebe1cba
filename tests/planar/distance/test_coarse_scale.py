"""One coarse scale, where the error budget is tight and every rule of the decoder is needed."""

import numpy as np
import pytest

from byway.planar.distance.budget import ERROR_UNITS
from byway.planar.distance.build.plan import Tuning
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
    "toll": ("grid", 3, 40, Tuning()),
    "default slack": ("stacked", 12),
    "listed": ("wheel", 16),
    "meets before": ("spine", 6),
    "meets after": ("delaunay", 0),
    "misses": ("spine", 4),
    "arrivals": ("toll_grid", 21),
    "runs": ("ramps", 5),
    "run ends": ("ramps", 12),
    "own returns": ("spine", 12),
    "guides' returns": ("exits", 10),
    "portals": ("toll_grid", 16),
}


def within_budget(labels, answers, truth):
    units = labels.scale.units
    return (answers >= truth) & (
        (answers <= truth + ERROR_UNITS * units.unit) | (truth > units.reach)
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
def test_never_too_short_and_within_ten_units(family, tuning):
    for seed in range(3):
        check_every_triple(coarse(family, seed, 40, tuning))


@pytest.mark.slow
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_many_more_graphs(family):
    for seed in range(100):
        check_every_triple(coarse.__wrapped__(family, seed, 20 + seed // 2))


@pytest.mark.parametrize("rule", reference.RULES)
def test_each_rule_is_needed_and_the_decoder_has_it(rule):
    labels = coarse(*NEEDS_RULE[rule])
    answers, truth, unit = check_every_triple(labels), labels.truth, labels.scale.units.unit
    parts = [reference.read_label(labels.table.body(v))[0] for v in range(truth.shape[1])]
    triples = np.argwhere(truth[1:] <= labels.scale.limit)
    np.random.default_rng(0).shuffle(triples)
    on_route_first = np.argsort((truth[1:] == truth[0])[tuple(triples.T)], kind="stable")
    for f, s, t in triples[on_route_first].tolist():
        without = unit * reference.at_scale(parts[s], parts[t], parts[f], 1, off=rule)
        if s != t and not within_budget(labels, without, truth[f + 1, s, t]):
            assert answers[f + 1, s, t] == unit * reference.at_scale(
                parts[s], parts[t], parts[f], 1
            )
            return
    pytest.fail(f"no query needs the rule {rule!r}")


@pytest.mark.parametrize(("family", "weights"), [("lanes", "small"), ("delaunay", "mixed")])
def test_the_documented_layout_gives_the_same_answers(family, weights):
    case = planar_case(family, 60, 0, weights=weights, terminals=0.1)
    table, rng = SCHEME.build(graph_of(case), BuildJob(0.5)), np.random.default_rng(0)
    labels = [reference.read_label(table.body(v)) for v in range(case.n)]
    for _ in range(500):
        s, t, f = rng.choice(case.n, 3, replace=False).tolist()
        expected = reference.distance(table.preamble, labels[s], labels[t], labels[f])
        assert SCHEME.decoder(table).one(s, t, f) == expected
