"""A table from any source, and how its columns are found and turned into numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from byway.errors import InputError
from byway.network.columns import OWN_NAMES
from byway.network.ids import as_list
from byway.readers.files import UNDECODED, in_code_pages, shown
from byway.readers.tables.numbers import (
    ROWS_GLANCED,
    DecimalHints,
    as_floats,
    is_doubtful,
    is_number,
    plain,
)
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s

Column: TypeAlias = AnyArray | list[Any]

TWO_READINGS = (
    "that mark could be a decimal mark or separate thousands. Save the numbers without thousands "
    "separators, or say which the decimal mark is (decimal= or --decimal)"
)

_SHAPEFILE_LETTERS = 10
_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$")
_WITH_UNIT = re.compile(r"\s*[0-9][0-9.,]*\s*(?:k?m|mi|ft|min|[hs]|ms)\s*")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass
class Table:
    name: str
    """What messages call it."""
    header: list[str]
    row_count: int
    column: Callable[[int], Column]
    """Returns a column: a numeric array, or a list of cells with None or "" for a blank."""
    name_row: Callable[[int], str]
    """Names a row, as in "line 12 of roads.csv"."""
    has_header: bool = True
    """If False, the columns are called "1", "2" and so on."""
    from_file: bool = True
    """If False, ids keep their types: the string "12" is not the integer 12."""
    is_text: bool = False
    """Whether the file has no types, so that a cell of text may be a number."""
    noun: str = "column"
    hints: DecimalHints = field(default_factory=DecimalHints)
    notes: dict[str, str] = field(default_factory=dict)
    geo: bytes | None = None
    """GeoParquet's metadata."""
    arrow_column: Callable[[str], Any] | None = None
    """Returns the column of a name as Arrow holds it, if Arrow does."""

    @classmethod
    def of(cls, name: str, cells: dict[str, list[Any]], name_row: Callable[[int], str]) -> "Table":
        columns = list(cells.values())
        return cls(
            name, list(cells), max(map(len, columns), default=0), columns.__getitem__, name_row
        )

    @property
    def is_own_layer(self) -> bool:
        """Whether it was saved from `Network.edges`, whose first columns overrule the user's."""
        return tuple(self.header[:5]) == OWN_NAMES[:5]

    def find(self, *names: str, cut: bool = True) -> int | None:
        """Return the column with the first of these names that the table has, however spelled.

        Failing that, and if `cut`, one with such a name cut to a Shapefile's ten letters.
        """
        for search in (matching_columns, _cut_columns)[: 1 + cut]:
            for name in names:
                found = search(self.header, name)
                if len(found) > 1:
                    alike = " and ".join(shown(self.header[index]) for index in found[:2])
                    raise InputError(
                        f"{self.name} has two {self.noun}s, {alike}, alike in name; rename one"
                    )
                if found:
                    return found[0]
        return None

    def find_pair(
        self, pairs: Iterable[tuple[str, str]], cut: bool = True
    ) -> tuple[int, int] | None:
        pairs = list(pairs)
        for search in (matching_columns, _cut_columns)[: 1 + cut]:
            for pair in pairs:
                if all(matching_columns(self.header, n) or search(self.header, n) for n in pair):
                    first, second = map(self.find, pair)
                    return None if first is None or second is None else (first, second)
        return None

    def require(self, name: str | int, remedy: str) -> int:
        """Return the column of this name, or refuse with the names that there are."""
        index = self.find(str(name), cut=False)
        if index is None:
            raise InputError(
                f"{self.name} has no {self.noun} {name!r}; {self.listing()}. {remedy}."
            )
        return index

    def column_name(self, index: int) -> str:
        return shown(self.header[index])[1:-1] if self.has_header else f"column {index + 1}"

    def without(self, index: int) -> "Table":
        header = self.header[:index] + self.header[index + 1 :]
        return replace(self, header=header, column=lambda at: self.column(at + (at >= index)))

    def listing(self) -> str:
        if not self.has_header:
            return f"it has no header, and its columns are numbered 1 to {len(self.header)}"
        return f"it has {listed(self.header)}"

    def subset(self, rows: Int64s) -> "Table":
        """Return these rows, which keep their places in messages. The notes are shared."""

        def column(index: int) -> Column:
            whole = self.column(index)
            return [whole[row] for row in rows.tolist()] if isinstance(whole, list) else whole[rows]

        return replace(
            self,
            row_count=len(rows),
            column=column,
            name_row=lambda row: self.name_row(int(rows[row])),
        )

    def cells(self, index: int) -> list[Any]:
        column = self.column(index)
        return column if isinstance(column, list) else as_list(column)

    def is_numeric(self, index: int) -> bool:
        """Tell whether most of the filled cells at the top of a column are numbers."""
        filled = [cell for cell in as_list(self.column(index)[:1000]) if not is_blank(cell)]
        amounts = (is_number(cell) or _WITH_UNIT.fullmatch(str(cell)[:50]) for cell in filled)
        return 2 * sum(map(bool, amounts)) > len(filled)

    def numbers(self, index: int, *, required: bool | Bools = True) -> Floats:
        """Return a column as floats. Where a cell is no number, refuse it if `required`, or NaN."""
        column = self.column(index)
        if not isinstance(column, list) and column.dtype.kind in "iuf":
            values, mark = column.astype(np.float64), "."
        else:
            cells = column if isinstance(column, list) else as_list(column)
            mark = self._decimal_mark(index, cells)
            values = as_floats(cells, mark)
        if (missing := np.isnan(values) & required).any():
            row = int(missing.argmax())
            cell = column[row]
            remedy = "write a number there"
            if is_number(cell):
                remedy = f"write it like the other numbers, whose decimal mark is {mark!r}"
            raise self.bad_cell(row, index, cell, remedy)
        return values

    def _decimal_mark(self, index: int, cells: list[Any]) -> str:
        mark = self.hints.mark_of([cell for cell in cells if isinstance(cell, str)])
        if mark is None:
            row = next(at for at, cell in enumerate(cells) if is_doubtful(cell))
            raise self.bad_cell(row, index, cells[row], TWO_READINGS)
        if mark == "," or (self.hints.regional and any(map(is_doubtful, cells[:ROWS_GLANCED]))):
            self.notes["decimal mark"] = "comma" if mark == "," else "point"
        return mark

    def bad_cell(self, row: int, index: int, cell: object, remedy: str) -> InputError:
        content = "no value" if is_blank(cell) else shown(cell)
        column = f"{self.noun} {shown(self.header[index])}"
        return InputError(f"{self.name_row(row)} has {content} in {column}; {remedy}")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Reduce a column's name to its letters and digits.

    >>> name_key(" From_Node "), name_key("Length (km)")
    ('fromnode', 'lengthkm')
    """
    return _NOT_ALPHANUMERIC.sub("", plain(name).casefold())


def matching_columns(header: list[str], name: str) -> list[int]:
    """Return the columns called `name`: exactly, or else in any case, spelling or unit."""
    key = name_key(name) or name
    tests: list[Callable[[str], bool]] = [
        lambda cell: cell == name,
        lambda cell: cell.casefold() == name.casefold(),
        lambda cell: name_key(cell) == key and not UNDECODED.search(cell),
        lambda cell: name_key(_UNIT.sub("", cell[:200])) == key and not UNDECODED.search(cell),
        lambda cell: bool(UNDECODED.search(cell)) and name in in_code_pages(cell).values(),
    ]
    for test in tests:
        if found := [index for index, cell in enumerate(header) if test(cell)]:
            return found
    return []


def _cut_columns(header: list[str], name: str) -> list[int]:
    cut = name[:_SHAPEFILE_LETTERS].casefold()
    if len(name) <= _SHAPEFILE_LETTERS:
        return []
    return [index for index, cell in enumerate(header) if cell.casefold() == cut]


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not plain(cell)
    return cell is None or (isinstance(cell, float | np.floating) and bool(cell != cell))


def listed(names: Iterable[str]) -> str:
    quoted = [shown(name) for name in names if name]
    more = f" and {len(quoted) - 40} more" if len(quoted) > 40 else ""
    return ", ".join(quoted[:40]) + more if quoted else "none"
