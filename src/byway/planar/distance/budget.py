"""The error budget: how the ten units that an answer may be too long are shared out.

Labels hold *levels*: costs rounded up to whole units, which loses under one unit each time. The
slacks below come on top of that. At an exact scale the unit is 1 and every slack is 0.
"""

from typing import NamedTuple

from byway.runtime.jit import inline_kernel

ERROR_UNITS = 10

# A harmless failure: one rounding for each end, and the toll.
MAX_TOLL = 8

# A failure off the path: five units for each end.
DEFAULT_SLACK = 4
PICK_SLACK = 2
REJOIN_SLACK = 1
DETOUR_SLACK = 4
SIDE_UNITS = 5

# A failure on the path: three units for each end, and four between them.
ARRIVAL_SLACK = 2
PORTAL_UNITS = 4

FAR = 1 << 61
"""The cost of what cannot be reached. Two of them can be added."""


class Units(NamedTuple):
    """The measures of one scale, in its own whole-number lengths."""

    reach: int
    """No route that the scale answers for is longer."""
    unit: int
    loose: int
    """What each slack is multiplied by: 0 at an exact scale, and otherwise 1."""


class Limits(NamedTuple):
    """What `Tuning` and the memory limit come to at one scale."""

    listed: int
    plain_arrivals: int
    portals: int
    repair_bytes: float


@inline_kernel
def level_of(cost: int, unit: int) -> int:
    """Round a cost up to whole units."""
    return -(-cost // unit)


@inline_kernel
def horizon(units: Units) -> int:
    """Return the length of the longest walk that can stand in for part of a route."""
    return units.reach + SIDE_UNITS * units.loose * units.unit
