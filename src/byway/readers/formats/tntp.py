"""The network, node and trip files of Transportation Networks for Research."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from byway.errors import InputError
from byway.network.crs import guessed_crs
from byway.network.edges import EdgeList, validated_edges
from byway.readers.files import InputFile, lines_of, shown
from byway.readers.formats.companions import companion_coordinates
from byway.readers.options import NAME_THE_WEIGHT, Options, counted, direction_note, weight_note
from byway.readers.tables.header import Sought
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.numbers import as_float
from byway.readers.tables.rows import NumberedRow, table_of_rows
from byway.readers.tables.table import Table, matching_columns, name_key
from byway.readers.tables.user_columns import user_columns
from byway.runtime.arrays import Floats, Int64s

_STANDARD_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)
_TAG = re.compile(r"^[ \t]*<([^<>\n]*)>([^\n~]*)", re.MULTILINE)
_ORIGIN = re.compile(r"\s*origin\s+([^\s:;]+)(.*)", re.IGNORECASE | re.DOTALL)
_HEAD = 1 << 16


def read_tntp(file: InputFile, options: Options) -> EdgeList:
    text = file.text()
    tags = _tags(text)
    node_count, link_count = (
        _count(file, tags, f"NUMBER OF {name}") for name in ("NODES", "LINKS")
    )
    first_through = _count(file, tags, "FIRST THRU NODE") if "FIRST THRU NODE" in tags else 0
    file.check_counts(node_count, link_count)
    table = _table(file, text)
    if table.row_count != link_count:
        raise InputError(
            f"{file.name} has {table.row_count:,} links, but <NUMBER OF LINKS> is {link_count:,}; "
            f"fetch it again if it was cut short, or else correct that line"
        )
    table.header, table.has_header = _column_names(text, len(table.header)), True
    table.hints = replace(table.hints, stated=options.decimal)
    tails, heads = _node_numbers(table, 0), _node_numbers(table, 1)
    vertices = _vertices(file, np.concatenate([tails, heads]), node_count)
    weight = _weight_column(table, options)
    directed = options.directed is not False
    notes = {
        "format": "TNTP",
        "weight": weight_note(None if weight is None else table.header[weight]),
        "direction": direction_note(directed),
    }
    terminals = vertices[vertices < first_through] if first_through > 1 else vertices[:0]
    if "FIRST THRU NODE" not in tags:
        notes["terminals"] = (
            "none, since there is no FIRST THRU NODE; routes may pass through zones"
        )
    elif len(terminals):
        notes["terminals"] = f"{counted(len(terminals), 'zone')}, below FIRST THRU NODE"
    prefix, net, suffix = file.plain_name.rpartition("net")
    companion = file.beside(f"{prefix}node{suffix}", f"{prefix}nodes{suffix}") if net else None
    coordinates = companion_coordinates(companion, _points, vertices, notes)
    return validated_edges(
        tails,
        heads,
        None if weight is None else table.numbers(weight),
        directed=directed,
        vertices=vertices,
        terminals=terminals,
        coordinates=coordinates,
        crs=guessed_crs(coordinates),
        notes=notes,
        name_row=table.name_row,
        columns=user_columns(table),
        unit=notes["weight"],
    )


def trip_table(file: InputFile, decimal: str | None) -> tuple[Table, float | None]:
    """Return the trips as a table of source, target and demand, and the total that is stated."""
    text = file.text()
    table = table_of_rows(file, _trip_rows(file, text), Sought())
    table.hints = replace(table.hints, stated=decimal)
    table.notes = {"format": "TNTP"}
    return table, as_float(_tags(text).get("TOTAL OD FLOW"), ".")


def _tags(text: str) -> dict[str, str]:
    return {" ".join(name.upper().split()): value for name, value in _TAG.findall(text[:_HEAD])}


def _count(file: InputFile, tags: dict[str, str], name: str) -> int:
    value = as_float(tags.get(name, "").strip(" \t;"), ".")
    if value is None or value < 0 or not value.is_integer():
        raise InputError(
            f"{file.name} lacks a line <{name}> with a whole number; add it, or give the TNTP "
            f"network file, whose name usually ends in _net.tntp"
        )
    return int(value)


def _content(text: str) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines that are not metadata, without their comments."""
    for number, line in enumerate(lines_of(text), 1):
        content = line.partition("~")[0].strip()
        if content and not content.startswith("<"):
            yield number, content


