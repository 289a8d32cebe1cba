"""What it costs to travel each row of a table, each way, and whether one can at all."""

from typing import NamedTuple

import numpy as np

from byway.readers.edges.direction import Ways, barred_rows, marked_ways
from byway.readers.edges.usable import usable_rows
from byway.readers.edges.weights import cost_columns, directional_columns
from byway.readers.options import Options, counted, weight_note
from byway.readers.tables.id_cells import flag_texts
from byway.readers.tables.table import Table
from byway.runtime.arrays import Bools, Floats, Int64s

_OSM2PO_NO_ARC = 1_000_000


class Travel(NamedTuple):
    weights: Floats | None
    """From source to target. Only those of arcs that exist are sure to be numbers."""
    ways: Ways | None
    """None if the table does not say row by row."""
    usable: Bools

    def of_stretches(self, row: Int64s, shares: Floats) -> "Travel":
        """Give each stretch the directions of its row, and a share of its weights."""
        ways = self.ways
        if ways is not None:
            back = None if ways.backward_weights is None else ways.backward_weights[row] * shares
            ways = Ways(ways.forward[row], ways.backward[row], ways.reason, back)
        weights = None if self.weights is None else self.weights[row] * shares
        return Travel(weights, ways, self.usable[row])


def travel_of(table: Table, options: Options, weight: int | None, *, two_way: bool) -> Travel:
    """Read the weights and directions, and note the weight. `two_way` is the table's default."""
    table.notes["weight"] = weight_note(None if weight is None else table.column_name(weight))
    usable = usable_rows(table, options)
    pair = None if weight is None else directional_columns(table, weight)
    if costs := cost_columns(table, pair):
        by_cost = _by_values(table, costs, None, usable, are_costs=True)
        if pair == costs:
            return by_cost
        assert by_cost.ways is not None
        ways: Ways | None = by_cost.ways._replace(backward_weights=None)
    elif options.directed is None:
        ways = marked_ways(table, two_way=two_way)
    else:
        ways, barred = None, barred_rows(table)
        if barred.any():
            usable = usable & ~barred
            table.notes["closed"] = f"{counted(int(barred.sum()), 'row')} with no arc either way"
    if pair is not None and (ways is not None or options.directed is None):
        table.notes["weight"] = " and back ".join(map(table.column_name, pair))
        return _by_values(table, pair, ways, usable)
    needed = usable if ways is None else usable & (ways.forward | ways.backward)
    if weight is None:
        return Travel(None, ways, usable)
    if pair is None or options.directed:
        return Travel(table.numbers(weight, required=needed), ways, usable)
    # Undirected, a row that has a weight only the other way takes that.
    named, other = (_amounts(table, index) for index in (weight, sum(pair) - weight))
    table.numbers(weight, required=needed & np.isnan(other))
    return Travel(np.where((named >= 0) | np.isnan(other), named, other), ways, usable)


def _by_values(
    table: Table, pair: tuple[int, int], marked: Ways | None, usable: Bools, are_costs: bool = False
) -> Travel:
    """Read a column for each direction. A negative is no arc, as is a blank that nothing opens."""
    forward, backward = (_amounts(table, index) for index in pair)
    if are_costs and (sentinel := (backward == _OSM2PO_NO_ARC) & (forward != backward)).any():
        backward[sentinel] = np.nan
        table.notes["no way back"] = (
            f"{counted(int(sentinel.sum()), 'row')} with {_OSM2PO_NO_ARC} in "
            f"{table.header[pair[1]]!r}, as osm2po marks one-way streets"
        )
    if marked is None:
        reason = " and ".join(repr(table.header[index]) for index in pair)
        marked = Ways(~np.isnan(forward) | np.isnan(backward), ~np.isnan(backward), reason)
    for index, values, opened in zip(pair, (forward, backward), marked[:2], strict=True):
        if np.any(missing := usable & opened & np.isnan(values)):
            table.numbers(index, required=missing)
    opened_forward = marked.forward & (forward >= 0)
    opened_backward = marked.backward & (backward >= 0)
    ways = Ways(opened_forward, opened_backward, marked.reason, backward, marked.may_be_listed)
    return Travel(forward, ways, usable)


def _amounts(table: Table, index: int) -> Floats:
    """Return a column's numbers, with NaN for blanks alone."""
    values = table.numbers(index, required=False)
    if np.isnan(values).any():
        table.numbers(index, required=np.array(flag_texts(table, index)) != "")
    return values
