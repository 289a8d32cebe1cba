import random

import pytest

import byway
from tests.support.brute_force import Case
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.families import random_case
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR, small_planar_labels


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_kind_of_link_failure_after_save_and_load(scheme, tmp_path):
    small_planar_labels(scheme).save(tmp_path / "index.byway")
    labels = byway.load(tmp_path / "index.byway")
    check_all_link_failures(SMALL_PLANAR, labels)
    check_all_triples(SMALL_PLANAR, labels)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("scheme", SCHEMES)
def test_parallel_arcs_lighter_heavier_and_equal(scheme, seed):
    rng = random.Random(seed)
    plain = random_case(rng.choice(["grid", "wheel"]), rng.choice(["zeros", "float"]), seed, n=9)
    parallel = [
        (tail, head, weight * rng.choice([0, 0.5, 1, 3]))
        for tail, head, weight in rng.choices(plain.arcs, k=10)
    ]
    case = Case(plain.n, plain.arcs + parallel, plain.terminals, plain.directed)
    labels = byway.build(case.network(), scheme=scheme, epsilon=0.25, links=True)
    check_all_link_failures(case, labels)
