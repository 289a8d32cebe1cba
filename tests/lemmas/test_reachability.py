"""The reachability labelings: exact answers, and the structure that keeps them small."""

import math
import random
from itertools import combinations, pairwise, permutations, product

from byway import lemmas
from byway.lemmas.canonical_paths import canonical_paths
from byway.lemmas.nested_detours import detours_after, detours_before
from tests.lemmas.instances import (
    Instance,
    dead_end,
    free,
    graph_of,
    on_path,
    one_path,
    sweep,
    two_paths,
)


def thinned(instance, seed):
    """Drop many arcs off the paths, so that reachability is not trivial."""
    rng, own = random.Random(seed), free(instance.path, instance.source_path)
    keep = rng.choice([0.3, 0.5, 0.7])
    return instance.keeping(lambda u, v: (u, v) in own or rng.random() < keep)


def long_path_with_back_arcs(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 40)
    highs = rng.choices(range(1, size), k=rng.randint(1, size))
    spans = [rng.choice([1, 2, rng.randint(1, size)]) for _ in highs]
    return on_path(size, {(u, max(0, u - span)): 1 for u, span in zip(highs, spans, strict=True)})


@sweep(150)
def test_between_paths_is_exact(seeds):
    harmed = 0
    for seed in seeds:
        it = thinned(two_paths(seed), seed)
        labeling = lemmas.reach_between_paths(it.network, it.source_path, it.path)
        indices = range(len(it.path))
        for a, f in product(it.source_path, it.off_both_paths()):
            assert labeling.query(a, f) == it.first(a, indices, avoid=[f]), (seed, a, f)
            harmed += labeling.query(a, f) != it.first(a, indices)
        assert max(label.size for label in labeling.labels.values()) <= 4
    assert harmed


@sweep(60)
def test_canonical_paths_are_disjoint(seeds):
    pairs = 0
    for seed in seeds:
        it = thinned(two_paths(seed), seed)
        paths = [set(S) for _, _, S in canonical_paths(graph_of(it), it.source_path, it.path)]
        for one, other in combinations(paths, 2):
            assert one.isdisjoint(other), seed
            pairs += 1
    assert pairs


@sweep(100)
def test_onto_path_is_exact_with_two_intervals(seeds):
    for seed in seeds:
        it = dead_end(seed)
        labeling = lemmas.reach_onto_path(it.network, it.source_path, it.path)
        for a, (f, failed) in product(it.source_path, enumerate(it.path)):
            exact = tuple(it.first(a, half, avoid=[failed]) for half in it.halves(f))
            assert labeling.query(a, failed) == exact, (seed, a, f)
        assert max(label.size for label in labeling.labels.values()) <= 5


def test_one_interval_is_not_enough():
    arcs = free(range(3), "za") | {("z", 1): 1, ("a", 0): 1, ("a", 2): 1}
    labeling = lemmas.reach_onto_path(Instance(arcs, [0, 1, 2]).network, ["z", "a"], range(3))
    assert labeling.labels["a"].as_source.intervals == ((0, 0), (2, 2))
    assert labeling.query("a", 0) == (None, 2)


@sweep(40)
def test_same_side_is_exact_with_logarithmic_labels(seeds):
    longest_chain = 0
    for seed in seeds:
        it = long_path_with_back_arcs(seed) if seed % 2 else thinned(one_path(seed // 2), seed)
        labeling = lemmas.reach_same_side(it.network, it.path)
        for (b, source), (f, failed) in permutations(enumerate(it.path), 2):
            assert labeling.query(source, failed) == it.first(source, *it.own_side(b, f)), seed
        for v in it.path:
            for stored in (*labeling.labels[v].as_source, *labeling.labels[v].as_failure):
                assert len(stored.detours) <= math.log2(len(it.path)), seed
                longest_chain = max(longest_chain, len(stored.detours))
    assert longest_chain >= 3


@sweep(30)
def test_detours_nest_like_brackets(seeds):
    for seed, find in product(seeds, [detours_after, detours_before]):
        it = long_path_with_back_arcs(seed)
        spans = [set(range(low, high + 1)) for high, low in find(graph_of(it), it.path)]
        assert spans
        for one, other in combinations(spans, 2):
            assert one.isdisjoint(other) or one < other or other < one, seed


def check_along_path(it):
    labeling = lemmas.reach_along_path(it.network, it.path)
    for (_, source), (f, failed) in permutations(enumerate(it.path), 2):
        exact = tuple(it.first(source, half, avoid=[failed]) for half in it.halves(f))
        assert labeling.query(source, failed) == exact, (it, source, failed)
    stored = [labeling.labels[v].as_failure for v in it.path]
    return max(len(f.bypasses) for f in stored), max(len(f.byways) for f in stored)


@sweep(80)
def test_along_path_is_exact_with_one_jump_a_side(seeds):
    counts = [check_along_path(thinned(one_path(seed), seed)) for seed in seeds]
    assert tuple(map(max, zip(*counts, strict=True))) == (2, 2)


def test_along_path_on_every_digraph_with_a_path_through_four_vertices():
    others = sorted(set(permutations(range(4), 2)) - set(pairwise(range(4))))
    for chosen in product([False, True], repeat=len(others)):
        check_along_path(on_path(4, {arc: 1 for arc, on in zip(others, chosen, strict=True) if on}))
