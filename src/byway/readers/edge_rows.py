"""The last step for every table: rows with two ends become validated edges."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from byway.arrays import AnyArray, Floats
from byway.network.edges import EdgeList, validated_edges
from byway.readers.direction import Ways, arcs_of, ways_note
from byway.readers.options import counted, direction_note
from byway.readers.table import Column, Table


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

    def edges(self, ways: Ways | None, asked: bool | None, *, default: bool) -> EdgeList:
        """Return the edges. `asked` and `default` tell whether they are directed."""
        if ways is None:
            directed = default if asked is None else asked
            return self._validated(np.arange(len(self.sources)), directed, direction_note(directed))
        if ways.backward_weights is None and not asked and np.all(ways.forward & ways.backward):
            return self._validated(np.arange(len(self.sources)), False, ways_note(ways, False))
        if closed := int(np.count_nonzero(~(ways.forward | ways.backward))):
            self.table.notes["closed"] = f"{counted(closed, 'row')} with no arc either way"
        directed = asked is not False
        return self._as_arcs(ways)._validated(
            arcs_of(ways).row, directed, ways_note(ways, directed)
        )

    def _as_arcs(self, ways: Ways) -> "EdgeRows":
        row, flipped = arcs_of(ways)
        ends = np.concatenate([_array(self.sources), _array(self.targets)])
        count = len(self.sources)
        weights = None if self.weights is None else self.weights[row]
        if weights is not None and ways.backward_weights is not None:
            weights = np.where(flipped, ways.backward_weights[row], weights)
        return EdgeRows(
            self.table,
            ends[row + count * flipped],
            ends[row + count * ~flipped],
            weights,
            None if self.keys is None else _array(self.keys)[row],
            # The ends of a closed row are vertices still.
            Nodes(ends) if self.nodes.ids is None else self.nodes,
        )

    def _validated(self, rows: AnyArray, directed: bool, direction: str) -> EdgeList:
        return validated_edges(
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
            place_of=lambda edge: self.table.place_of(int(rows[edge])),
        )


def _array(column: Any) -> AnyArray:
    return column if isinstance(column, np.ndarray) else np.fromiter(column, object, len(column))
