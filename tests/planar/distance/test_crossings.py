"""One coarse scale of graphs with crossings, with each shortcut taken away."""

import random
from dataclasses import asdict, replace

import pytest

from byway.network.links import subdivided
from byway.planar.distance.construction import copies
from tests.planar.distance.instances import (
    EVERY_FAMILY,
    HARD,
    NO_SHORTCUTS,
    TUNED,
    case_of,
    coarse_labels,
    graph_of,
    planar_case,
)
from tests.planar.distance.test_coarse_scale import check_every_triple
from tests.support.planar_crossings import clique, king_grid, with_crossings

TUNINGS = {name: replace(TUNED, **{name: off}) for name, off in asdict(NO_SHORTCUTS).items()}
TUNINGS["all"] = NO_SHORTCUTS


def check(case, seed, tuning):
    check_every_triple(coarse_labels(case, random.Random(seed), tuning))


def crossed(family, size, seed):
    case = planar_case(family, size, seed, terminals=0.1 * (seed % 3 == 2))
    return with_crossings(case, 1 + 7 * seed % 20, seed)


@pytest.mark.parametrize("seeds", [1, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("off", TUNINGS)
def test_with_each_shortcut_off(off, seeds):
    for turn in range(seeds):
        seed = turn * len(TUNINGS) + list(TUNINGS).index(off)
        family = EVERY_FAMILY[seed % len(EVERY_FAMILY)]
        with_links = case_of(subdivided(graph_of(crossed(family, 12, seed))))
        dense = king_grid(5, seed) if seed // 4 % 2 else clique(8, seed)
        for case in (crossed(family, 36, seed), with_links, dense):
            check(case, seed, TUNINGS[off])


@pytest.mark.parametrize("family", HARD)
def test_with_all_shortcuts_off(family):
    check(crossed(family, 30, 1), 1, NO_SHORTCUTS)


def test_a_leftover_edge_must_widen_a_fan(monkeypatch):
    case = crossed("grid", 24, 1)
    check(case, 1, NO_SHORTCUTS)
    monkeypatch.setattr(copies, "_with_leftover_edges", lambda parts, *pairs: pairs)
    with pytest.raises(AssertionError):
        check(case, 1, NO_SHORTCUTS)
