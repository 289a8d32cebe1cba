"""A generated town for the demo: one-way streets, and a river with three bridges."""

from typing import NamedTuple

import numpy as np

from byway.network.network import Network

_COLUMNS, _ROWS = 36, 24
_BLOCK = 100  # Metres.
_NORTH_BANK = 12
_BRIDGES = (5, 17, 30)


class Town(NamedTuple):
    network: Network
    home: int
    work: int
    bridge: int
    """The junction at the foot of the bridge that the way to work crosses."""


def make_town() -> Town:
    rng = np.random.default_rng(7)
    row, column = np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)
    meander = 1.3 * np.sin(column / 4.5) * np.exp(-(((row - _NORTH_BANK) / 7) ** 2))
    points = np.column_stack([column, row + meander + 1.4 * (row >= _NORTH_BANK)]) * _BLOCK
    points += rng.normal(0, _BLOCK / 12, points.shape)

    arcs = []
    for junction, (y, x) in enumerate(zip(row.tolist(), column.tolist(), strict=True)):
        if x + 1 < _COLUMNS:
            main = y in (0, _NORTH_BANK - 1, _NORTH_BANK, _ROWS - 1)
            arcs += _street(junction, junction + 1, y, main, rng)
        if y + 1 < _ROWS and (y + 1 != _NORTH_BANK or x in _BRIDGES):
            main = x in (0, *_BRIDGES, _COLUMNS - 1)
            arcs += _street(junction, junction + _COLUMNS, x, main, rng)
    tails, heads = np.array(arcs).T
    metres = np.round(np.linalg.norm(points[tails] - points[heads], axis=1))
    network = Network.from_edges(tails, heads, metres, vertices=range(len(row)), coordinates=points)
    return Town(network, _junction(12, 4), _junction(21, 20), _junction(_BRIDGES[1], _NORTH_BANK))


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
    return row * _COLUMNS + column
