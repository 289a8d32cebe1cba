"""The one rule for whether a scenario has changed a distance."""

import numpy as np

from byway.runtime.arrays import Floats

# Sums of the same weights in another order differ by less than this share.
_ROUNDING = 1e-12


def added_distance(before: Floats | float, after: Floats | float) -> Floats:
    """Return how much longer each trip is: inf if it lost its route, and 0 if it never had one.

    >>> added_distance(np.array([0.3, 1, 1, np.inf]), np.array([0.1 + 0.2, 3, np.inf, np.inf]))
    array([ 0.,  2., inf,  0.])
    """
    with np.errstate(invalid="ignore"):
        added = np.subtract(after, before)
        return np.where(np.abs(added) > _ROUNDING * before, added, 0.0)


def without_rounding(before: Floats, after: Floats) -> Floats:
    """Return `after`, with the very bits of `before` wherever nothing was added."""
    differs, kept = after != before, after.copy()
    was, now = before[differs], after[differs]
    kept[differs] = np.where((added_distance(was, now) == 0) & np.isfinite(now), was, now)
    return kept
