"""The partition on its own, with an arbitrary notion of a good cross."""

import random
from itertools import combinations, pairwise

import pytest

from byway.lemmas import good_cross_classes


@pytest.mark.parametrize("seed", range(20))
def test_classes_good_cross_and_each_item_was_turned_away_by_the_class_before(seed):
    rng, items = random.Random(seed), range(15)
    bad = set(rng.sample(list(combinations(items, 2)), rng.randint(1, 60)))
    classes = good_cross_classes(items, lambda earlier, later: (earlier, later) not in bad)
    assert len(classes) > 1
    assert sorted(item for members in classes for item in members) == list(items)
    assert all(bad.isdisjoint(combinations(members, 2)) for members in classes)
    for before, members in pairwise(classes):
        assert all(any((earlier, item) in bad for earlier in before) for item in members)


def test_no_items_make_no_classes():
    assert good_cross_classes(iter([]), lambda *_: True) == []
