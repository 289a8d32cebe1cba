"""The distance labelings for a failure off both paths: answers, load and length."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pytest

from byway import lemmas
from byway.lemmas.legitimate import routes_to_first, splice
from tests.lemmas.instances import (
    BUDGET,
    EPSILONS,
    funnel,
    graph_of,
    ramps,
    random_ramps,
    stretched,
    sweep,
    tolls,
    two_paths,
)


def epsilon_of(seed):
    return EPSILONS[seed % len(EPSILONS)]


def legitimate(it, epsilon, **options):
    return lemmas.legitimate_paths(
        it.network, it.source_path, it.path, budget=BUDGET, epsilon=epsilon, **options
    )


def check_legitimate(it, epsilon, sources):
    """Check the three properties of def:canonicalpaths, and return the heaviest load."""
    paths = legitimate(it, epsilon, sources=sources)

    def is_shortest(path):
        return it.length(path) == it.distance(path[0], path[-1])

    for S in paths:
        assert len(set(S)) == len(S)
        assert it.length(S) <= stretched(epsilon)
        assert any(is_shortest(S[: i + 1]) and is_shortest(S[i:]) for i in range(len(S)))
    ends = [(it.source_path.index(S[0]), it.path.index(S[-1])) for S in paths]
    assert ends == sorted(ends)
    for c in sources:
        answer = next((end for start, end in ends if start >= it.source_path.index(c)), None)
        it.check_nearly_first(answer, c, range(len(it.path)), [], epsilon)
    load = max(Counter(v for S in paths for v in S).values(), default=0)
    assert load <= 5 / epsilon + 5
    return load


def bad_crosses(it, epsilon):
    """The pairs of starts whose shortest routes meet, but cannot be spliced cheaply."""
    routes = routes_to_first(graph_of(it), it.source_path, it.path, BUDGET)
    spliced = {(one, other): splice(other, one) for one, other in combinations(routes, 2)}
    return {pair for pair, S in spliced.items() if S and it.length(S) > stretched(epsilon)}


def check_avoiding_prefix(it, route, epsilon):
    """Check every query of lem:onlysuffixLabeling, and return the steps of each source."""
    labeling = lemmas.distance_avoiding_prefix(
        it.network, it.source_path, it.path, route, budget=BUDGET, epsilon=epsilon
    )
    for a, (i, f) in product(it.source_path, enumerate(route)):
        if f not in it.source_path:
            answer = labeling.query(a, f)
            exact = it.first(a, range(len(it.path)), route[: i + 1], BUDGET)
            assert exact is None or answer <= exact, (it, a, f)
            assert answer is None or it.distance(a, it.path[answer], [f]) <= stretched(epsilon)
    steps = {a: labeling.labels[a].as_source for a in it.source_path}
    assert max(map(len, steps.values())) <= 2 * (1 / epsilon + 7)
    return steps


def check_between_paths(it, epsilon):
    """Check every query of lem:atfoplabel, and return how many the failure changed."""
    labeling = lemmas.distance_between_paths(
        it.network, it.source_path, it.path, budget=BUDGET, epsilon=epsilon
    )
    indices, harmed = range(len(it.path)), 0
    for a, f in product(it.source_path, it.off_both_paths()):
        it.check_nearly_first(labeling.query(a, f), a, indices, [f], epsilon)
        harmed += it.first(a, indices, [f], BUDGET) != it.first(a, indices, [], BUDGET)
    return harmed


@sweep(100)
def test_paths_are_legitimate(seeds):
    crosses = 0
    for seed in seeds:
        it, epsilon = two_paths(seed), epsilon_of(seed)
        some = random.Random(seed).sample(it.source_path, len(it.source_path) // 2)
        check_legitimate(it, epsilon, it.source_path)
        check_legitimate(it, epsilon, some)
        crosses += len(bad_crosses(it, epsilon))
    assert crosses


@sweep(60)
def test_few_routes_through_one_vertex_all_bad_cross(seeds):
    most = 0
    for seed in seeds:
        it, epsilon = two_paths(seed), epsilon_of(seed)
        crossing = nx.Graph(list(bad_crosses(it, epsilon)))
        for f in it.vertices:
            through_f = crossing.subgraph(route for route in crossing if f in route)
            largest = max(map(len, nx.find_cliques(through_f)), default=0)
            assert largest <= 1 / epsilon + 1, seed
            most = max(most, largest)
    assert most >= 2


@pytest.mark.parametrize("epsilon", [0.5, 0.25, 0.1])
def test_a_funnel_carries_one_over_epsilon_paths_that_all_bad_cross(epsilon):
    it, count = funnel(epsilon), len(tolls(epsilon))
    assert len(bad_crosses(it, epsilon)) == count * (count - 1) // 2
    assert check_legitimate(it, epsilon, it.source_path) == count == round(1 / epsilon)
    check_between_paths(it, epsilon)


def test_merging_bounds_the_load_of_a_funnel_with_many_routes():
    it = funnel(0.01)
    assert len(it.source_path) > 5 / 0.5 + 5
    assert check_legitimate(it, 0.5, it.source_path) <= 3


@sweep(40)
def test_avoiding_the_prefix_of_a_canonical_path(seeds):
    re_entries = 0
    for seed in seeds:
        it, epsilon = two_paths(seed), epsilon_of(seed)
        for S in legitimate(it, epsilon):
            start, end = it.source_path.index(S[0]), it.path.index(S[-1])
            cut = replace(it, source_path=it.source_path[: start + 1], path=it.path[end:])
            check_avoiding_prefix(cut, S, epsilon)
            re_entries += not set(S[1:]).isdisjoint(cut.source_path)
    assert re_entries


@sweep(30)
def test_avoiding_the_prefix_of_two_shortest_paths_end_to_end(seeds):
    bent = 0
    for seed in seeds:
        it = two_paths(3 * seed)
        u, end = it.source_path[-1], it.path[0]
        for via in it.vertices:
            length = it.distance(u, via) + it.distance(via, end)
            if it.distance(u, end) < length <= stretched(0.5):
                G = graph_of(it)
                route = G.shortest_path(u, via) + G.shortest_path(via, end)[1:]
                if len(set(route)) == len(route):
                    check_avoiding_prefix(it, route, 0.5)
                    bent += 1
    assert bent


@sweep(80)
def test_avoiding_the_prefix_of_a_route_with_ramps(seeds):
    for seed in seeds:
        check_avoiding_prefix(*random_ramps(seed), epsilon_of(seed))


@pytest.mark.parametrize("epsilon", [0.5, 0.25, 0.1])
def test_each_bad_cross_of_two_ramps_changes_the_answer(epsilon):
    count = len(tolls(epsilon))
    on_ramps = dict(enumerate(tolls(epsilon), start=1))
    off_ramps = dict(enumerate(tolls(epsilon), start=count + 1))
    steps = check_avoiding_prefix(*ramps(on_ramps, off_ramps), epsilon)["a"]
    assert [step.answer for step in steps] == [0, *range(2, count + 1), None]


def test_ramps_that_do_not_cross_end_algorithm_1_with_an_earlier_answer():
    it, route = ramps({1: 20, 3: 40, 5: 60}, {2: 20, 4: 40, 6: 60})
    steps = check_avoiding_prefix(it, route, 0.1)["a"]
    assert steps == ((0, 1), (1, 2), (3, 1), (5, None))


def test_algorithm_1_falls_back_on_the_earliest_exit_not_the_latest():
    it, route = ramps({1: 20, 2: 40, 4: 60, 7: 80}, {3: 20, 5: 40, 6: 60, 8: 80})
    steps = check_avoiding_prefix(it, route, 0.1)["a"]
    assert steps == ((0, 1), (1, 2), (2, 3), (4, 1), (7, None))


@sweep(60)
def test_between_paths_answers(seeds):
    harmed = 0
    for seed in seeds:
        harmed += check_between_paths(two_paths(seed), [1, 0.9, 0.5, 0.3][seed % 4])
        check_between_paths(random_ramps(seed)[0], epsilon_of(seed))
    assert harmed