def _table(file: InputFile, text: str) -> Table:
    """Return the rows of numbers, which must all be of one length."""

    def rows() -> Iterator[NumberedRow]:
        width = 0
        for number, content in _content(text):
            row = content.rstrip("; \t").split()
            if not row or (not width and row[0][0].isalpha()):
                continue
            width = width or len(row)
            if len(row) != width or width < 2:
                fault = f"has {counted(len(row), 'value')} where {max(width, 2)} are expected"
                raise file.error(number, f"{fault}; give each row a value for every column")
            yield number, row

    return table_of_rows(file, rows(), Sought(numbered=True))


def _column_names(text: str, width: int) -> list[str]:
    """Return the names in the comment above the links, or else the standard ones."""
    standard = [*_STANDARD_COLUMNS, *map(str, range(len(_STANDARD_COLUMNS) + 1, width + 1))][:width]
    for comment in re.findall(r"^[ \t]*~(.*)", text[:_HEAD], re.MULTILINE):
        for separator in ("\t", None):
            names = [name.strip() for name in comment.strip("; \t").split(separator)]
            if len(names) == width and name_key(names[0]).startswith(("init", "tail", "from")):
                return [_standard_name(names, at, standard[at]) for at in range(width)]
    return standard


def _standard_name(names: list[str], at: int, standard: str) -> str:
    """Older files spell the free-flow time in many ways, but keep it in the fifth column."""
    named = matching_columns(names, "free_flow_time")
    is_time = at in named if named else standard == "free_flow_time"
    return "free_flow_time" if is_time else shown(names[at])[1:-1]


def _weight_column(table: Table, options: Options) -> int | None:
    if options.weight is None:
        return None
    name = "free_flow_time" if options.weight is ... else options.weight
    return table.require(name, NAME_THE_WEIGHT)


def _node_numbers(table: Table, index: int) -> Int64s:
    (ids,) = id_columns(table, index)
    if not isinstance(ids, list):
        return ids
    for row, vertex in enumerate(ids):
        if not isinstance(vertex, int) or abs(vertex) >= 2**63:
            raise table.bad_cell(row, index, vertex, "write a node's number there")
    return np.array(ids, np.int64)


def _vertices(file: InputFile, ends: Int64s, node_count: int) -> Int64s:
    if ends.min() >= 1 and ends.max() <= node_count:
        return np.arange(1, node_count + 1)
    # A few networks do not number their nodes from 1.
    vertices = np.unique(ends)
    if len(vertices) != node_count:
        raise InputError(
            f"{file.name} has {len(vertices):,} nodes, numbered {vertices[0]} to {vertices[-1]}, "
            f"but <NUMBER OF NODES> is {node_count:,}; correct that line or the links"
        )
    return vertices


def _points(file: InputFile) -> tuple[Int64s, Floats]:
    table = _table(file, file.text())
    if len(table.header) < 3:
        raise InputError(f"{file.name} lacks a column; give each row a node, an x and a y")
    return _node_numbers(table, 0), np.column_stack([table.numbers(1), table.numbers(2)])


def _trip_rows(file: InputFile, text: str) -> Iterator[NumberedRow]:
    yield 0, ["source", "target", "demand"]
    origin = None
    for number, content in _content(text):
        if opening := _ORIGIN.fullmatch(content):
            origin, content = opening.groups()
        for entry in filter(str.strip, content.split(";")):
            fields = entry.replace(":", " : ").split()
            if origin is None or len(fields) != 3 or fields[1] != ":":
                raise file.error(
                    number,
                    f"has {shown(entry)}; TNTP trips are a line 'Origin 1' and then entries such "
                    f"as '2 : 100.0;'",
                )
            yield number, [origin, fields[0], fields[2]]
