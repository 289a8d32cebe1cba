"""The last step for every table: rows with two ends become validated edges."""

from dataclasses import astuple, dataclass, field, replace

import numpy as np

from byway.network.columns import OWN_NAMES
from byway.network.edges import EdgeList, validated_edges
from byway.network.layer import Arcs
from byway.network.shapes import Shapes
from byway.readers.edges.direction import Ways, arcs_of, unlisted_ways, ways_note
from byway.readers.options import ASSUMED_DIRECTED, counted, direction_note
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.table import Column, Table, is_blank
from byway.readers.tables.user_columns import shape_column, user_columns
from byway.runtime.arrays import AnyArray, Bools, Floats


@dataclass
class Nodes:
    """What is known of the vertices apart from the edges."""

    ids: Column | None = None
    coordinates: Floats | None = None
    terminals: Column | None = None
    crs: str | None = None


@dataclass
class EdgeRows:
    table: Table
    sources: Column
    targets: Column
    weights: Floats | None
    keys: Column | None = None
    nodes: Nodes = field(default_factory=Nodes)
    taken: tuple[int | None, ...] = (None,)
    """The columns that gave the ends and, last, the weights."""
    shapes: Shapes | None = None
    usable: Bools | None = None
    unit: str | None = None
    """Of weights that no column gave."""

    def edges(self, ways: Ways | None, asked: bool | None, *, default: bool | None) -> EdgeList:
        """Return the edges. Whether they are directed is as `asked`, by `ways`, or the default.

        A default of None assumes that they are, and says so.
        """
        usable = np.ones(len(self.sources), np.bool_) if self.usable is None else self.usable
        if ways is None:
            stated = default if asked is None else asked
            note = ASSUMED_DIRECTED if stated is None else direction_note(stated)
            return self._row_by_row(usable, stated is None or bool(stated), note)
        if ways.may_be_listed:
            ways = unlisted_ways(ways, self.sources, self.targets)
        if closed := int(np.count_nonzero(usable & ~(ways.forward | ways.backward))):
            self.table.notes["closed"] = f"{counted(closed, 'row')} with no arc either way"
        ways = ways._replace(forward=ways.forward & usable, backward=ways.backward & usable)
        if (
            ways.backward_weights is None
            and not asked
            and np.array_equal(ways.forward & ways.backward, usable)
        ):
            return self._row_by_row(usable, False, ways_note(ways, False))
        directed, arcs = asked is not False, arcs_of(ways)
        return self._as_arcs(ways, arcs)._validated(directed, ways_note(ways, directed), arcs)

    def _row_by_row(self, usable: Bools, directed: bool, direction: str) -> EdgeList:
        if usable.all():
            return self._validated(directed, direction)
        arcs = Arcs(np.arange(len(usable)), np.zeros_like(usable), ~usable)
        weights = None if self.weights is None else np.where(usable, self.weights, np.inf)
        return replace(self, weights=weights)._validated(directed, direction, arcs)

    def _as_arcs(self, ways: Ways, arcs: Arcs) -> "EdgeRows":
        row, flipped, unusable = arcs
        ends = np.concatenate([_array(self.sources), _array(self.targets)])
        count = len(self.sources)
        weights = None if self.weights is None else self.weights[row]
        if weights is not None and ways.backward_weights is not None:
            weights = np.where(flipped, ways.backward_weights[row], weights)
        return replace(
            self,
            sources=ends[row + count * flipped],
            targets=ends[row + count * ~flipped],
            weights=None if weights is None else np.where(unusable, np.inf, weights),
            keys=None if self.keys is None else _array(self.keys)[row],
            # Ids of text are numbered as they appear in the rows.
            nodes=replace(self.nodes, ids=ends) if self.nodes.ids is None else self.nodes,
        )

    def _validated(self, directed: bool, direction: str, arcs: Arcs | None = None) -> EdgeList:
        table = self.table
        drawn_in, shapes = shape_column(table) if self.shapes is None else (None, self.shapes)
        # A column that is one of byway's own, in name and in meaning, is not repeated.
        repeated = [
            index
            for index in (*self.taken, None if self.keys is None else table.find("key"))
            if index is not None
            and (table.header[index].lower() in OWN_NAMES or not table.has_header)
        ]
        weight = self.taken[-1]
        edges = validated_edges(
            self.sources,
            self.targets,
            self.weights,
            directed=directed,
            vertices=self.nodes.ids,
            terminals=self.nodes.terminals,
            keys=self.keys,
            coordinates=self.nodes.coordinates,
            crs=self.nodes.crs,
            notes={**self.table.notes, "direction": direction},
            name_row=table.name_row if arcs is None else table.subset(arcs.row).name_row,
            arcs=arcs,
            columns=user_columns(table, without=[*repeated, drawn_in]),
            shapes=shapes,
            unit=self.unit if weight is None else table.column_name(weight),
        )
        return replace(edges, decimal_hints=astuple(table.hints))


def key_column(table: Table) -> Column | None:
    """Return what tells parallel edges apart, if every row says."""
    index = table.find("key")
    if index is None or any(map(is_blank, table.cells(index))):
        return None
    return id_columns(replace(table, notes={}), index)[0]


def _array(column: Column) -> AnyArray:
    return column if isinstance(column, np.ndarray) else np.fromiter(column, object, len(column))
