"""One partition of queries: the ids that it names, and its answers once their labels are here."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from byway.errors import InputError, LabelError, UnknownVertexError
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.scheme import NO_FAILURE
from byway.store.label_columns import OpenedLabels
from byway.store.parquet import Description
from byway.store.parquet_ids import ARROW_TYPES, encoded, id_spelled

_ENDS, _LINK = ["source", "target"], ["failed_source", "failed_target"]
_ABSENT, _UNKNOWN = NO_FAILURE, -2
_COLUMNS = (
    "name the columns source, target and, for a failure, failed or else failed_source, "
    "failed_target and optionally failed_key"
)


class Question(NamedTuple):
    """What is asked of every partition."""

    description: Description
    vertex_columns: list[str]
    link_columns: list[str]
    both_ways: bool


class _Cells(NamedTuple):
    """A column of queries as its distinct values, in a table's encoding."""

    codes: Int64s
    """Each row's place among the distinct values, or _ABSENT."""
    readings: list[Any]
    """The values as they stand; and for text, which Dask makes of any object, what it spells."""


def question_for(columns: list[Any], description: Description, both_ways: bool) -> Question:
    def refuse(fault: str, remedy: str = _COLUMNS) -> InputError:
        return InputError(f"the queries {fault} (they have {columns}); {remedy}")

    link = _LINK if {*_LINK, "failed_key"}.intersection(columns) else []
    vertices = [*_ENDS, *(["failed"] if "failed" in columns else []), *link]
    for name in vertices:
        if columns.count(name) != 1:
            raise refuse(f"need one column {name!r}")
    for name in columns:
        if name in ("distance", "reachable"):
            raise refuse(f"already have a column {name!r}", "rename it or drop it")
        # Ignoring a misnamed column would give the answers of the intact network.
        if vertices == _ENDS and "fail" in str(name).lower():
            raise refuse(f"have a column {name!r}, which is not how a failure is named")
    return Question(description, vertices, link, bool(both_ways))


def named_ids(columns: list[str], encoding: str, frame: Any) -> Any:
    """Return the distinct ids that some columns may name."""
    readings = [ids for name in columns for ids in _cells(frame[name], encoding).readings]
    return pc.unique(pa.chunked_array(readings)).drop_null()


def answered(question: Question, frame: Any, vertices: list[Any], links: Any = None) -> Any:
    """Return the queries with their answers, given pieces of the tables that hold their labels."""
    answers = np.empty(0)
    if len(frame):
        link_rows = None if links is None else pa.concat_tables(links)
        answers = _answers(question, frame, pa.concat_tables(vertices), link_rows)
    measured = {} if question.description.epsilon is None else {"distance": answers}
    return frame.assign(**measured, reachable=answers < np.inf)


def _answers(question: Question, frame: Any, vertices: Any, links: Any) -> Floats:
    rows = {
        name: _vertex_rows(frame[name], question.description.ids, vertices["vertex"])
        for name in question.vertex_columns
    }
    failures = [rows.get("failed", np.full(len(frame), NO_FAILURE))]
    if links is not None:
        closing = _link_rows(question, frame, rows, vertices["vertex"], links)
        failures = [np.where(row < 0, failures[0], len(vertices) + row) for row in closing]

    def name(position: int) -> str:
        if position < len(vertices):
            return f"the label of vertex {vertices['vertex'][position]}"
        tail, head = (links[end][position - len(vertices)] for end in _ENDS)
        return f"the label of the link from {tail} to {head}"

    labels = OpenedLabels([t["label"] for t in (vertices, links) if t is not None], name)
    if labels.stamp.build_id.hex() != question.description.build:
        raise LabelError(f"{name(0)} comes from a different build than its table; export it again")
    answers = [labels.answers(rows["source"], rows["target"], failed) for failed in failures]
    return np.maximum(answers[0], answers[-1])


def _vertex_rows(column: Any, encoding: str, ids: Any) -> Int64s:
    rows = _rows(column, encoding, ids)
    if column.name in _ENDS and (rows == _ABSENT).any():
        query = _query(column, rows == _ABSENT)
        raise InputError(f"{query} has no {column.name}; give every query a source and a target")
    unknown = rows == _UNKNOWN
    if unknown.any():
        advice = "use the ids in the table's column 'vertex'"
        if column.dtype.kind == "f":
            advice += ". Floats round large ids, so make a column with gaps Int64 or UInt64"
        raise UnknownVertexError(
            f"the labels have no vertex {_first(column, unknown)!r}, the {column.name} of "
            f"{_query(column, unknown)}; {advice}"
        )
    return rows


