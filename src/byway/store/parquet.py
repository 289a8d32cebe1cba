"""Labels as Parquet tables: one of vertices and, beside it, one of links.

A table is a file, or a folder of numbered parts. docs/reference/storage.md gives the layout.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.errors import BywayError, InputError, LabelError, MissingFileError
from byway.network.digraph import pair_keys
from byway.network.edges import EdgeList
from byway.network.links import ANY_KEY, LinkRows, find_rows
from byway.runtime.arrays import AnyArray, Bools, Int64s
from byway.runtime.atomic import replacing
from byway.runtime.file_kinds import PARQUET
from byway.runtime.optional import require
from byway.scheme import SCHEME_NAMES, LabelTable
from byway.store.container import damaged
from byway.store.index import Index
from byway.store.label_bytes import Stamp, link_label, vertex_label
from byway.store.parquet_ids import ARROW_TYPES, id_column, pa

pq = require("pyarrow.parquet", extra="tables", purpose="A Parquet table of labels")

FORMAT_VERSION = 1
VERTICES, LINKS = "vertices", "links"

_METADATA_KEY = b"byway"
# A reader that wants one label must read its whole row group.
_ROW_GROUP_BYTES = 4 << 20


@dataclass(frozen=True)
class Description:
    """What each file says of itself."""

    scheme: str
    epsilon: float | None
    build: str
    ids: str
    keys: str
    """The encodings of vertex ids and of edge keys."""
    links: bool
    """Whether the build has a table of links."""
    table: str = VERTICES
    part: int = 0
    parts: int = 1
    format: int = FORMAT_VERSION


class LinkList(NamedTuple):
    """The rows of a table of links: one an arc, and one more for each set of parallel arcs."""

    tail: Int64s
    head: Int64s
    key: Int64s
    """ANY_KEY for a set of parallel arcs."""
    closes_all: Bools
    closing: Int64s
    """The label rows that close the link, a column a direction. Negative for none."""

    def take(self, rows: AnyArray) -> "LinkList":
        columns: list[Any] = [column[rows] for column in self]
        return LinkList(*columns)


class Names(NamedTuple):
    """A network's vertex ids and edge keys, as Arrow columns."""

    ids: Any
    keys: Any


class Part(NamedTuple):
    path: Path
    description: Description
    row_group_bytes: list[int]


def export(index: Index, path: str | os.PathLike[str]) -> None:
    """Write a build's labels, a row group at a time. If that fails, old files stay whole."""
    description, names = describe(
        index.edges, index.scheme, index.epsilon, index.build_id, index.links is not None
    )
    beside = links_path(path)
    with ExitStack() as drafts:
        draft = drafts.enter_context(replacing(path, PARQUET))
        if index.links is not None:
            require_replaceable(beside, LINKS)
            links = list_links(index.links, index.edges.directed)
            links_draft = drafts.enter_context(replacing(beside))
            write_links(links_draft, description, names, links, index.stamp, index.table)
        vertices = range(len(names.ids))
        write_vertices(draft, description, names, vertices, index.stamp, index.table)
    if index.links is None:
        remove_old_links(beside)


def describe(
    edges: EdgeList, scheme: str, epsilon: float | None, build_id: bytes, links: bool
) -> tuple[Description, Names]:
    (id_encoding, ids), (key_encoding, keys) = id_column(edges.ids), id_column(edges.keys.names)
    description = Description(scheme, epsilon, build_id.hex(), id_encoding, key_encoding, links)
    return description, Names(ids, keys)


def list_links(links: LinkRows, directed: bool) -> LinkList:
    tails = np.repeat(np.arange(len(links.first) - 1), np.diff(links.first))
    heads = links.head.astype(np.int64)
    pairs = pair_keys(tails, heads)
    first, last = np.diff(pairs, prepend=-1) != 0, np.diff(pairs, append=-1) != 0
    sets = np.flatnonzero(first & ~last)
    tails, heads = np.insert(tails, sets, tails[sets]), np.insert(heads, sets, heads[sets])
    keys = np.insert(links.key.astype(np.int64), sets, ANY_KEY)
    closing = np.empty((1 if directed else 2, len(tails)), np.int64)
    for out, ends in zip(closing, [(tails, heads), (heads, tails)], strict=False):
        find_rows(links, *ends, keys, out)
    closes_all = np.insert(first & last, sets, True)
    return LinkList(tails, heads, keys, closes_all, np.sort(closing.T, axis=1).copy())


def write_vertices(
    path: Path,
    description: Description,
    names: Names,
    vertices: range,
    stamp: Stamp,
    table: LabelTable,
) -> None:
    labels = (vertex_label(stamp, table, vertex) for vertex in vertices)
    ids = names.ids.slice(vertices.start, len(vertices))
    _write(path, description, pa.table({"vertex": ids}), labels)


def write_links(
    path: Path,
    description: Description,
    names: Names,
    links: LinkList,
    stamp: Stamp,
    table: LabelTable,
) -> None:
    columns = {
        "source": names.ids.take(links.tail),
        "target": names.ids.take(links.head),
        "key": names.keys.take(pa.array(links.key, mask=links.key == ANY_KEY)),
        "closes_all": links.closes_all,
    }
    labels = (
        link_label(stamp, table, [row for row in rows.tolist() if row >= 0])
        for rows in links.closing
    )
    _write(path, replace(description, table=LINKS), pa.table(columns), labels)


