"""Edge tables: one row an edge, with a column for each end."""

from dataclasses import replace

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.ids import as_list
from byway.network.shapes import Shapes
from byway.readers.edges.edge_rows import EdgeRows, Nodes, key_column
from byway.readers.edges.highways import for_walkers
from byway.readers.edges.travel import travel_of
from byway.readers.edges.weights import weight_column
from byway.readers.files import InputFile
from byway.readers.formats.gmns import gmns_nodes, is_gmns, use_groups
from byway.readers.options import Options
from byway.readers.tables.header import END_NAMES, Sought
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.numbers import is_number
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Column, Table, name_key

NAME_THE_ENDS = (
    "Name the two ends (source= and target=, or --source and --target); in a file without a "
    "header, give their column numbers, from 1"
)


def read_edge_table(file: InputFile, options: Options, *, format: str) -> EdgeList:
    numbered = all(str(name).isdecimal() for name in (options.source, options.target))
    table = open_table(file, format, Sought(end_names(options), numbered=numbered), options)
    return file_edges(file, table, options)


def file_edges(file: InputFile, table: Table, options: Options) -> EdgeList:
    """Make a network of a file's table, with what lies beside it if it is GMNS."""
    if not is_gmns(table):
        return table_edges(table, options)
    options = replace(options, mode_aliases=use_groups(file, options.mode))
    return table_edges(table, options, gmns_nodes(file, table, options))


def table_edges(
    table: Table, options: Options, nodes: Nodes | None = None, shapes: Shapes | None = None
) -> EdgeList:
    if options.split or options.tolerance is not None:
        raise InputError(f"{table.name} has no lines to join; leave out split and tolerance")
    ends = end_columns(table, options)
    if ends is None:
        raise InputError(
            f"{table.name} has no columns of usual names such as source and target; "
            f"{table.listing()}. {NAME_THE_ENDS}."
        )
    if table.row_count == 0:
        raise InputError(f"{table.name} has a header but no rows; give it a row for each edge")
    sources, targets = id_columns(table, *ends)
    if table.from_file and 0 not in ends:
        _refuse_totals(table)
    if not table.has_header and options.source is None:
        _refuse_fractions(table, sources, targets)
    options = for_walkers(table, options)
    weight = weight_column(table, options, ends)
    weights, ways, usable = travel_of(table, options, weight, two_way=False)
    rows = EdgeRows(table, sources, targets, weights, key_column(table), nodes or Nodes())
    rows.taken, rows.shapes, rows.usable = (*ends, weight), shapes, usable
    return rows.edges(ways, options.directed, default=None)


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
    table.notes["ends"] = " to ".join(table.column_name(index) for index in ends)
    return ends


def _refuse_totals(table: Table) -> None:
    """A spreadsheet's last row may add up the ids too, and so look like an edge."""
    last = table.column(0)[-1]
    if isinstance(last, str) and name_key(last) in ("total", "totals", "grandtotal", "sum"):
        raise table.bad_cell(table.row_count - 1, 0, last, "remove that row of totals")


def _refuse_fractions(table: Table, *columns: Column) -> None:
    """Without a header, a fraction among the ids suggests that the columns are not as assumed."""
    for index, column in enumerate(columns):
        for row, cell in enumerate(as_list(column) if isinstance(column, list) else ()):
            if isinstance(cell, str) and is_number(cell) and not cell.isalnum():
                raise table.bad_cell(row, index, cell, f"that is hardly an id. {NAME_THE_ENDS}.")
