"""Tables in Excel workbooks."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from byway.errors import InputError
from byway.readers.files import InputFile
from byway.readers.markup import refuse_entities
from byway.readers.tables.header import Sought
from byway.readers.tables.rows import NumberedRow, first_rows, table_of_rows
from byway.readers.tables.table import Table, listed
from byway.runtime.optional import require

_MOST_ROWS = 2**20


def workbook_table(file: InputFile, sought: Sought, sheet_name: str | None) -> Table:
    openpyxl = require("openpyxl", extra="tables", purpose="Reading Excel workbooks")
    with file.archive() as archive:
        for member in archive.namelist():
            with archive.open(member) as part:
                refuse_entities(file, part)
    with file.blamed_for("an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
        book = openpyxl.load_workbook(
            file.seekable(), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            sheet = _sheet(file, book.worksheets, sought, sheet_name)
            table = table_of_rows(file, _rows(sheet), sought, "row")
    # A number stored as text was often typed under another region's marks.
    table.hints = replace(table.hints, usual=None)
    table.notes = {"format": f"Excel workbook, sheet {sheet.title!r}", **table.notes}
    return table


def _sheet(file: InputFile, sheets: list[Any], sought: Sought, name: str | None) -> Any:
    """Return the sheet named, or the only one with the columns sought, or with anything."""
    if name is not None:
        fitting = [sheet for sheet in sheets if sheet.title.casefold() == str(name).casefold()]
    else:
        tops = {sheet: [row for _, row in first_rows(_rows(sheet))] for sheet in sheets}
        fitting = [sheet for sheet in sheets if sought.header_in(tops[sheet]) is not None]
        fitting = fitting or [sheet for sheet in sheets if tops[sheet]] or sheets[:1]
    if len(fitting) != 1:
        fault = "several sheets to choose from" if fitting else f"no sheet {name!r}"
        raise InputError(
            f"{file.name} has {fault}; it has {listed(sheet.title for sheet in sheets)}. Save the "
            f"sheet by itself or, for a network, name it (layer= or --layer)."
        )
    return fitting[0]


def _rows(sheet: Any) -> Iterator[NumberedRow]:
    # Some programs write a wrong extent, which would cut the table short.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise ValueError("it has more rows than a worksheet can")
        yield number, ["" if cell is None else cell for cell in row]
