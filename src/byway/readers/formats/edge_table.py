"""Edge tables: one row an edge, with a column for each end."""

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.ids import as_list
from byway.readers.edges.direction import ways_of
from byway.readers.edges.edge_rows import EdgeRows, Nodes, column_name, key_column
from byway.readers.edges.weights import weight_column
from byway.readers.files import InputFile
from byway.readers.formats.gmns import gmns_nodes, is_gmns
from byway.readers.options import Options, weight_note
from byway.readers.tables.header import END_NAMES, Sought
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.numbers import is_number
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Column, Table

NAME_THE_ENDS = (
    "Name the two ends (source= and target=, or --source and --target); in a file without a "
    "header, give their column numbers, from 1"
)


def read_edge_table(file: InputFile, options: Options, *, format: str) -> EdgeList:
    numbered = all(str(name).isdecimal() for name in (options.source, options.target))
    table = open_table(file, format, Sought(end_names(options), numbered=numbered), options)
    return table_edges(table, options, gmns_nodes(file, table, options) if is_gmns(table) else None)


def table_edges(table: Table, options: Options, nodes: Nodes | None = None) -> EdgeList:
    ends = end_columns(table, options)
    if ends is None:
        raise InputError(
            f"{table.name} has no columns of usual names such as source and target; "
            f"{table.listing()}. {NAME_THE_ENDS}."
        )
    if table.row_count == 0:
        raise InputError(f"{table.name} has a header but no rows; give it a row for each edge")
    sources, targets = id_columns(table, *ends)
    if not table.has_header and options.source is None:
        _refuse_fractions(table, sources, targets)
    weight = weight_column(table, options, ends)
    weights = None if weight is None else table.numbers(weight)
    table.notes["weight"] = weight_note(None if weight is None else column_name(table, weight))
    rows = EdgeRows(table, sources, targets, weights, key_column(table), nodes or Nodes())
    rows.taken = (*ends, weight)
    ways = ways_of(table, options, weight, two_way=False)
    return rows.edges(ways, options.directed, default=True)


def end_names(options: Options) -> list[tuple[str, str]]:
    return list(
        dict.fromkeys(
            (
                source if options.source is None else str(options.source),
                target if options.target is None else str(options.target),
            )
            for source, target in END_NAMES
        )
    )


def end_columns(table: Table, options: Options) -> tuple[int, int] | None:
    """Return the columns of the two ends, and note their names."""
    for name in (options.source, options.target):
        if name is not None:
            table.require(name, NAME_THE_ENDS)
    ends = table.find_pair(end_names(options))
    if ends is None and not table.has_header and len(table.header) in (2, 3):
        ends = (0, 1) if options.source is None and options.target is None else None
    if ends is None:
        return None
    if ends[0] == ends[1]:
        raise InputError(f"the source and the target are the same column. {NAME_THE_ENDS}.")
    table.notes["ends"] = " to ".join(column_name(table, index) for index in ends)
    return ends


def _refuse_fractions(table: Table, *columns: Column) -> None:
    """Without a header, a fraction among the ids suggests that the columns are not as assumed."""
    for index, column in enumerate(columns):
        for row, cell in enumerate(as_list(column) if isinstance(column, list) else ()):
            if isinstance(cell, str) and is_number(cell) and not cell.isalnum():
                raise table.bad_cell(row, index, cell, f"that is hardly an id. {NAME_THE_ENDS}.")