def _link_rows(
    question: Question, frame: Any, rows: dict[str, Int64s], ids: Any, links: Any
) -> list[Int64s]:
    """Return the row of `links` that each query closes, or -1, for each direction asked."""
    tails, heads = (rows[name] for name in _LINK)
    keys = np.full(len(frame), _ABSENT)
    if "failed_key" in frame:
        keys = _rows(frame["failed_key"], question.description.keys, links["key"])
    named = tails != _ABSENT
    halves = (named != (heads != _ABSENT)) | (~named & (keys != _ABSENT))
    if halves.any():
        raise InputError(f"{_query(frame, halves)} names a part of a link; give both of its ends")
    doubles = named & (rows.get("failed", _ABSENT) != _ABSENT)
    if doubles.any():
        raise InputError(
            f"{_query(frame, doubles)} has a failed vertex and a failed link; labels cover one "
            f"failure"
        )
    index, link_rows = _link_index(ids, links)
    ways = [(tails, heads), (heads, tails)][: 2 if question.both_ways else 1]
    found = [link_rows[index.get_indexer(pd.MultiIndex.from_arrays([*way, keys]))] for way in ways]
    unknown = named & (np.max(found, axis=0) < 0)
    if unknown.any():
        tail, head = (_first(frame[name], unknown) for name in _LINK)
        key = "" if keys[unknown][0] == _ABSENT else " with that key"
        raise UnknownVertexError(
            f"the labels have no link from {tail!r} to {head!r}{key}, which "
            f"{_query(frame, unknown)} closes; use the links in the table of links"
        )
    return found


def _link_index(ids: Any, links: Any) -> tuple[Any, Int64s]:
    """Return each way to name a link, as tail, head and key; and its row, with a last one of -1."""
    tails, heads = (_places(links[end], ids) for end in _ENDS)
    keys = _places(links["key"], links["key"])
    keyed, whole = np.flatnonzero(keys >= 0), np.flatnonzero(links["closes_all"].to_numpy())
    rows = np.concatenate([keyed, whole])
    keys = np.concatenate([keys[keyed], np.full(len(whole), _ABSENT)])
    return pd.MultiIndex.from_arrays([tails[rows], heads[rows], keys]), np.append(rows, -1)


def _rows(column: Any, encoding: str, ids: Any) -> Int64s:
    """Return where each cell is first found among `ids`, or _ABSENT, or _UNKNOWN."""
    cells = _cells(column, encoding)
    places = np.array([_places(reading, ids) for reading in cells.readings])
    ambiguous = np.append((places >= 0).sum(axis=0) > 1, False)[cells.codes]
    if ambiguous.any():
        text = _first(column, ambiguous)
        raise InputError(
            f"the text {text!r} in {_query(column, ambiguous)} could be the id {text!r} or {text}; "
            f"give a column of objects, made with Dask's setting dataframe.convert-string off"
        )
    return np.append(places.max(axis=0), _ABSENT)[cells.codes]


def _cells(column: Any, encoding: str) -> _Cells:
    try:
        codes, values = pd.factorize(column)
    except (TypeError, pa.ArrowException):
        raise InputError(
            f"the column {column.name!r} cannot hold vertex ids; use integers of 64 bits, strings, "
            f"or tuples of those"
        ) from None
    is_text = values.dtype != object and pd.api.types.is_string_dtype(values.dtype)
    if (is_text and encoding == "string") or str(values.dtype).lower() == encoding:
        return _Cells(codes, [pa.array(values.to_numpy(), ARROW_TYPES[encoding])])
    if encoding == "int64" and values.dtype == np.float64 and _are_whole(values.to_numpy()):
        return _Cells(codes, [pa.array(values.to_numpy().astype(np.int64))])
    listed = values.tolist()
    readings = [listed, list(map(id_spelled, listed))] if is_text else [listed]
    return _Cells(codes, [encoded(reading, encoding) for reading in readings])


def _are_whole(values: Floats) -> bool:
    return bool(np.all((np.abs(values) <= 2**53) & (values == np.floor(values))))


def _places(values: Any, ids: Any) -> Int64s:
    places = pc.index_in(values, ids, skip_nulls=True).fill_null(_UNKNOWN)
    return np.asarray(places, np.int64)


def _first(column: Any, marked: Bools) -> Any:
    return column[marked].tolist()[0]


def _query(frame: Any, marked: Bools) -> str:
    return f"the query at index {_first(frame.index, marked)!r}"
