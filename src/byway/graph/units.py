"""Counting lengths in whole numbers, so that sums are exact and a tie stays a tie."""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import Floats

_MOST_DECIMALS = 9


class Units(NamedTuple):
    """How lengths are counted."""

    whole: bool
    """Whether all scaled lengths are integers that floats add without rounding."""
    decimals: int

    @property
    def scale(self) -> float:
        return float(10**self.decimals)

    def scaled(self, weights: Floats) -> Floats:
        return np.round(weights * self.scale) if self.whole else weights


def units_for(weights: Floats) -> Units:
    """Count in whole numbers if a few decimal places hold every weight without loss."""
    for decimals in range(_MOST_DECIMALS + 1):
        units = Units(True, decimals)
        if weights.sum() * units.scale >= 2**51:
            break
        if np.array_equal(units.scaled(weights) / units.scale, weights):
            return units
    return Units(False, 0)
