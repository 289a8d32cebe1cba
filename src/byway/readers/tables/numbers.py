"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5 or 1 234,5."""

import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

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
        marked = [plain(cell) for cell in cells if "." in cell or "," in cell or not cell.isascii()]
        if proven := next(filter(None, map(_proven_mark, marked)), None):
            return proven
        # Any marks stand where either could, as in 1,234.
        doubtful = [cell for cell in marked if ("." in cell or "," in cell) and is_number(cell)]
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


def proven_marks(cells: Iterable[object]) -> str:
    marks = {_proven_mark(plain(cell)) for cell in cells if isinstance(cell, str)}
    return "".join(sorted(filter(None, marks)))


def _proven_mark(text: str) -> str | None:
    fitting = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(text)]
    return fitting[0] if len(fitting) == 1 else None
