"""One small network, labelled under every scheme."""

import functools

import byway
from tests.support.brute_force import Case

SCHEMES = ["hub", "planar-reach", "planar"]

# A grid of 3 by 3 with one-way streets, parallel arcs, a loop, a free arc and a terminal.
SMALL_PLANAR = Case(
    9,
    [
        *[(0, 1, 4), (1, 0, 4), (0, 1, 9), (1, 2, 3), (2, 1, 5), (0, 3, 7), (3, 0, 2), (1, 4, 1)],
        *[(4, 3, 0), (3, 4, 6), (4, 5, 2), (5, 2, 8), (2, 5, 30), (3, 6, 5), (6, 7, 1), (7, 6, 1)],
        *[(4, 7, 20), (7, 4, 3), (7, 8, 9), (5, 8, 1), (8, 5, 2), (4, 4, 1)],
    ],
    terminals=(6,),
)


@functools.cache
def small_planar_labels(scheme):
    return byway.build(SMALL_PLANAR.network(), scheme=scheme, epsilon=0.5, links=True)
