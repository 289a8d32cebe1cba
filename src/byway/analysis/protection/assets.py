"""What a budget can buy: single rows, or the rows that share a value."""

import math
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.impact.groups import groups_of
from byway.errors import InputError
from byway.gis.conditions import column_named
from byway.network.arguments import is_number
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.network.layer import layer_of
from byway.readers.tables.numbers import DecimalHints
from byway.readers.tables.table import Table
from byway.runtime.arrays import Floats, Int64s

# Costs such as 0.1 and 0.2 must fit a budget of 0.3.
_ROUNDING = 1e-12


class Assets(NamedTuple):
    of_row: Int64s
    costs: Floats
    """By asset."""
    row_costs: Floats
    budget: float


def assets_of(edges: EdgeList, budget: Any, cost: Any, by: str | None) -> Assets:
    """A row whose cell is blank is an asset by itself, and one with a list goes with one value."""
    if not is_number(budget) or not 0 < float(budget) < math.inf:
        raise InputError(
            f"the budget must be a finite number above 0, not {budget!r}, which buys nothing"
        )
    row_costs = _row_costs(edges, cost)
    of_row = np.arange(len(row_costs))
    for group, rows in enumerate(() if by is None else groups_of(edges, by).rows[::-1]):
        of_row[rows] = len(row_costs) + group
    of_row = np.unique(of_row, return_inverse=True)[1]
    costs = np.bincount(of_row, row_costs).astype(np.float64)
    return Assets(of_row, costs, row_costs, float(budget) * (1 + _ROUNDING))


def _row_costs(edges: EdgeList, cost: Any) -> Floats:
    """A row that was left out of the network costs nothing."""
    is_used = layer_of(edges).weights < math.inf
    if cost is None:
        return is_used.astype(np.float64)
    name, columns = "cost", layer_columns(edges)
    if isinstance(cost, str):
        cost = columns[name := column_named(columns, cost, "the network")]
    cells = np.asarray(cost)
    if cells.shape != is_used.shape:
        raise InputError(
            f"cost must name a column, or have a number for each of the {len(is_used):,} rows"
        )
    column = cells if cells.dtype.kind in "iuf" else cells.tolist()
    table = Table("the network", [name], len(cells), lambda _: column, "row {} of net.edges".format)
    table.hints = DecimalHints(*edges.decimal_hints)
    costs = np.where(is_used, table.numbers(0, required=is_used), 0)
    if len(bad := np.flatnonzero(costs < 0)):
        raise table.bad_cell(int(bad[0]), 0, costs[bad[0]].item(), "a cost cannot be negative")
    return costs
