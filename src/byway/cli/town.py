"""A generated town for the demo: one-way streets, and a river with three bridges."""

from typing import NamedTuple

import numpy as np

from byway.network.network import Network
from byway.runtime.arrays import AnyArray

COLUMNS, _ROWS = 36, 24
BLOCK = 100  # Metres.
NORTH_BANK = 12
BRIDGES = (5, 17, 30)


class Town(NamedTuple):
    network: Network
    home: int
    work: int
    bridge: int
    """The junction at the foot of the bridge that the way to work crosses."""


def make_town() -> Town:
    rng = np.random.default_rng(7)
    row, column = np.divmod(np.arange(_ROWS * COLUMNS), COLUMNS)
    meander = _meander(column) * np.exp(-(((row - NORTH_BANK) / 7) ** 2))
    points = np.column_stack([column, row + meander + 1.4 * (row >= NORTH_BANK)]) * BLOCK
    points += rng.normal(0, BLOCK / 12, points.shape)

    arcs = []
    for junction, (y, x) in enumerate(zip(row.tolist(), column.tolist(), strict=True)):
        if x + 1 < COLUMNS:
            arcs += _street(junction, junction + 1, y, is_main(y, True), rng)
        if y + 1 < _ROWS and (y + 1 != NORTH_BANK or x in BRIDGES):
            arcs += _street(junction, junction + COLUMNS, x, is_main(x, False), rng)
    tails, heads = np.array(arcs).T
    metres = np.round(np.linalg.norm(points[tails] - points[heads], axis=1))
    network = Network.from_edges(tails, heads, metres, vertices=range(len(row)), coordinates=points)
    return Town(network, _junction(12, 4), _junction(21, 20), _junction(BRIDGES[1], NORTH_BANK))


def is_main(line: int, runs_east: bool) -> bool:
    return line in (
        (0, NORTH_BANK - 1, NORTH_BANK, _ROWS - 1) if runs_east else (0, *BRIDGES, COLUMNS - 1)
    )


def river_at(x: AnyArray) -> AnyArray:
    """Return the middle of the river, in blocks."""
    return NORTH_BANK + 0.2 + _meander(x)


def _meander(x: AnyArray) -> AnyArray:
    return np.asarray(1.3 * np.sin(x / 4.5))


def _street(
    one: int, other: int, line: int, main: bool, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Main streets are whole and two-way. Of the rest, every other line is one-way, by turns."""
    if not main and rng.random() < 0.08:
        return []
    if main or line % 2 == 0:
        return [(one, other), (other, one)]
    return [(one, other)] if line % 4 == 1 else [(other, one)]


def _junction(column: int, row: int) -> int:
    return row * COLUMNS + column
