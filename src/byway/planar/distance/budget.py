"""The error budget: how the units that an answer may be too long are shared out.

Labels hold *levels*: costs rounded up to whole units, which loses under one unit each time. The
slacks below come on top of that. At an exact scale the unit is 1 and every slack is 0.
"""

import math
from typing import NamedTuple

from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel

ERROR_UNITS = 15

# Meeting a track costs three units: for the loop to a step and back, less one that a symmetric
# graph spends on rounding the step's position. With a rounding for each end, that is all.
MEETING_UNITS = 3
INTACT_UNITS = MEETING_UNITS + 2

# A harmless failure adds its detour bound to that.
HARMLESS_UNITS = ERROR_UNITS - INTACT_UNITS

# A failure off the track leaves six units for each end.
SIDE_UNITS = 6
DEFAULT_SLACK = DETOUR_SLACK = SIDE_UNITS - 1
PICK_SLACK = SIDE_UNITS - 3
REJOIN_SLACK = 1

# A failure on the track: a loop and three units for each end, and five between them.
ON_PATH_LOOP = 2
ARRIVAL_SLACK = 2
PORTAL_UNITS = 5

FAR = 1 << 61
"""The cost of what cannot be reached. Two of them can be added."""


class Measures(NamedTuple):
    """Those of one scale, in its own whole-number lengths."""

    reach: int
    """No route that the scale answers for is longer, even with its loops."""
    unit: int
    loose: int
    """What each slack is multiplied by: 0 at an exact scale, and otherwise 1."""
    per_unit: float

    @classmethod
    def of(cls, longest_route: int, unit: int, loose: int) -> "Measures":
        return cls(longest_route + 2 * ON_PATH_LOOP * loose * unit, unit, loose, 1 / unit)


@inline_kernel
def level_of(cost: int, measures: Measures) -> int:
    """Round a cost up to whole units. A division would take several times as long."""
    level = int64(cost * measures.per_unit) - 1
    while level * measures.unit < cost:
        level += 1
    return level


@inline_kernel
def horizon(measures: Measures) -> int:
    """Return the length of the longest walk that can stand in for part of a route."""
    return measures.reach + SIDE_UNITS * measures.loose * measures.unit


@inline_kernel
def harmless_bound(loose: int, unit: int, exponent: int) -> float:
    """Return the largest detour bound of a failure that is harmless at a scale."""
    return math.ldexp(float(HARMLESS_UNITS * loose) * unit, exponent)
