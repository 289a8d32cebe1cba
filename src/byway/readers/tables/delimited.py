"""Tables in text: CSV, TSV and their kin."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

from byway.errors import InputError
from byway.readers.files import InputFile, lines_of
from byway.readers.tables.header import Sought, filled_width, is_comment, usual_width
from byway.readers.tables.rows import NumberedRow, first_rows, table_of_rows
from byway.readers.tables.table import Table

# Commas come late, since they also appear inside numbers and names.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_EXCEL_HINT = re.compile(r'\A"?sep=([\t;|, ])"?[\t;|,]*(?=\n)')
_HEAD = 1 << 20
_END = "\0"


def delimited_table(file: InputFile, sought: Sought) -> Table:
    text = file.text()
    if text.startswith("%%MatrixMarket"):
        raise InputError(
            f"{file.name} is a Matrix Market file; load it with scipy.io.mmread and "
            f"Network.from_scipy"
        )
    file.check_counts(0, text.count("\n"))
    with _long_fields():
        if hint := _EXCEL_HINT.match(text):
            separator, text = hint[1], text[hint.end() :]
        else:
            separator = _separator(file, text[:_HEAD], sought)
        rows = _rows(file, text, separator, check_quotes='"' in text)
        table = table_of_rows(file, rows, sought)
    usual = "," if separator == ";" else "."
    table.hints = replace(table.hints, usual=usual, regional=separator in ";\t|")
    table.notes = {"format": f"text table, separated by {_SEPARATORS[separator]}", **table.notes}
    return table


def _separator(file: InputFile, head: str, sought: Sought) -> str:
    """Return the separator that reveals the header, or else that splits the rows most evenly."""
    evenness: dict[str, float] = {}
    regular = []
    for separator in _SEPARATORS:
        if separator not in head:
            continue
        rows = [row for _, row in first_rows(_rows(file, head, separator))]
        width = usual_width(rows)
        # Tabs may merely pad the cells of a file with another separator.
        if width < 2 or 2 * sum(row[0].endswith((",", ";")) for row in rows) > len(rows):
            continue
        data = [row for row in rows if not is_comment(row)]
        share = sum(filled_width(row) > 1 for row in data) / len(data)
        # A title such as "Roads from A to B" is no header.
        if separator == " " and max(evenness.values(), default=0) >= 0.5:
            break
        if sought.header_in(rows) is not None:
            return separator
        evenness[separator] = share
        # Another separator may fill some cells, but seldom as many of every row, and unquoted.
        unquoted = not any(',"' in cell for row in data for cell in row)
        if width > 2 and unquoted and len(set(map(len, data))) == 1:
            regular.append(separator)
    if regular:
        return regular[0]
    return max(evenness, key=lambda separator: min(evenness[separator], 0.5), default=",")


def _rows(
    file: InputFile, text: str, separator: str, *, check_quotes: bool = False
) -> Iterator[NumberedRow]:
    """Yield each row with the line on which it starts."""
    lines = lines_of(text)
    if separator == " ":
        # The hash before a commented header is not a column.
        lines = (
            re.sub(r"^#\s+", "#\xa0", line.strip()).replace("\t", " ") + "\n" for line in lines
        )
    reader = csv.reader(
        chain(lines, [_END] if check_quotes else []), delimiter=separator, skipinitialspace=True
    )
    line = 1
    for row in reader:
        if check_quotes and row == [_END]:
            return
        if check_quotes and reader.line_num > line and _swallows_rows(row, separator):
            raise file.error(line, 'opens a quotation mark (") and does not close it; close it')
        yield line, row
        line = reader.line_num + 1


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Tell a cell with a line break from a stray quotation mark that has run over other rows."""
    if row[-1].endswith(_END):
        return True
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) == len(row) - 1 for line in later_lines)


@contextmanager
def _long_fields() -> Iterator[None]:
    """Lift the csv module's limit on a cell, which a line's geometry can pass."""
    previous = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(previous)
