"""One partition of queries: the ids that it names, and its answers once their labels are here."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from byway.errors import InputError, LabelError, UnknownVertexError
from byway.readers.query_rules import check_failures, query_columns
from byway.readers.resolve import readings
from byway.readers.tables.table import Table
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.scheme import NO_FAILURE
from byway.store.label_columns import Cells, OpenedLabels
from byway.store.parquet import Description
from byway.store.parquet_ids import ARROW_TYPES, encoded

_ABSENT, _UNKNOWN = NO_FAILURE, -2


class Question(NamedTuple):
    """What is asked of every partition, with the names of the queries' columns."""

    description: Description
    ends: list[Any]
    failed: list[Any]
    link: list[Any]
    key: list[Any]
    """Each list is empty where the queries have no such column."""
    both_ways: bool

    @property
    def vertex_columns(self) -> list[Any]:
        return [*self.ends, *self.failed, *self.link]


class _Values(NamedTuple):
    """A column of queries as its distinct values, in a table's encoding."""

    codes: Int64s
    """Each row's position among the distinct values, or _ABSENT."""
    readings: list[Any]
    """The ids that they may stand for, the most literal first. The second is for text, which Dask
    makes of any object: the id that is printed so."""


def question_for(names: list[Any], description: Description, both_ways: bool) -> Question:
    header = Table("the table of queries", list(map(str, names)), 0, lambda _: [], str)
    for name in ("distance", "reachable"):
        if name in names:
            raise InputError(f"the queries already have a column {name!r}; rename it or drop it")
    found = query_columns(header)
    positions = (found.source, found.target), [found.failed], found.link or (), [found.key]
    ends, failed, link, key = ([names[at] for at in some if at is not None] for some in positions)
    return Question(description, ends, failed, link, key, bool(both_ways))


def named_ids(columns: list[str], encoding: str, frame: Any) -> Any:
    """Return the distinct ids that some columns may name."""
    named = [ids for name in columns for ids in _values(frame[name], encoding).readings]
    return pc.unique(pa.chunked_array(named)).drop_null()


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
        name: _vertex_rows(frame[name], question, vertices["vertex"])
        for name in question.vertex_columns
    }
    failures = [rows[question.failed[0]] if question.failed else np.full(len(frame), NO_FAILURE)]
    if links is not None:
        ends = [rows[name] for name in question.link]
        closing = _link_rows(question, frame, [failures[0], *ends], vertices["vertex"], links)
        failures = [np.where(row < 0, failures[0], len(vertices) + row) for row in closing]

    def name(position: int) -> str:
        if position < len(vertices):
            return f"the label of vertex {vertices['vertex'][position]}"
        tail, head = (links[end][position - len(vertices)] for end in ("source", "target"))
        return f"the label of the link from {tail} to {head}"

    labels = OpenedLabels([Cells.of(t["label"]) for t in (vertices, links) if t is not None], name)
    if labels.stamp.build_id.hex() != question.description.build:
        raise LabelError(f"{name(0)} comes from a different build than its table; export it again")
    sources, targets = (rows[end] for end in question.ends)
    answers = [labels.answers(sources, targets, failed) for failed in failures]
    return np.maximum(answers[0], answers[-1])


def _vertex_rows(column: Any, question: Question, ids: Any) -> Int64s:
    rows = _rows(column, question.description.ids, ids)
    if column.name in question.ends and (rows == _ABSENT).any():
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
    question: Question, frame: Any, failing: list[Int64s], ids: Any, links: Any
) -> list[Int64s]:
    """Return the row of `links` that each query closes, or -1, for each direction asked.

    `failing` has the rows of the failed vertices, and of the links' tails and heads.
    """
    vertices, tails, heads = failing
    keys = np.full(len(frame), _ABSENT)
    if question.key:
        keys = _rows(frame[question.key[0]], question.description.keys, links["key"])
    named = tails != _ABSENT
    check_failures(
        vertices != _ABSENT,
        named,
        heads != _ABSENT,
        keys != _ABSENT,
        lambda row: _query(frame, np.arange(len(frame)) == row),
    )
    index, link_rows = _link_index(ids, links)
    ways = [(tails, heads), (heads, tails)][: 2 if question.both_ways else 1]
    found = [link_rows[index.get_indexer(pd.MultiIndex.from_arrays([*way, keys]))] for way in ways]
    unknown = named & (np.max(found, axis=0) < 0)
    if unknown.any():
        tail, head = (_first(frame[name], unknown) for name in question.link)
        key = "" if keys[unknown][0] == _ABSENT else " with that key"
        raise UnknownVertexError(
            f"the labels have no link from {tail!r} to {head!r}{key}, which "
            f"{_query(frame, unknown)} closes; use the links in the table of links"
        )
    return found


