"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5 or 1 234,5."""

import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import compress, count, islice
from typing import Any

import numpy as np

from byway.runtime.arrays import Floats

ROWS_GLANCED = 100

_OTHER_MARK = {".": ",", ",": "."}
_SHAPES = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{other} '\u2019])(?:[0-9]{{2,3}}\1)*[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in _OTHER_MARK.items()
}
_TO_PLAIN = {
    mark: str.maketrans(mark, ".", f"{other} '\u2019") for mark, other in _OTHER_MARK.items()
}
_MAY_OVERFLOW = re.compile(r"[eE]|.{100}")
_TO_PATTERN = str.maketrans("23456789", "11111111")
_INFINITIES = {"inf", "+inf", "infinity", "+infinity", "\u221e"}


@dataclass(frozen=True)
class DecimalHints:
    """What a file says about its decimal mark, for a column that does not show it."""

    stated: str | None = None
    """The user's word, which settles it."""
    usual: str | None = "."
    """The mark that goes with this kind of file, if one does."""
    regional: bool = False
    """Whether the file may come from a spreadsheet with the opposite marks."""
    elsewhere: str = ""
    """The marks that the file's first rows prove: neither, one or both."""

    def mark_of(self, cells: Collection[str]) -> str | None:
        """Return the decimal mark of a column, or None if its cells can be read in two ways."""
        if self.stated:
            return self.stated
        if proven := _first_proven(islice(cells, ROWS_GLANCED)):
            return proven
        cells = dict.fromkeys(patterns_of(list(cells)))
        if proven := _first_proven(cells):
            return proven
        doubtful = [plain(cell) for cell in cells if is_doubtful(cell)]
        if not doubtful:
            return "."
        if self.usual is None or not all(self.usual in cell for cell in doubtful):
            return self.elsewhere if len(self.elsewhere) == 1 else None
        if self.elsewhere:
            return self.usual if self.usual in self.elsewhere else None
        # No program writes decimals as both 20 and 1.500.
        grouped = any(cell.endswith("0") for cell in doubtful) and any(map(is_bare, cells))
        return None if grouped and self.regional else self.usual


def is_bare(text: str) -> bool:
    return text.strip().isdecimal()


def plain(text: str) -> str:
    """Drop padding, and make digits, spaces and minus signs those of ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")
    return text.strip()


def is_number(cell: object) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return as_float(cell, ".") is not None
    text = plain(cell)
    return bool(_SHAPES["."].fullmatch(text) or _SHAPES[","].fullmatch(text))


def is_doubtful(cell: object) -> bool:
    """Tell whether a number's mark stands where either kind could, as in 1,234."""
    text = plain(cell) if isinstance(cell, str) else ""
    return ("." in text or "," in text) and all(shape.fullmatch(text) for shape in _SHAPES.values())


def standard_form(text: str, mark: str) -> str | None:
    """Return a number as Python would write it, or None if it is not one.

    >>> standard_form("1.234,5", ","), standard_form("1.234,5", ".")
    ('1234.5', None)
    """
    text = plain(text)
    return text.translate(_TO_PLAIN[mark]) if _SHAPES[mark].fullmatch(text) else None


def as_float(cell: object, mark: str) -> float | None:
    """Return the number in a cell, or None. NaN is not a number."""
    if isinstance(cell, str):
        standard = standard_form(cell, mark)
        if standard is None:
            return float("inf") if plain(cell).lower() in _INFINITIES else None
        # Too large a number must not pass for "no arc".
        return value if abs(value := float(standard)) != float("inf") else None
    if isinstance(cell, bool) or not isinstance(cell, numbers.Real | Decimal):
        return None
    try:
        value = float(cell)
    except (OverflowError, ValueError):
        return None
    return value if value == value else None


def as_floats(cells: list[Any], mark: str) -> Floats:
    """Do as `as_float` for a whole column, with NaN for None."""
    try:
        characters = "".join(cells).encode("ascii", "replace")
    except TypeError:
        return np.array([as_float(cell, mark) for cell in cells], np.float64)
    if not characters.translate(None, f"0123456789-{mark}".encode()):
        with suppress(ValueError):  # Most columns need no more thought than this.
            texts = cells if mark == "." else _translated(cells, _TO_PLAIN[mark])
            texts = texts if all(texts) else [text or "nan" for text in texts]
            numbers = np.fromiter(map(float, texts), np.float64, len(texts))
            return np.where(np.isinf(numbers), np.nan, numbers)
    patterns = patterns_of(cells)
    odd = {p for p in set(patterns) if not _SHAPES[mark].fullmatch(p) or _MAY_OVERFLOW.search(p)}
    values: list[Any] = _translated(cells, _TO_PLAIN[mark])
    for row in compress(count(), map(odd.__contains__, patterns)):
        values[row] = as_float(cells[row], mark)
    return np.array(values, np.float64)


def patterns_of(texts: list[str]) -> list[str]:
    """Write each digit but 0 as 1. That leaves a column few distinct cells for the rules to judge.

    >>> patterns_of(["23,50", "98,70", "007"])
    ['11,10', '11,10', '001']
    """
    return _translated(texts, _TO_PATTERN)


def _translated(texts: list[str], table: Mapping[int, int | None]) -> list[str]:
    parts = "\0".join(texts).translate(table).split("\0")
    return parts if len(parts) == len(texts) else [text.translate(table) for text in texts]


def proven_marks(cells: Iterable[object]) -> str:
    marks = {_proven_mark(plain(cell)) for cell in cells if isinstance(cell, str)}
    return "".join(sorted(filter(None, marks)))


def _first_proven(cells: Iterable[str]) -> str | None:
    marked = (plain(cell) for cell in cells if "." in cell or "," in cell or not cell.isascii())
    return next(filter(None, map(_proven_mark, marked)), None)


def _proven_mark(text: str) -> str | None:
    fitting = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(text)]
    return fitting[0] if len(fitting) == 1 else None
