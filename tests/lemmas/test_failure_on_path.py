"""The distance labelings for a failure on the path: answers, and bounds on classes."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import pytest

from byway import lemmas
from byway.lemmas import jumps, windows
from byway.lemmas.nested_detours import Detour, detours_after
from byway.lemmas.sides import excursions_by_side, jumps_over
from tests.lemmas.instances import (
    BUDGET,
    EPSILONS,
    dead_end,
    graph_of,
    hub,
    one_path,
    stretched,
    sweep,
    tolls,
)


def epsilon_of(seed):
    # Seeds alternate between two families, and each should meet every epsilon.
    return EPSILONS[seed // 2 % len(EPSILONS)]


def with_one_jump(it, own, far):
    """The paper's G_1: walk along one's own side, leave it once, and stop on the far side."""
    own, far = [it.path[i] for i in own], [it.path[i] for i in far]
    along = set(pairwise(own))
    return it.keeping(lambda u, v: (u, v) in along or (v not in own and u not in far))


def check_over_failure(it, epsilon, onward_budget=40):
    labeling = lemmas.distance_over_failure(
        it.network, it.path, budget=BUDGET, epsilon=epsilon, onward_budget=onward_budget
    )
    for f, failed in enumerate(it.path):
        for own, far in permutations(it.halves(f)):
            G_1 = with_one_jump(it, own, far)
            for b in own:
                landing = labeling.query(it.path[b], failed)
                position = landing.position if landing else None
                G_1.check_nearly_first(position, it.path[b], far, [failed], epsilon)
                if landing:
                    x = it.path[position]
                    onward = [it.first(x, half, [failed], onward_budget) for half in it.halves(f)]
                    assert [landing.before, landing.after] == onward
    return labeling


def check_same_side(it, epsilon):
    labeling = lemmas.distance_same_side(it.network, it.path, budget=BUDGET, epsilon=epsilon)
    for (b, source), (f, failed) in permutations(enumerate(it.path), 2):
        answer = labeling.query(source, failed)
        it.check_nearly_first(answer, source, *it.own_side(b, f), epsilon if f < b else 0)
    return labeling


def check_along_path(it, epsilon):
    labeling = lemmas.distance_along_path(it.network, it.path, budget=BUDGET, epsilon=epsilon)
    for (_, source), (f, failed) in permutations(enumerate(it.path), 2):
        for answer, half in zip(labeling.query(source, failed), it.halves(f), strict=True):
            it.check_nearly_first(answer, source, half, [failed], epsilon)
    return labeling


@sweep(40)
def test_over_failure_answers(seeds):
    for seed in seeds:
        check_over_failure(one_path(seed), epsilon_of(seed))


@sweep(40)
@pytest.mark.parametrize("backward", [True, False])
def test_jumps_of_one_side_make_few_classes_that_good_cross(seeds, backward):
    most_classes = largest_class = 0
    for seed in seeds:
        it, epsilon = one_path(seed), epsilon_of(seed)
        for side, f in product(excursions_by_side(graph_of(it), it.path), range(len(it.path))):
            over = jumps_over(f, side, backward=backward)
            classes = jumps.partition_jumps(over, BUDGET, Fraction(str(epsilon)))
            assert len(classes) <= 1 / epsilon + 1, seed
            for members in classes:
                for later, earlier in combinations(members, 2):
                    ends = it.path[later.start], it.path[earlier.landing]
                    assert it.distance(*ends, set(it.path) - set(ends)) <= stretched(epsilon), seed
                largest_class = max(largest_class, len(members))
            most_classes = max(most_classes, len(classes))
    assert most_classes >= 2  # Only a bad cross opens a second class.
    assert largest_class >= 3


@pytest.mark.parametrize("backward", [True, False])
@pytest.mark.parametrize("epsilon", [0.5, 0.25, 0.1])
def test_a_hub_needs_one_over_epsilon_classes_of_jumps(epsilon, backward):
    it = hub(epsilon, backward=backward)
    middle = check_over_failure(it, epsilon).labels[len(it.path) // 2]
    assert len(middle.as_failure.classes) == len(tolls(epsilon)) == round(1 / epsilon)


@sweep(60)
def test_same_side_answers(seeds):
    most_classes = 0
    for seed in seeds:
        it = one_path(seed)
        labeling = check_same_side(it, epsilon_of(seed))
        for v in it.path:
            counts = map(len, labeling.labels[v].as_failure.windows.values())
            most_classes = max([most_classes, *counts])
    assert most_classes >= 2


@pytest.mark.parametrize("epsilon", [0.5, 0.25, 0.1])
def test_a_hub_needs_several_classes_of_detours(epsilon):
    # A window is barely longer than its detours, so they must be long to share one.
    it = hub(epsilon, backward=True, gap=20)
    labeling = check_same_side(it, epsilon)
    counts = map(len, labeling.labels[len(it.path) // 2].as_failure.windows.values())
    assert max(counts) >= min(len(tolls(epsilon)), 4)


@sweep(60)
def test_detours_of_one_window_make_few_classes_that_chain_cheaply(seeds):
    seen = Counter()
    for seed in seeds:
        it, epsilon = one_path(seed), epsilon_of(seed)
        G, P = graph_of(it), it.path
        for detours in windows.detours_by_window(detours_after(G, P, BUDGET), len(P)).values():
            classes = windows.partition_detours(G, P, detours, BUDGET, Fraction(str(epsilon)))
            assert len(classes) <= (2 * (1 / epsilon + 1)) ** 4
            seen["bad crosses"] += len(classes) - 1
            for later, earlier in (pair for D in classes for pair in combinations(D, 2)):
                if later.high > earlier.high >= later.low > earlier.low:
                    chained = it.distance(P[later.high], P[earlier.low], P[: earlier.low])
                    assert chained <= stretched(epsilon), seed
                    seen["good crosses"] += 1
    assert seen["bad crosses"]
    assert seen["good crosses"]


def test_windows_hold_every_detour_and_overlap_little():
    size = 60
    every_detour = [Detour(high, low) for low, high in combinations(range(size), 2)]
    filed = windows.detours_by_window(every_detour, size)
    assert {detour for detours in filed.values() for detour in detours} == set(every_detour)
    for window, detours in filed.items():
        lows, highs = [detour.low for detour in detours], [detour.high for detour in detours]
        assert window.start <= min(lows) <= max(lows) <= min(highs) <= max(highs) < window.stop
    load = Counter((v, window.scale) for window in filed for v in range(window.start, window.stop))
    assert max(load.values()) <= 13
    assert len({window.scale for window in filed}) <= math.log(size, 1.1)


@sweep(12)
def test_along_path_answers(seeds):
    for seed in seeds:
        check_along_path(one_path(seed), [1, 0.7, 7][seed % 3])


@pytest.mark.parametrize("backward", [True, False])
def test_along_path_answers_where_every_two_jumps_bad_cross(backward):
    it = hub(0.25, backward=backward)
    middle = check_along_path(it, 0.4).labels[len(it.path) // 2]
    assert len(middle.as_failure.later_legs[-1][0].classes) == 4


@sweep(100)
def test_onto_path_answers_with_two_intervals_a_class(seeds):
    most_intervals = inexact = 0
    for seed in seeds:
        it, epsilon = dead_end(seed), epsilon_of(seed)
        labeling = lemmas.distance_onto_path(
            it.network, it.source_path, it.path, budget=BUDGET, epsilon=epsilon
        )
        for a, (f, failed) in product(it.source_path, enumerate(it.path)):
            for answer, half in zip(labeling.query(a, failed), it.halves(f), strict=True):
                it.check_nearly_first(answer, a, half, [failed], epsilon)
                inexact += answer != it.first(a, half, [failed], BUDGET)
            by_class = labeling.labels[a].as_source.intervals_by_class
            assert len(by_class) == math.ceil(1 / epsilon) + 1
            most_intervals = max(most_intervals, *map(len, by_class))
    assert most_intervals == 2
    assert inexact
