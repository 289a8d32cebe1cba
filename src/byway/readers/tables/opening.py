"""Opening a table, whichever way it is stored."""

from dataclasses import replace

from byway.errors import InputError
from byway.readers.files import InputFile
from byway.readers.options import Options
from byway.readers.tables.delimited import delimited_table
from byway.readers.tables.frames import parquet_table
from byway.readers.tables.header import Sought
from byway.readers.tables.table import Table
from byway.readers.tables.workbook import workbook_table


def open_table(file: InputFile, format: str, sought: Sought, options: Options) -> Table:
    if format == "csv":
        table = delimited_table(file, sought)
    elif format == "xlsx":
        table = workbook_table(file, sought, options.layer)
    elif format == "parquet":
        table = parquet_table(file)
    else:
        raise InputError(f"{file.name} is a {format} file; give a table in CSV, xlsx or Parquet")
    table.hints = replace(table.hints, stated=options.decimal)
    return table
