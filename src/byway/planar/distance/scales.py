"""Thorup's scales, which turn a relative error into a few additive ones.

A scale answers for the distances above its floor and up to its limit, and never answers too low for
any other. It ignores longer arcs and counts lengths in whole *quanta*, so real weights of
any size meet integer arithmetic only, and nothing cancels.
"""

import math
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from byway.errors import InputError
from byway.graph.matrices import matrix_of
from byway.network.digraph import Digraph
from byway.planar.distance.budget import ERROR_UNITS, Measures, harmless_bound
from byway.runtime.arrays import Floats

_RATIO = 4
# The proved bound on distances is far above the usual ones. A scale up there may span more, which
# costs nothing unless distances do fall in it.
_WIDE_RATIO = 64
_SAMPLED_SOURCES = 8
_SHIFTS, _CLEARLY_BETTER = (1, 1.4, 2, 2.8), 1.25
# A float64 holds twice this many quanta exactly.
_REACH_BITS = 52
# Short units keep the preamble small and their multiples exact.
_UNIT_BITS = 7
# Beyond this, labels no longer shrink.
_MAX_EPSILON = 8.0


@dataclass(frozen=True)
class Scale:
    """One scale. Its quantum is ``2**exponent``."""

    floor: float
    """Finer scales answer for the distances up to this. It is negative if there is none."""
    limit: float
    exponent: int
    measures: Measures

    @property
    def levels(self) -> int:
        """How many whole units fit in the limit."""
        return math.floor(math.ldexp(self.limit, -self.exponent)) // self.measures.unit

    def measure(self, graph: Digraph) -> Digraph:
        """Keep the arcs that a route within the limit could use, rounded up to whole quanta."""
        tails, heads, weights = graph.arcs()
        light = weights <= self.limit
        quanta = np.ceil(np.ldexp(weights[light], -self.exponent))
        quanta = np.maximum(quanta, weights[light] > 0)  # Even if the division underflowed.
        return Digraph.from_arcs(
            graph.vertex_count, tails[light], heads[light], quanta, graph.terminal
        )


class ScaleChoices(NamedTuple):
    """Lists of scales, finest first, in each of which one answers for any distance."""

    lists: list[list[Scale]]
    diameter: float

    @classmethod
    def of(cls, graph: Digraph, epsilon: float) -> "ScaleChoices":
        diameter = _sampled_diameter(graph)
        return cls([_scales(graph, epsilon, diameter * shift) for shift in _SHIFTS], diameter)

    def cheapest(self, detour_bounds: Floats) -> list[Scale]:
        """Most of the work is at a scale where failures are still harmful, but reach far."""

        def work(scale: Scale) -> float:
            bound = harmless_bound(scale.measures.loose, scale.measures.unit, scale.exponent)
            share = 1 if scale.limit >= self.diameter else scale.limit / self.diameter
            return int(np.count_nonzero(detour_bounds > bound)) * share**2

        costs = [sum(map(work, scales)) for scales in self.lists]
        # The first has the fewest scales, so a later one must be clearly better.
        return self.lists[np.argmax(np.array(costs) <= _CLEARLY_BETTER * min(costs))]


def _scales(graph: Digraph, epsilon: float, usual: float) -> list[Scale]:
    weights = graph.outgoing.weight
    grain = _grain(weights)
    # What is left of epsilon once a float64 has added it to 1.
    error = min(Fraction(1 + epsilon) - 1, Fraction(min(epsilon, _MAX_EPSILON)))
    scales, ceiling = [], math.inf
    while (weights <= ceiling).any():
        limit = min(ceiling, _longest_route(graph, ceiling))
        ceiling = min(limit / _RATIO, max(limit / _WIDE_RATIO, usual / _RATIO))
        scale = _scale(ceiling, limit, error, grain, graph.vertex_count)
        scales.append(scale)
        if not scale.measures.loose and scale.exponent == grain:
            break
    return [replace(scale, floor=-1) for scale in scales[-1:]] + scales[-2::-1]


def _scale(floor: float, limit: float, error: Fraction, grain: int, vertex_count: int) -> Scale:
    exponent = max(grain, math.frexp(limit)[1] - _REACH_BITS) if limit else grain
    quantum, is_rounded = Fraction(2) ** exponent, exponent != grain
    # A route has fewer arcs than there are vertices, and each is rounded up by under a quantum.
    rounding = vertex_count if is_rounded else 0
    shortest = Fraction(floor) // quantum + (not is_rounded)
    reach = Fraction(limit) // quantum + rounding
    unit = (error * shortest - rounding) // ERROR_UNITS
    if unit < 1:
        return Scale(floor, limit, exponent, Measures.of(reach, 1, 0))
    dropped = max(unit.bit_length() - _UNIT_BITS, 0)
    return Scale(floor, limit, exponent, Measures.of(reach, unit >> dropped << dropped, 1))


def _grain(weights: Floats) -> int:
    """Return the greatest k such that every weight is a multiple of ``2**k``."""
    fractions, exponents = np.frexp(weights[weights > 0])
    if len(fractions) == 0:
        return 0
    digits = np.ldexp(fractions, sys.float_info.mant_dig).astype(np.int64)
    _, lowest_bit = np.frexp(digits & -digits)
    return int((exponents + lowest_bit).min()) - sys.float_info.mant_dig - 1


def _sampled_diameter(graph: Digraph) -> float:
    """Return the longest distance from or to a few vertices. No answer's bound rests on it."""
    longest = 0.0
    for arcs in (graph.outgoing, graph.incoming):
        sources = arcs.neighbor[:: len(arcs.neighbor) // _SAMPLED_SOURCES + 1]
        distances = dijkstra(matrix_of(arcs), indices=sources)
        longest = max(longest, distances.max(initial=0, where=np.isfinite(distances)))
    return float(longest)


def _longest_route(graph: Digraph, heaviest: float) -> float:
    """Bound the routes over arcs up to `heaviest`: each leaves and enters a vertex at most once."""
    tails, heads, weights = graph.arcs()
    light = weights <= heaviest
    totals = []
    for ends in (tails, heads):
        worst = np.zeros(graph.vertex_count)
        np.maximum.at(worst, ends[light], weights[light])
        if worst.max() > sys.float_info.max / (2 * _MAX_EPSILON * graph.vertex_count):
            raise InputError(
                f"a weight of {worst.max():g} is so large that distances could overflow; "
                f"use a larger unit of length"
            )
        totals.append(math.fsum(worst))
    # The sum was rounded to the nearest float, which may be below it.
    return min(totals) and math.nextafter(min(totals), math.inf)
