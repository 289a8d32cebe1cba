"""What is stored for the vertices and arcs of branches. docs/reference/storage.md gives the bytes.

A branch is a tree that hangs from its near end, numbered in preorder. Its run, if it has one, is
the heavy path from its top.
"""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import AnyArray, Int32s, read_only

NONE = -1
# The columns of `RowMap.rows`.
NEAR, FAR, FAILURE, RECORD = range(4)
# The kinds of record.
VERTEX, ARC_UP, ARC_DOWN = range(3)

_RECORD_FIELDS = [
    *((leg, "<f8") for leg in ("to_near", "from_near", "to_far", "from_far")),
    ("scale", "<f8"),  # What lengths are multiplied by to be whole, or 0 if they are as given.
    ("branch", "<i4"),
    ("place", "<i4"),
    ("stop", "<i4"),  # The subtree of the vertex, or below the arc, is place:stop.
    ("fork", "<i4"),  # The place of its lowest ancestor on the run. Equal to `place` on the run.
    ("first_waypoint", "<i4"),
    ("waypoints", "<u2"),
    ("kind", "<u2"),
]
RECORD_TYPE = np.dtype((np.record, _RECORD_FIELDS))

# A vertex has a waypoint on each heavy path above it, where the way down to it leaves that path.
# The last is the vertex itself. Lengths are to and from the near end. Each has the count of arcs
# that are missing on the way, and what rounding took from it, so that differences are exact.
_WAYPOINT_FIELDS = [
    *((name, "<i4") for name in ("path", "place", "up_missing", "down_missing")),
    *((name, "<f8") for name in ("up", "up_error", "down", "down_error")),
]
WAYPOINT_TYPE = np.dtype((np.record, _WAYPOINT_FIELDS))


class RowMap(NamedTuple):
    """From the rows of a graph, vertices and then arcs, to the rows of a scheme's table."""

    rows: Int32s
    """The table's rows for the near end, the far end and the failure, and the number of the record.
    Each may be NONE. Without a record, the near end and the failure are the row's own body."""
    records: AnyArray
    waypoints: AnyArray
    end_sizes: Int32s
    """By row of the table: how much of its body is needed where it does not fail."""

    @classmethod
    def of(cls, own_rows: AnyArray, end_sizes: AnyArray) -> "RowMap":
        """Return the map of a graph without branches."""
        rows = np.full((len(own_rows), 4), NONE, np.int32)
        rows[:, NEAR] = rows[:, FAILURE] = own_rows
        no_records = np.empty(0, RECORD_TYPE), np.empty(0, WAYPOINT_TYPE)
        return cls(rows, *no_records, end_sizes.astype(np.int32)).frozen()

    def frozen(self) -> "RowMap":
        return RowMap(*map(read_only, self))
