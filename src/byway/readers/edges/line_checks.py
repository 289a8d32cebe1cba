"""What a layer says of itself, held against its geometry: system, ends, direction and lengths."""

import re
from dataclasses import replace

import numpy as np

from byway.errors import InputError
from byway.network.crs import WGS84, parsed_crs
from byway.network.ids import number_ids
from byway.network.shapes import Shapes, runs_against, vertex_points
from byway.readers.edges.direction import Ways
from byway.readers.edges.edge_rows import EdgeRows
from byway.readers.edges.measure import Polylines
from byway.readers.formats.edge_table import end_columns
from byway.readers.options import SETTLE_THE_DIRECTION, WARNING, Options, counted
from byway.readers.tables.header import LINE_END_NAMES
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.table import Table, is_blank, name_key
from byway.runtime.arrays import Floats, Int64s

_LENGTH_NAME = re.compile(r"length.{0,6}|shapeleng(th)?|len|dist(ance)?.{0,2}")
# Metres in each unit, and the metres by which a rounded length in it may be off.
_UNITS = {"metres": (1, 2), "feet": (0.3048, 2), "kilometres": (1000, 10), "miles": (1609.344, 16)}
_TOLERATED_RATIO = 1.2
_TELLING_SHARE = 0.1


def with_true_crs(lines: Polylines, table: Table, given: str | None) -> Polylines:
    """Take the user's system, or mend a projected one that was declared for degrees."""
    if given is not None:
        lines = lines._replace(crs=parsed_crs(given))
    if lines.crs is None or not lines.crs.is_projected or not lines.look_like_degrees():
        return lines
    if given is not None:
        raise InputError(
            f"{lines.crs.name} is projected, but the coordinates of {table.name} can only be "
            f"degrees. crs= (--crs) says what they are, and does not convert them."
        )
    table.notes[f"{WARNING} coordinates"] = (
        f"{table.name} declares {lines.crs.name}, but its coordinates can only be degrees, and are "
        f"taken as {WGS84}. Give its true coordinate system (crs= or --crs)."
    )
    return lines._replace(crs=type(lines.crs)(WGS84))


def node_columns(table: Table, options: Options, shapes: Shapes) -> tuple[int, int] | None:
    """Return the columns that join the lines, or None if their geometry does."""
    on_request = options.split or options.tolerance is not None
    if options.source is not None or options.target is not None:
        if on_request:
            raise InputError(
                "split and tolerance join lines by their geometry, and source and target by "
                "columns; give one kind or the other"
            )
        return end_columns(table, options)
    ends = end_columns(replace(table, notes={}), options)
    # pgRouting's tables have these columns, empty, before their topology is built.
    if ends is None or all(is_blank(cell) for index in ends for cell in table.cells(index)):
        return None
    source, target = (table.column_name(index) for index in ends)
    naming = f"source={source!r} and target={target!r}, or --source {source} --target {target}"
    if on_request:
        table.notes["passed over"] = f"{source} and {target}, since the geometry joins the lines"
    elif _lie_in_several_places(table, ends, shapes):
        table.notes[f"{WARNING} ends"] = (
            f"{source} and {target} are passed over, since their values lie in several places, and "
            f"the lines are joined where they meet. If those are ids, give {naming}."
        )
    elif ends != table.find_pair(LINE_END_NAMES, cut=False):
        table.notes[f"{WARNING} ends"] = (
            f"the lines are joined where they meet, though {source} and {target} seem to name "
            f"their ends. To join them by those, give {naming}."
        )
    else:
        return end_columns(table, options)
    return None


def check_drawn_direction(rows: EdgeRows, ways: Ways | None) -> None:
    """An undirected graph is saved with each edge's ends in any order, which its lines betray."""
    if ways is None or rows.shapes is None:
        return
    ids, (sources, targets) = number_ids(rows.sources, rows.targets)
    points = vertex_points(rows.shapes, sources, targets, len(ids))
    one_way = ways.forward != ways.backward
    against = one_way & runs_against(*rows.shapes.ends(), points[sources], points[targets])
    if against.sum() > _TELLING_SHARE * one_way.sum():
        rows.table.notes[f"{WARNING} direction"] = (
            f"{against.sum():,} of {counted(int(one_way.sum()), 'one-way row')} are drawn from "
            f"target to source, as when an undirected graph is saved, so their directions may be "
            f"wrong. {SETTLE_THE_DIRECTION}"
        )


def check_lengths(
    table: Table, weight: int, stated: Floats, lines: Polylines, row_of_part: Int64s
) -> None:
    """Warn if a column of lengths fits the lines in no usual unit, as after they were edited."""
    if not _LENGTH_NAME.fullmatch(name_key(table.header[weight])):
        return
    try:
        measured = np.bincount(row_of_part, lines.lengths(table.name)[0], table.row_count)
    except InputError:
        return
    compared = np.flatnonzero((measured > 0) & (stated >= 0) & (stated < 1e100))

    def misfits(unit: str) -> Int64s:
        metres, slack = _UNITS[unit]
        both = stated[compared] * metres, measured[compared]
        return compared[np.maximum(*both) > _TOLERATED_RATIO * np.minimum(*both) + slack]

    unit = min(_UNITS, key=lambda unit: len(misfits(unit)))
    if len(wrong := misfits(unit)):
        row = int(wrong[np.abs(stated[wrong] * _UNITS[unit][0] - measured[wrong]).argmax()])
        table.notes[f"{WARNING} lengths"] = (
            f"{table.header[weight]!r} disagrees with the geometry in {len(wrong):,} of "
            f"{counted(len(compared), 'row')}: {table.name_row(row)} has {stated[row]:g}, and "
            f"measures {measured[row]:.6g}{' m' * (lines.crs is not None)}. To measure the lines, "
            f"give weight='geometry' or --weight geometry."
        )


def _lie_in_several_places(table: Table, ends: tuple[int, int], shapes: Shapes) -> bool:
    """Tell ids from the likes of cross streets' names: most that recur do so far apart."""
    try:
        columns = id_columns(replace(table, notes={}), *ends)
    except InputError:  # A blank or the like, which matters only if these are ids.
        cells = (
            [str(cell) if not is_blank(cell) else None for cell in table.cells(i)] for i in ends
        )
        columns = [
            [(side, row) if cell is None else cell for row, cell in enumerate(column)]
            for side, column in enumerate(cells)
        ]
    ids, (sources, targets) = number_ids(*columns)
    points, (starts, stops) = vertex_points(shapes, sources, targets, len(ids)), shapes.ends()
    drawn = np.isfinite(starts[:, 0])
    vertex = np.concatenate([sources[drawn], targets[drawn]])
    starts, stops = np.tile(starts[drawn], (2, 1)), np.tile(stops[drawn], (2, 1))
    away = np.minimum(*(np.hypot(*(points[vertex] - end).T) for end in (starts, stops)))
    scattered = np.unique(vertex[away > np.median(np.hypot(*(stops - starts).T)) / 2])
    return bool(2 * len(scattered) > np.count_nonzero(np.bincount(vertex) > 1))
