"""Which rows of a table can be used at all: those in service, and open to the mode asked for."""

import re
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.readers.edges.highways import MODE_COLUMNS, open_highways
from byway.readers.options import Options, counted
from byway.readers.tables.id_cells import NO, flag_texts
from byway.readers.tables.table import Table, listed
from byway.runtime.arrays import Bools


class _Service(NamedTuple):
    column: str
    out: tuple[str, ...]
    """The values that put a row out of service."""
    beside: str | None = None
    """A column that the table must also have, where the name alone could mean something else."""


_SERVICE = (
    _Service("in_service", NO),
    _Service("br_status", NO),
    _Service("active", NO, beside="bus0"),
    _Service("initial_status", ("closed",)),
    _Service("status", ("closed",), beside="diameter"),
    _Service("status", ("out of service", "out_of_service", "abandoned", "decommissioned")),
)
_STOCK_LETTERS = {"car": "c", "walk": "w", "bicycle": "b", "transit": "t"}
_BETWEEN_USES = re.compile(r"""[\s,;|'"\[\]]+""")
_EVERY_USE = "all"


def usable_rows(table: Table, options: Options) -> Bools:
    """Mark the rows to use, and count the others in the notes."""
    usable = np.ones(table.row_count, np.bool_)
    reasons = []
    for name, out, beside in _SERVICE:
        index = table.find(name)
        if index is not None and (beside is None or table.find(beside) is not None):
            marked = np.isin(flag_texts(table, index), out)
            reasons += [table.header[index]] * bool(marked.any())
            usable &= ~marked
    if reasons:
        left_out = counted(int(np.count_nonzero(~usable)), "row")
        table.notes["out of service"] = f"{left_out} left out, by {listed(dict.fromkeys(reasons))}"
    return usable & _open_to_mode(table, options)


def _open_to_mode(table: Table, options: Options) -> Bools:
    index = table.find(*MODE_COLUMNS)
    if index is None:
        return open_highways(table, options.mode)
    cells = [cell if isinstance(cell, str) else str(cell or "") for cell in table.cells(index)]
    by_letter = table.header[index].lower() == "modes" and table.find("a_node") is not None
    uses = {cell: _uses(cell, by_letter) for cell in set(cells)}
    known = sorted(set().union(*uses.values()) - {_EVERY_USE})
    if options.mode is None:
        if len(set(uses.values())) > 1:
            table.notes["modes"] = (
                f"mixed, so routes may use links of any of {listed(known)}; choose one (mode= or "
                f"--mode)"
            )
        return np.ones(table.row_count, np.bool_)
    names = {options.mode if by_letter else options.mode.lower(), *options.mode_aliases}
    if by_letter and not options.mode_aliases:
        names.add(_STOCK_LETTERS.get(options.mode.lower(), options.mode))
    if known and names.isdisjoint(known):
        raise InputError(
            f"no row of {table.name} names the mode {options.mode!r}; use one of {listed(known)}"
        )
    allowed = np.array(
        [not uses[cell].isdisjoint({*names, _EVERY_USE}) for cell in cells], np.bool_
    )
    barred = counted(int(np.count_nonzero(~allowed)), "row")
    table.notes["modes"] = f"{options.mode}; {barred} left out, by {table.header[index]!r}"
    return allowed


def _uses(cell: str, by_letter: bool) -> frozenset[str]:
    """AequilibraE writes a letter for each mode, and GMNS a list of words. A blank bars nothing."""
    found = "".join(cell.split()) if by_letter else filter(None, _BETWEEN_USES.split(cell.lower()))
    return frozenset(found) or frozenset([_EVERY_USE])
