"""The partition into classes that good-cross (lem:partition_B, lem:partition_D).

Two cheap paths that meet can swap tails. If the useful swap is still nearly cheap they
*good-cross*, and one stored answer serves both. If not they *bad-cross*, and the other swap is
cheaper than either path by an epsilon share of the budget. No length is negative, so chains of
bad crosses are short, and there are no more classes than the longest chain has members.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def good_cross_classes(
    items: Iterable[Item], good_cross: Callable[[Item, Item], bool]
) -> list[list[Item]]:
    """Partition items into classes in which every two good-cross.

    This is the algorithm of Lemmas 6.4 and 6.10 (lem:partition_B, lem:partition_D), for any notion
    of a good cross. Each phase scans what is left, and takes an item if it good-crosses all that
    the phase has taken. So an item outside the first class bad-crosses an earlier item of the class
    before its own, and t classes prove a chain of t items, each bad-crossing the next.

    Parameters
    ----------
    items
        In the order of the scan. The paper scans paths from the last start to the first.
    good_cross
        Called as ``good_cross(earlier, later)``, for two items in that order.

    Examples
    --------
    >>> good_cross_classes([0, 1, 5, 2, 6, 9], lambda earlier, later: later - earlier <= 2)
    [[0, 1, 2], [5, 6], [9]]
    """
    classes = []
    remaining = list(items)
    while remaining:
        taken: list[Item] = []
        passed_over: list[Item] = []
        for item in remaining:
            fits = all(good_cross(earlier, item) for earlier in taken)
            (taken if fits else passed_over).append(item)
        classes.append(taken)
        remaining = passed_over
    return classes
