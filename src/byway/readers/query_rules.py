"""The rules for a table of queries, which ``query --batch`` and the cluster's join both follow."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.readers.files import shown
from byway.readers.tables.header import END_NAMES
from byway.readers.tables.table import Table, name_key
from byway.runtime.arrays import Bools

QUERY_END_NAMES = (*END_NAMES, ("s", "t"), ("start", "end"))

_FAILED_NAMES = ("failed", "failed_vertex", "failed_node", "failure", "fail", "f")
_LINK_NAMES = (
    ("failed_source", "failed_target"),
    ("failed_from", "failed_to"),
    ("failed_u", "failed_v"),
)
_LIKE_A_FAILURE = re.compile(
    r"fa(il|li|ii)|fial|^fall|clos(?!eness|est|er)|avoid|^block$|block(ed|age|ing)|remov"
    r"|(?<!de)fault"
)
_ANOTHER_FAILURE = re.compile(r"failed(source|target|key|link|edge|node|vertex)?[0-9]*")
_ADVICE = (
    "Name the columns source, target and, for a failure, failed or else failed_source, "
    "failed_target and optionally failed_key."
)


class QueryColumns(NamedTuple):
    """Positions in a table's header. None for a column that it does not have."""

    source: int
    target: int
    failed: int | None
    link: tuple[int, int] | None
    key: int | None

    @property
    def has_failures(self) -> bool:
        return self.failed is not None or self.link is not None


def query_columns(table: Table) -> QueryColumns:
    """Find the columns of a table of queries, from its header alone."""
    ends = table.find_pair(QUERY_END_NAMES)
    if ends is None:
        raise InputError(f"{table.name} has no source and target; {table.listing()}. {_ADVICE}")
    link = table.find_pair(_LINK_NAMES)
    key = table.find("failed_key") if link else None
    columns = QueryColumns(*ends, table.find(*_FAILED_NAMES), link, key)
    read = {*ends, columns.failed, key, *(link or ())}
    # Ignoring a misnamed column would give the answers of the intact network.
    for index, name in enumerate(table.header):
        like_failure = not columns.has_failures and _LIKE_A_FAILURE.search(name_key(name))
        if index not in read and (like_failure or _ANOTHER_FAILURE.fullmatch(name_key(name))):
            raise InputError(
                f"{table.name} has a column {shown(name)}, which does not name a failure in a way "
                f"that byway knows. {_ADVICE}"
            )
    return columns


def check_failures(
    vertex: Bools, tail: Bools, head: Bools, key: Bools, name_row: Callable[[int], str]
) -> None:
    """Refuse a row with part of a link, or two failures. The arrays say which cells are filled."""
    faults = {
        "names a part of a link; give both of its ends, or nothing": (tail != head) | (key & ~tail),
        "has a failed vertex and a failed link; labels cover one failure": vertex & tail,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{name_row(int(np.argmax(rows)))} {fault}")
