"""From the rows of a text file or a worksheet to a table."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from byway.errors import InputError
from byway.readers.files import InputFile, shown
from byway.readers.options import counted
from byway.readers.tables.header import ROWS_SEARCHED, Sought, filled_width, is_comment
from byway.readers.tables.numbers import DecimalHints, proven_marks
from byway.readers.tables.table import Table

NumberedRow = tuple[int, list[Any]]

# Small enough that the garbage collector seldom sees the rows.
_ROWS_PER_BLOCK = 256


def first_rows(rows: Iterator[NumberedRow]) -> list[NumberedRow]:
    """Take the rows in which a header is sought."""
    return list(islice((row for row in rows if filled_width(row[1])), ROWS_SEARCHED))


def table_of_rows(
    file: InputFile, rows: Iterator[NumberedRow], sought: Sought, unit: str = "line"
) -> Table:
    """Find the header, and gather the rows below it. A worksheet's `unit` is "row"."""

    def position(number: int) -> str:
        return f"{unit} {number} of {file.name}"

    top = first_rows(rows)
    if not top:
        raise InputError(f"{file.name} is empty; save or fetch it again")
    start, has_header = sought.table_start([row for _, row in top], lambda at: position(top[at][0]))
    seen = [row for _, row in top[start:]]
    names = [str(cell).strip() for cell in seen[0]] if has_header else _column_numbers(seen)
    rows = chain(top[start + has_header :], rows)
    if has_header and unit == "row":
        # A worksheet's cells cannot slip sideways, so any beyond the header are remarks.
        rows = ((number, row[: len(names)]) for number, row in rows)
    body = _Body(file, names, seen[0] if has_header else None, position)
    body.gather(rows)
    notes = {} if has_header else {"header": "none"}
    if start:
        notes["skipped"] = f"{counted(start, unit)} above the table"
    if body.remarks:
        notes["dropped"] = f"{counted(body.remarks, unit)} of comments or repeated headers"
    return Table(
        file.name,
        names,
        len(body.numbers),
        body.column,
        lambda row: position(body.numbers[row]),
        has_header=has_header,
        is_text=unit == "line",
        hints=DecimalHints(elsewhere=proven_marks(chain(*seen))),
        notes=notes,
    )


def _column_numbers(rows: list[list[Any]]) -> list[str]:
    width = max((filled_width(row) for row in rows if not is_comment(row)), default=1)
    return [str(number + 1) for number in range(width)]


class _Body:
    """The rows of data, by column. Text is kept joined, which takes a tenth of the memory."""

    def __init__(
        self,
        file: InputFile,
        names: list[str],
        header: list[Any] | None,
        position: Callable[[int], str],
    ) -> None:
        self.width = width = len(names)
        self.numbers = array("q")
        self.remarks = 0
        self._file = file
        self._named_width = filled_width(names)
        # A row "u,v" under that header is an edge.
        self._header = None if header == ["u", "v"] else header
        self._some_row_fits = False
        self._place = position
        self._blocks: list[list[str | tuple[Any, ...]]] = [[] for _ in range(width)]

    def gather(self, rows: Iterator[NumberedRow]) -> None:
        while block := list(islice(rows, _ROWS_PER_BLOCK)):
            numbers, cells = zip(*block, strict=True)
            self._some_row_fits |= any(len(row) == self.width and row[0] != "" for row in cells)
            if not self._are_plainly_data(cells):
                numbers = tuple(number for number, row in block if self._is_data(number, row))
                kept = set(numbers)
                cells = tuple(self._fitted(row) for number, row in block if number in kept)
            self.numbers.extend(numbers)
            if cells:
                self._store(cells)

    def column(self, index: int) -> list[Any]:
        cells: list[Any] = []
        for block in self._blocks[index]:
            cells.extend(block.split("\0") if isinstance(block, str) else block)
        return cells

    def _are_plainly_data(self, rows: Sequence[list[Any]]) -> bool:
        """Spare most blocks the look at each row."""
        if set(map(len, rows)) != {self.width} or self._header in rows:
            return False
        return all(type(row[0]) is str and row[0][:1].isalnum() for row in rows)

    def _fitted(self, row: list[Any]) -> list[Any]:
        return row[: self.width] + [""] * (self.width - len(row))

    def _is_data(self, number: int, row: list[Any]) -> bool:
        width = filled_width(row)
        if width == 0:
            return False
        if is_comment(row) or row[: self.width] == self._header:
            self.remarks += 1
            return False
        if len(row) > self.width and (width > self._named_width or self._may_have_slipped(row)):
            raise InputError(
                f"{self._place(number)} has {len(row)} cells where the table has {self.width} "
                f"columns, and ends in {shown(row[width - 1])}. Give every column a name, and "
                f"quote cells that hold the separator, such as numbers with a decimal comma."
            )
        return True

    def _may_have_slipped(self, row: list[Any]) -> bool:
        """Tell a spare separator from a split number that has pushed a blank cell off the end."""
        last_cells = row[self.width - 2 : self.width]
        digits = all(isinstance(cell, str) and cell.isdecimal() for cell in last_cells)
        return self.width > 3 and digits and self._some_row_fits

    def _store(self, block: Sequence[list[Any]]) -> None:
        self._file.check_size(len(self.numbers) * self.width)
        for blocks, cells in zip(self._blocks, zip(*block, strict=True), strict=True):
            try:
                blocks.append("\0".join(cells))
            except TypeError:
                blocks.append(cells)
