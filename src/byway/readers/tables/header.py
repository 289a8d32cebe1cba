"""Where a table starts in a file that may have a title above it, or no header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from byway.errors import InputError
from byway.readers.files import shown
from byway.readers.tables.numbers import is_number
from byway.readers.tables.table import is_blank, matching_columns

ROWS_SEARCHED = 100

LINE_END_NAMES = (
    ("source", "target"),
    ("from_node_id", "to_node_id"),
    ("from_node", "to_node"),
    ("from", "to"),
    ("u", "v"),
    ("a_node", "b_node"),
    ("init_node", "term_node"),
    ("source_id", "target_id"),
    ("source_node", "target_node"),
    ("from_id", "to_id"),
    ("start_node", "end_node"),
    ("node_start", "node_end"),
    ("node1", "node2"),
    ("node_a", "node_b"),
    ("f_node", "t_node"),
    ("tail", "head"),
    ("src", "dst"),
    ("origin", "destination"),
    ("source", "destination"),
)
"""The usual names of the two ends, in order of preference. These alone join a layer of lines."""

END_NAMES = (
    *LINE_END_NAMES,
    ("start_node_name", "end_node_name"),
    ("start_node_id", "end_node_id"),
    ("start_id", "end_id"),
    ("node_from", "node_to"),
    ("from_bus", "to_bus"),
    ("bus0", "bus1"),
    ("hv_bus", "lv_bus"),
    ("f_bus", "t_bus"),
    ("from_junction", "to_junction"),
    ("from_stop_id", "to_stop_id"),
)

_LONGEST_NAME = 200
_COMMENT = re.compile(r"\s*(#|%|//|```)")

Row = Sequence[Any]


class TableStart(NamedTuple):
    start: int
    """The position of the header, or else of the first row of data."""
    has_header: bool


@dataclass(frozen=True)
class Sought:
    """How to recognise the table that a reader wants."""

    pairs: Sequence[tuple[str, str]] = END_NAMES
    """A header has both names of one of these pairs."""
    is_id: Callable[[Any], bool] = is_number
    """Data without a header starts with two of these."""
    numbered: bool = False
    """The user gave columns by number, so there is no header."""

    def header_in(self, rows: Sequence[Row]) -> int | None:
        """Return the position of the row that names the columns sought."""
        if self.numbered:
            return None
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        found = []
        for position, row in enumerate(rows):
            named = self._names_columns(row, rows[position - 1] if position else ())
            if named and (len(row) == width or not is_comment(row)):
                found.append(position)
            elif found and self.is_data(row):
                break
        # What stands above a header can look like one, as in "From,2020,To,2021".
        return min(
            found,
            key=lambda at: (any(map(is_number, rows[at])), len(rows[at]) != width),
            default=None,
        )

    def table_start(self, rows: Sequence[Row], name_row: Callable[[int], str]) -> TableStart:
        """Find the table among the first rows, none of which is blank."""
        start = self.header_in(rows)
        if start is None:
            return self._unnamed_start(rows)
        for position, row in enumerate(rows[:start]):
            alike = filled_width(row) == filled_width(rows[start]) and not is_comment(row)
            if self._starts_with_ids(row) or (alike and self.is_data(row)):
                raise InputError(
                    f"{name_row(position)} looks like data ({shown(row[0])}, {shown(row[1])}) but "
                    f"lies above the header, {name_row(start)}; move the header to the top"
                )
        return TableStart(start, has_header=True)

    def is_data(self, row: Row) -> bool:
        return self._starts_with_ids(row) or (filled_width(row) == 3 and is_number(row[2]))

    def _starts_with_ids(self, row: Row) -> bool:
        return len(row) >= 2 and self.is_id(row[0]) and self.is_id(row[1])

    def _unnamed_start(self, rows: Sequence[Row]) -> TableStart:
        """Tell a header of other names from no header."""
        widths = {at: filled_width(row) for at, row in enumerate(rows) if not is_comment(row)}
        several = [at for at, width in widths.items() if width > 1] or [0]
        usual = usual_width(rows)
        full = next((at for at in several if widths.get(at, 0) >= usual), several[0])
        # No vertex is called as its column is.
        first = rows[full]
        recurs = usual == filled_width(first) == 2 and any(
            first[0] == row[1] or first[1] == row[0] for row in rows[full + 1 :] if len(row) > 1
        )
        if recurs or self.is_data(first):
            return TableStart(several[0], has_header=False)
        if not self.numbered:
            return TableStart(full, has_header=True)
        below = rows[full + 1] if full + 1 < len(rows) else ()
        is_header = any(map(is_number, below)) and not any(map(is_number, first))
        return TableStart(full + 1 if is_header else several[0], has_header=False)

    def _names_columns(self, row: Row, above: Row) -> bool:
        texts = (cell for cell in row if isinstance(cell, str) and len(cell) <= _LONGEST_NAME)
        names = [cell.strip() for cell in texts if not is_number(cell)]
        for pair in self.pairs:
            if all(matching_columns(names, name) for name in pair):
                # Small examples call their vertices u and v.
                amid_data = filled_width(row) == filled_width(above) == 2
                return pair != ("u", "v") or not (amid_data or any(map(is_number, row)))
        return False


def is_comment(row: Row) -> bool:
    """Tell a remark from a row whose first id happens to start with a hash."""
    first = row[0]
    if not (isinstance(first, str) and _COMMENT.match(first)):
        return False
    return filled_width(row) == 1 or first.split(None, 1)[0] in ("#", "%", "//")


def filled_width(row: Row) -> int:
    """Count the cells up to the last one that is not blank."""
    width = len(row)
    while width and is_blank(row[width - 1]):
        width -= 1
    return width


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(filled_width(row) for row in rows if not is_comment(row))
    return max(widths, key=lambda width: (width > 1, widths[width], width), default=0)
