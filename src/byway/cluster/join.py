"""The join of queries with a table of labels, as a Dask graph.

A plain merge would shuffle the whole table for each of s, t and f, and the queries out of order.
Here the queries stay where they are. Their ids go to the tasks that scan the table, and only the
labels that they name come back, each once a partition.
"""

import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import pyarrow as pa
import pyarrow.compute as pc

from byway.cluster import matching
from byway.cluster.output import shared_path
from byway.errors import InputError, LabelError
from byway.runtime.parallel import spans
from byway.store import parquet

_BYTES_PER_SCAN = 128e6
# This many partitions of queries share one pass over the table.
_PARTITIONS_PER_PASS = 32


class _Piece(NamedTuple):
    """Consecutive row groups of one file."""

    path: Path
    description: parquet.Description
    start: int
    stop: int


def joined(queries: Any, path: str | os.PathLike[str], both_ways: bool) -> Any:
    if not isinstance(queries, dd.DataFrame):
        raise InputError(
            f"queries must be a Dask DataFrame, not a {type(queries).__module__.partition('.')[0]} "
            f"{type(queries).__name__}; make one with dask.dataframe.from_pandas or read_parquet"
        )
    target = shared_path(path)
    vertices = parquet.open_table(target)
    question = matching.question_for(list(queries.columns), vertices[0].description, both_ways)
    queries = queries.optimize()  # First, since it may merge partitions.
    frames = queries.to_delayed(optimize_graph=False)
    fetched = [_fetch(frames, vertices, question.vertex_columns, question.description.ids)]
    if question.link:
        links = _links_beside(target, question.description)
        fetched.append(_fetch(frames, links, question.link, question.description.ids))
    answer = dask.delayed(functools.partial(matching.answered, question))
    answers = [answer(*arguments) for arguments in zip(frames, *fetched, strict=True)]
    meta = matching.answered(question, queries._meta, [])
    # Dask would turn the user's columns of objects into text.
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(answers, meta, queries.divisions, verify_meta=False)


def _links_beside(path: Path, vertices: parquet.Description) -> list[parquet.Part]:
    if not vertices.links:
        raise LabelError(
            f"{path} covers failed vertices only; to close links, build with links=True (--links)"
        )
    beside = parquet.links_path(path)
    links = parquet.open_table(beside, parquet.LINKS)
    if links[0].description.build != vertices.build:
        raise LabelError(f"{path} and {beside} come from different builds; take both from one")
    return links


def _fetch(
    frames: Sequence[Any], parts: list[parquet.Part], columns: list[str], encoding: str
) -> list[list[Any]]:
    """Return for each partition of queries the pieces of a table that hold its labels."""
    name_ids = functools.partial(matching.named_ids, columns, encoding)
    wanted = [dask.delayed(name_ids)(frame) for frame in frames]
    scans = [dask.delayed(functools.partial(_scan, piece)) for piece in _pieces(parts)]
    fetched = []
    for start, stop in spans(len(frames), _PARTITIONS_PER_PASS):
        union = dask.delayed(_union)(wanted[start:stop])
        found = [scan(union) for scan in scans]
        fetched += [
            [dask.delayed(_select)(rows, ids) for rows in found] for ids in wanted[start:stop]
        ]
    return fetched


def _pieces(parts: list[parquet.Part]) -> Iterator[_Piece]:
    for path, description, sizes in parts:
        start = size = 0
        for group, group_size in enumerate(sizes[:-1]):
            size += group_size
            if size >= _BYTES_PER_SCAN:
                yield _Piece(path, description, start, group + 1)
                start, size = group + 1, 0
        yield _Piece(path, description, start, len(sizes))


def _union(wanted: list[Any]) -> Any:
    return pc.unique(pa.chunked_array(wanted))


def _scan(piece: _Piece, wanted: Any) -> Any:
    """Return the rows that name only wanted ids. Row groups without any are not read."""
    with parquet.reading(piece.path) as (file, description):
        if description != piece.description:
            raise LabelError(f"{piece.path} was replaced during the join; ask again")
        groups = range(piece.start, piece.stop)
        ids = file.read_row_groups(groups, _id_columns(file.schema_arrow), use_threads=False)
        matches, found, start = _matches(ids, wanted), [file.schema_arrow.empty_table()], 0
        for group in groups:
            mask = matches.slice(start, file.metadata.row_group(group).num_rows)
            start += len(mask)
            if pc.any(mask).as_py():
                found.append(file.read_row_group(group, use_threads=False).filter(mask))
        return pa.concat_tables(found)


def _select(rows: Any, wanted: Any) -> Any:
    return rows.filter(_matches(rows, wanted))


def _matches(rows: Any, wanted: Any) -> Any:
    masks = (pc.is_in(rows[column], wanted) for column in _id_columns(rows.schema))
    return functools.reduce(pc.and_, masks)


def _id_columns(schema: Any) -> list[str]:
    return [name for name in ("vertex", "source", "target") if name in schema.names]
