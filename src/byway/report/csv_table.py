"""CSV output that a spreadsheet opens without running any of it as a formula."""

import csv
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from byway.runtime.atomic import replacing
from byway.runtime.file_kinds import CSV

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE_NUMBER = re.compile(r"-(0|[1-9]\d*)([.,]\d+)?([eE][-+]?\d+)?")


class _Number(str):
    """A number, spelled as the user spelled it."""


def write_csv(
    path: str | os.PathLike[str] | None, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a table in UTF-8 to a file, atomically, or to standard output for None."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        _write(sys.stdout, header, rows)
        return
    with replacing(path, CSV) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        _write(file, header, rows)


def as_typed(cell: str) -> str:
    """Mark a cell copied from a user's table, so that a negative number is not taken for text."""
    return _Number(cell) if _NEGATIVE_NUMBER.fullmatch(cell) else cell


def format_cell(value: object) -> str:
    """Write one value. An apostrophe goes before text that would be read as a formula.

    >>> [format_cell(value) for value in ("=A1", -3, 2.0, 0.25, True, None)]
    ["'=A1", '-3', '2', '0.25', 'true', '']
    """
    if isinstance(value, str):
        risky = value.lstrip(" ").startswith(_FORMULA_STARTS) and not isinstance(value, _Number)
        return f"'{value}" if risky else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def _write(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(format_cell, header))
    writer.writerows(map(format_cell, row) for row in rows)