def links_path(path: str | os.PathLike[str]) -> Path:
    """Return where the links of the table at `path` go.

    >>> links_path("roads.parquet").name
    'roads.links.parquet'
    """
    target = Path(path).resolve()
    return target.parent / f"{target.stem}.links{target.suffix}"


def part_name(part: int) -> str:
    return f"part-{part:05}.parquet"


def open_table(path: Path, table: str = VERTICES) -> list[Part]:
    """Return the parts of a table, once they are seen to be all the parts of one build."""
    if not path.exists():
        raise MissingFileError(
            f"there is no table {path}; make one with `byway export` or byway.cluster.build"
        )
    files = sorted(path.glob("[!._]*.parquet")) if path.is_dir() else [path]
    if not files:
        raise LabelError(f"{path} holds no labels; give the table of a finished build")
    parts = sorted(map(_open_part, files), key=lambda part: part.description.part)
    first = parts[0].description
    if first.table != table:
        raise LabelError(f"{path} holds the labels of {first.table}; give the table of {table}")
    if any(replace(part.description, part=first.part) != first for part in parts):
        raise LabelError(f"{path} mixes parts of different builds; copy it again or rebuild it")
    numbers = [part.description.part for part in parts]
    if len(parts) != first.parts or numbers != list(range(len(parts))):
        raise LabelError(
            f"{path} is not a whole table: it has {len(set(numbers))} of {first.parts} parts in "
            f"{len(parts)} files; give the whole folder, copy it again or rebuild it"
        )
    return parts


@contextmanager
def reading(path: Path) -> Iterator[tuple[Any, Description]]:
    """Open one file of a table, and report whatever is wrong with it as a LabelError."""
    with path.open("rb") as stream:
        try:
            file = pq.ParquetFile(stream, page_checksum_verification=True)
            yield file, _description_in(file, path)
        except (BywayError, MemoryError):
            raise
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise LabelError(
                f"{path} is damaged or is not Parquet ({str(error).strip()}); give a table from "
                f"`byway export` or byway.cluster.build"
            ) from None


def is_ours(path: Path, table: str) -> bool:
    """Tell whether there is nothing at `path` but files of such a table."""
    try:
        files = list(path.iterdir()) if path.is_dir() else [path]
        return all(file.is_file() and _open_part(file).description.table == table for file in files)
    except LabelError:
        return False


def require_replaceable(path: Path, table: str) -> None:
    if path.exists() and not is_ours(path, table):
        raise InputError(
            f"cannot write the labels of {table} to {path}: it holds something other than such a "
            f"table from byway; move it away, or choose another name"
        )


def remove_old_links(path: Path) -> None:
    """Remove the links that an earlier build left beside its table, and nothing else."""
    if path.is_symlink() or not is_ours(path, LINKS):
        return
    if path.is_file():
        path.unlink()
    elif any(path.iterdir()):
        shutil.rmtree(path)


def _write(path: Path, description: Description, names: Any, labels: Iterable[bytes]) -> None:
    metadata = {_METADATA_KEY: json.dumps(asdict(description))}
    label = pa.field("label", pa.binary(), nullable=False)
    with pq.ParquetWriter(
        path,
        names.schema.append(label).with_metadata(metadata),
        compression="none",
        use_dictionary=False,
        write_statistics=names.column_names,
        write_page_checksum=True,  # A label has its own checksum, but the id beside it has none.
    ) as writer:
        start = 0
        for group in _row_groups(labels):
            rows = names.slice(start, len(group))
            writer.write_table(rows.append_column(label, pa.array(group, label.type)))
            start += len(group)


def _row_groups(labels: Iterable[bytes]) -> Iterator[list[bytes]]:
    group, size = [], 0
    for label in labels:
        group.append(label)
        size += len(label)
        if size >= _ROW_GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _open_part(path: Path) -> Part:
    with reading(path) as (file, description):
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        return Part(path, description, [group.total_byte_size for group in groups])


def _description_in(file: Any, path: Path) -> Description:
    text = (file.metadata.metadata or {}).get(_METADATA_KEY)
    if text is None:
        raise LabelError(
            f"{path} is not a table of labels as byway wrote it; give one from `byway export` or "
            f"byway.cluster.build"
        )
    try:
        facts = json.loads(text)
        known = facts["format"] == FORMAT_VERSION and facts["scheme"] in SCHEME_NAMES
        if known:
            description = Description(**{f.name: facts[f.name] for f in fields(Description)})
            if _fits(description, file.schema_arrow):
                return description
    except (ValueError, TypeError, KeyError):
        raise damaged(path, "its description is invalid") from None
    if known:
        raise damaged(path, "its columns are not as described")
    raise LabelError(f"{path} was made by a newer byway (format {facts['format']}); upgrade byway")


def _fits(description: Description, schema: Any) -> bool:
    ids, keys = ARROW_TYPES[description.ids], ARROW_TYPES[description.keys]
    names = {
        VERTICES: {"vertex": ids},
        LINKS: {"source": ids, "target": ids, "key": keys, "closes_all": pa.bool_()},
    }[description.table]
    columns = dict(zip(schema.names, schema.types, strict=True))
    numbered = isinstance(description.part, int) and isinstance(description.parts, int)
    return numbered and columns == {**names, "label": pa.binary()}