def _link_index(ids: Any, links: Any) -> tuple[Any, Int64s]:
    """Return each way to name a link, as tail, head and key; and its row, with a last one of -1."""
    tails, heads = (_positions(links[end], ids) for end in ("source", "target"))
    keys = _positions(links["key"], links["key"])
    keyed, whole = np.flatnonzero(keys >= 0), np.flatnonzero(links["closes_all"].to_numpy())
    rows = np.concatenate([keyed, whole])
    keys = np.concatenate([keys[keyed], np.full(len(whole), _ABSENT)])
    return pd.MultiIndex.from_arrays([tails[rows], heads[rows], keys]), np.append(rows, -1)


def _rows(column: Any, encoding: str, ids: Any) -> Int64s:
    """Return where each cell is first found among `ids`, or _ABSENT, or _UNKNOWN."""
    cells = _values(column, encoding)
    found = np.array([_positions(reading, ids) for reading in cells.readings])
    ambiguous = np.append((found[:2] >= 0).sum(axis=0) > 1, False)[cells.codes]
    if ambiguous.any():
        text = _first(column, ambiguous)
        raise InputError(
            f"the text {text!r} in {_query(column, ambiguous)} could be the id {text!r} or {text}; "
            f"give a column of objects, made with Dask's setting dataframe.convert-string off"
        )
    first = found[(found >= 0).argmax(axis=0), np.arange(found.shape[1])]
    return np.append(first, _ABSENT)[cells.codes]


def _values(column: Any, encoding: str) -> _Values:
    try:
        codes, values = pd.factorize(column)
    except (TypeError, pa.ArrowException):
        raise InputError(
            f"the column {column.name!r} cannot hold vertex ids; use integers of 64 bits, strings, "
            f"or tuples of those"
        ) from None
    is_text = values.dtype != object and pd.api.types.is_string_dtype(values.dtype)
    if (is_text and encoding == "string") or str(values.dtype).lower() == encoding:
        return _Values(codes, [pa.array(values.to_numpy(), ARROW_TYPES[encoding])])
    if encoding == "int64" and values.dtype == np.float64 and _are_whole(values.to_numpy()):
        return _Values(codes, [pa.array(values.to_numpy().astype(np.int64))])
    stood_for = (_readings(value, is_text, encoding) for value in values.tolist())
    by_rank = list(itertools.zip_longest(*stood_for)) or [()]
    return _Values(codes, [encoded(reading, encoding) for reading in by_rank])


def _readings(value: Any, is_text: bool, encoding: str) -> list[Any]:
    others = [found for found in readings(value, tuples=encoding == "json") if found != value]
    printed = next((found for found in others if is_text and str(found) == value), None)
    return [value, printed, *dict.fromkeys(found for found in others if found != printed)]


def _are_whole(values: Floats) -> bool:
    return bool(np.all((np.abs(values) <= 2**53) & (values == np.floor(values))))


def _positions(values: Any, ids: Any) -> Int64s:
    positions = pc.index_in(values, ids, skip_nulls=True).fill_null(_UNKNOWN)
    return np.asarray(positions, np.int64)


def _first(column: Any, marked: Bools) -> Any:
    return column[marked].tolist()[0]


def _query(frame: Any, marked: Bools) -> str:
    return f"the query at index {_first(frame.index, marked)!r}"
