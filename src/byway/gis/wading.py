"""How much longer a car takes through shallow water.

Its speed is capped by the curve of Pregnolato, Ford, Wilkinson and Dawson, "The impact of flooding
on road transport: a depth-disruption function", Transportation Research Part D 55 (2017).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byway.gis.stretches import Stretches
from byway.runtime.arrays import AnyArray, Floats, Int64s, positions_in

# Kilometres an hour, from millimetres. The curve ends at 300 mm.
_CURVE, _DEEPEST = (0.0009, -0.5529, 86.9448), 300


class Wading(NamedTuple):
    """Stretches that are wet and open, in order. None overlaps another."""

    stretches: Stretches
    paces: Floats
    """For each, the seconds that its whole row would take at its speed."""

    @classmethod
    def through(cls, stretches: Stretches, depths: Floats, row_lengths: Floats) -> "Wading":
        """Take metres."""
        speeds = np.polyval(_CURVE, np.minimum(1000 * depths, _DEEPEST)) / 3.6
        return cls(stretches, row_lengths[stretches.rows] / speeds)

    @classmethod
    def merged(cls, parts: Sequence["Wading"]) -> "Wading":
        """Where stretches overlap, the slower counts."""
        rows, starts, stops, paces = map(
            np.concatenate, zip(*((*s, p) for s, p in parts), strict=True)
        )
        cuts, at = np.unique(np.r_[rows + 1j * starts, rows + 1j * stops], return_inverse=True)
        which, between = positions_in(*at.reshape(2, -1))
        slowest = np.zeros(len(cuts))
        np.maximum.at(slowest, between, paces[which])
        kept = np.flatnonzero(slowest)
        stretches = Stretches(
            cuts.real[kept].astype(np.int64), cuts.imag[kept], cuts.imag[kept + 1]
        )
        return cls(stretches, slowest[kept])

    def take(self, which: AnyArray) -> "Wading":
        return Wading(self.stretches.take(which), self.paces[which])

    def delays(self, parts: Stretches, dry_paces: Floats) -> Floats:
        """Return the seconds that water adds to each part, given its whole row's time when dry."""
        rows, starts, stops = self.stretches
        firsts = (rows + 1j * stops).searchsorted(parts.rows + 1j * parts.starts, "right")
        lasts = (rows + 1j * starts).searchsorted(parts.rows + 1j * parts.stops)
        part, at = positions_in(firsts, np.maximum(firsts, lasts))
        shared = np.minimum(stops[at], parts.stops[part]) - np.maximum(
            starts[at], parts.starts[part]
        )
        delays = shared * (self.paces[at] - dry_paces[part]).clip(0)
        return np.bincount(part, delays, len(dry_paces)).astype(np.float64)

    def rows(self) -> Int64s:
        return np.unique(self.stretches.rows)
