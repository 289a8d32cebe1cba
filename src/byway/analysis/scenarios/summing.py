"""Weights whose sums are exact, so that every method gives the same distance to the last bit.

Searches and shortcuts add a route's weights in different orders. Weights with a few decimals are
counted as whole numbers. Others are rounded to multiples of a power of two, the *step*. Sums are
then exact up to 2**53 steps, which is longer than any likely route. Past that, or through a weight
too light to round, they are ordinary sums of floats.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.units import units_for
from byway.runtime.arrays import Floats

MOST_VERTICES_ALWAYS_SEARCHED = 100
"""Networks this small never get shortcuts, so their weights need no rounding."""

# On a map, the longest route has a few times the square root of the number of edges.
_LIKELY_ROOTS, _MOST_ROOTS = 4, 64
# A weight that rounding would change by more than this share, under 1e-12, is left as it is.
_LARGEST_CHANGE = 2.0**-40


class Summing(NamedTuple):
    scale: float
    """How many of the units that are summed make one of the user's."""
    whole: bool
    """Whether all intact weights are whole numbers of those units."""
    step: float
    is_rounded: bool

    def rounded(self, weights: Floats) -> Floats:
        """Take weights that are already in the units that are summed."""
        return self.in_steps(weights) if self.is_rounded else weights

    def in_steps(self, weights: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            stepped = np.rint(weights / self.step) * self.step
            is_close = np.abs(stepped - weights) <= _LARGEST_CHANGE * weights
        return np.where(is_close, stepped, weights)


def summed_weights(weights: Floats, vertex_count: int) -> tuple[Floats, Summing]:
    """Return a network's weights as they are summed, and how they came to be so."""
    units = units_for(weights)
    scaled = np.array(units.scaled(weights))
    total, root = scaled.sum(), math.sqrt(len(scaled) or 1)
    finest, coarsest = (
        math.ulp(total * min(1, roots / root)) for roots in (_LIKELY_ROOTS, _MOST_ROOTS)
    )
    lightest = scaled.min(initial=total, where=scaled > 0)
    step = min(max(2.0 ** math.frexp(lightest)[1] * _LARGEST_CHANGE, finest), coarsest)
    summing = Summing(units.scale, units.whole, step, vertex_count > MOST_VERTICES_ALWAYS_SEARCHED)
    return scaled if units.whole else summing.rounded(scaled), summing
