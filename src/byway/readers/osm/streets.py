"""The ways of an extract that a mode can use, as arrays.

Osmium locates the ways' nodes and writes them as text, in its format OPL, which is parsed here in
bulk. That is several times quicker than to have each node and tag cross into Python.
"""

import ctypes
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.readers.files import InputFile
from byway.readers.osm.extract import Batch, Extract, history_error
from byway.readers.osm.modes import KEYS_READ, Mode, Tags
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s
from byway.runtime.progress import Progress

KEPT_KEYS = ("highway", "bridge", "tunnel", "surface", "ford")

_OPL = "opl,add_metadata=version,locations_on_ways=true"
_KIND_TAG = re.compile(rf",((?:{'|'.join((*KEYS_READ, *KEPT_KEYS))})[:=][^,]*)".encode())
_NAME, _REF = re.compile(rb",name=([^,]*)"), re.compile(rb",ref=([^,]*)")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_MEMBER_WAY = re.compile(rb"[M,]w(-?[0-9]+)@from")
_CAR_RESTRICTION = re.compile(rb",restriction(:(motorcar|motor_vehicle|vehicle))?(:conditional)?=")
_TO_COLUMNS = bytes.maketrans(b",xy", b"\n  ")
_NODE_FIELDS = np.dtype([("id", np.int64), ("point", np.float64, 2)])

# Bytes of memory at the peak: for any reading, each node of the file, each row and each point.
_BASE_BYTES, _NODE_BYTES, _ROW_BYTES, _POINT_BYTES = 60e6, 16, 330, 60
_FEW_BLOCKS = 1000
_ROWS_PER_WAY = 2


class Streets(NamedTuple):
    """The nodes of the ways that are kept, one way after another."""

    node: Int64s
    point: Floats
    """Longitude and latitude, or NaN for a node that the extract lacks."""
    sizes: Int64s
    """The number of nodes. This and the next four are by way."""
    osmid: Int64s
    kind: Int64s
    """A position in `kinds`."""
    name: AnyArray
    ref: AnyArray
    kinds: list[Tags]
    """The distinct sets of those tags that are judged or kept."""
    left_out: Int64s
    """For each of `kinds`, how many such ways the mode cannot use."""
    barriers: Int64s
    """The nodes that block the mode, on any way or none."""
    fords: Int64s
    restrictions: int
    """The turn restrictions for cars that start on these ways."""


def read_streets(
    osmium: Any, file: InputFile, extract: Extract, mode: Mode, folder: Path, progress: Progress
) -> Streets:
    """Read an extract within the file's memory limit. `folder` takes osmium's text."""
    new_reader = partial(_Reader, osmium, file, extract, mode, folder)
    # A large file is judged before the work. A small one is, once it is seen not to fit.
    if len(extract.blocks) > _FEW_BLOCKS:
        _check(file, _estimate(extract, new_reader))
    reader, batches = new_reader(), extract.batches()
    shown = Progress(progress.shown and len(batches) > 1)
    with shown.stage(f"Reading {file.name}", 2 * extract.size) as advance:
        # Nodes get a pass of their own, since Overpass may write them after the ways.
        for add in (reader.add_nodes, reader.add_ways):
            for batch in batches:
                add(batch)
                if (so_far := _memory_for(*reader.counts)) > file.budget.limit:
                    _check(file, max(so_far, _estimate(extract, new_reader)))
                advance(batch.size)
    return reader.streets()


def check_memory(file: InputFile, rows: int, points: int) -> None:
    """Refuse a network whose true size is over the limit, where the estimate was not."""
    _check(file, _ROW_BYTES * rows + _POINT_BYTES * points)


def _check(file: InputFile, estimate: float) -> None:
    file.budget.check(estimate, f"reading {file.name}", "Cut the extract to a smaller area.")


def _estimate(extract: Extract, new_reader: Callable[[], "_Reader"]) -> float:
    """Read a sample of the blocks, and return the memory that all of them would take."""
    counts = np.zeros(3)
    for block, weight in extract.sample():
        trial = new_reader()
        trial.add_nodes(block)
        trial.add_ways(block)
        counts += weight * np.array(trial.counts)
    return _BASE_BYTES + _memory_for(*counts)


def _memory_for(nodes: float, ways: float, points: float) -> float:
    """Estimate the peak from the file's nodes, the ways that are kept, and their points."""
    # Where the ways have more points than the file has nodes, they must share many.
    rows = min(max(_ROWS_PER_WAY * ways, 2 * (points - nodes)), points - ways)
    network = _ROW_BYTES * rows + _POINT_BYTES * points
    # The index of all nodes is gone before the second half of the network's memory is needed.
    return max(_NODE_BYTES * nodes + network / 2, network)


class _Reader:
    """Gathers batches: first the nodes of all, and then their ways."""

    def __init__(
        self, osmium: Any, file: InputFile, extract: Extract, mode: Mode, folder: Path
    ) -> None:
        self._osmium, self._file, self._extract, self._mode = osmium, file, extract, mode
        self._text = folder / "batch.opl"
        # The first grows without a copy, and only Linux has it.
        growing = {"sparse_mmap_array"} & set(osmium.index.map_types())
        self._index = osmium.index.create_map(next(iter(growing), "sparse_mem_array"))
        self._locations = osmium.NodeLocationsForWays(self._index)
        self._locations.ignore_errors()
        self._kind_numbers: dict[tuple[bytes, ...], int] = {}
        self._kinds: list[Tags] = []
        self._is_used: list[bool] = []
        self._texts: dict[bytes, str] = {}
        self._seen: list[Int64s] = []
        """By batch, a row for each way: its id, version and kind, and its size if it is kept."""
        self._nodes: list[AnyArray] = []
        self._names: list[str | None] = []
        self._refs: list[str | None] = []
        self._barriers: list[int] = []
        self._fords: list[int] = []
        self._restricted: list[int] = []

    @property
    def counts(self) -> tuple[int, int, int]:
        """The nodes so far, the ways that are kept, and their nodes."""
        indexed = self._index.used_memory() // _NODE_BYTES
        return indexed, len(self._names), sum(map(len, self._nodes))

    def add_nodes(self, batch: Batch) -> None:
        marked = self._osmium.filter.KeyFilter("barrier", "ford")
        lines = self._lines(batch, self._osmium.osm.NODE, self._locations, marked)
        for name, _, _, text, *_ in lines:
            tags = _tags(text[1:].split(b","))
            self._barriers += [int(name[1:])] * self._mode.is_stopped_by(tags)
            self._fords += [int(name[1:])] * is_ford(tags)

    def add_ways(self, batch: Batch) -> None:
        osm, filters = self._osmium.osm, self._osmium.filter
        roads = filters.KeyFilter("highway", "route")
        turns = filters.TagFilter(("type", "restriction"), ("type", "restriction:motorcar"))
        roads.enable_for(osm.WAY)
        turns.enable_for(osm.RELATION)
        seen, located = [], []
        lines = self._lines(batch, osm.WAY | osm.RELATION, roads, turns, self._locations)
        for name, version, visible, text, members in lines:
            tags = b"," + text[1:]
            if name.startswith(b"r"):
                if _CAR_RESTRICTION.search(tags):
                    self._restricted += map(int, _MEMBER_WAY.findall(members)[:1])
                continue
            kind = self._kind_of(tags)
            size = members.count(b"n") if self._is_used[kind] and visible == b"dV" else 0
            seen.append((int(name[1:]), int(version[1:]), kind, size))
            if size:
                located.append(members)
                self._names.append(self._value(_NAME, tags))
                self._refs.append(self._value(_REF, tags))
        self._seen.append(np.array(seen, np.int64).reshape(-1, 4))
        self._nodes.append(_parsed_nodes(b",".join(located)))

    def streets(self) -> Streets:
        del self._locations, self._index
        osmid, version, kind, sizes = np.concatenate(self._seen).T
        node, point = (
            np.concatenate([part[field] for part in self._nodes]) for field in ("id", "point")
        )
        self._nodes.clear()
        is_first, has_nodes = self._first_of_each(osmid, version), sizes > 0
        if not is_first.all():
            node, point = (column[np.repeat(is_first, sizes)] for column in (node, point))
        self._place_new_nodes(node, point)
        kept, used = is_first & has_nodes, np.array(self._is_used, np.bool_)
        return Streets(
            node,
            point,
            sizes[kept],
            osmid[kept],
            kind[kept],
            np.array(self._names, object)[is_first[has_nodes]],
            np.array(self._refs, object)[is_first[has_nodes]],
            self._kinds,
            np.bincount(kind[is_first], minlength=len(used)) * ~used,
            np.array(self._barriers, np.int64),
            np.array(self._fords, np.int64),
            int(np.isin(self._restricted, osmid[kept]).sum()),
        )

    def _buffer(self, batch: Batch) -> Any:
        return self._osmium.io.FileBuffer(self._extract.content(batch), self._extract.format)

    def _lines(self, batch: Batch, entities: Any, *handlers: Any) -> Iterator[list[bytes]]:
        """Return the fields of each object that passes the handlers."""
        osmium, buffer = self._osmium, self._buffer(batch)
        with osmium.io.Reader(buffer, entities) as reader, _writing(osmium, self._text) as writer:
            if reader.header().has_multiple_object_versions:
                raise history_error(self._file)
            osmium.apply(reader, *handlers, writer)
        text = self._text.read_bytes()
        self._text.unlink()
        return (line.split(b" ") for line in text.splitlines())

    def _kind_of(self, tags: bytes) -> int:
        """Number the distinct sets of the tags that matter, and judge each once."""
        pairs = tuple(_KIND_TAG.findall(tags))
        if pairs not in self._kind_numbers:
            self._kind_numbers[pairs] = len(self._kinds)
            self._kinds.append(_tags(pairs))
            self._is_used.append(self._mode.uses(self._kinds[-1]))
        return self._kind_numbers[pairs]

    def _value(self, key: re.Pattern[bytes], tags: bytes) -> str | None:
        """The ways of one street share one string."""
        found = key.search(tags)
        if found and found[1] not in self._texts:
            self._texts[found[1]] = _unescaped(found[1])
        return self._texts[found[1]] if found else None

    def _first_of_each(self, osmid: Int64s, version: Int64s) -> Bools:
        """Extracts that were merged may repeat a way, but in the same version."""
        _, first, which = np.unique(osmid, return_index=True, return_inverse=True)
        if np.any(version != version[first][which]):
            raise history_error(self._file)
        is_first: Bools = first[which] == np.arange(len(osmid))
        return is_first

    def _place_new_nodes(self, node: Int64s, point: Floats) -> None:
        """Fill in the nodes drawn in an editor, whose negative ids osmium's index passes over."""
        if len(new := np.flatnonzero(node < 0)):
            places = {
                found.id: (found.lon, found.lat)
                for batch in self._extract.batches()
                for found in self._osmium.FileProcessor(self._buffer(batch), self._osmium.osm.NODE)
                if found.id < 0 and found.location.valid()
            }
            point[new] = [places.get(number, (np.nan, np.nan)) for number in node[new].tolist()]


@contextmanager
def _writing(osmium: Any, path: Path) -> Iterator[Any]:
    writer = osmium.SimpleWriter(osmium.io.File(str(path), _OPL))
    try:
        yield writer
    finally:
        try:
            writer.close()
        except Exception:
            # A writer that has failed, as on a full disk, aborts Python if it is ever freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            raise


def is_ford(tags: Tags) -> bool:
    return tags.get("ford", "no") != "no"


def _parsed_nodes(text: bytes) -> AnyArray:
    """Read nodes such as ``n1x10.5y2,n2xy``, of which the second has no location."""
    if not text:
        return np.empty(0, _NODE_FIELDS)
    columns = text.translate(_TO_COLUMNS, b"Nn").replace(b"  ", b" nan nan")
    return np.loadtxt(io.BytesIO(columns), _NODE_FIELDS, ndmin=1)


def _tags(pairs: Iterable[bytes]) -> Tags:
    split = (pair.partition(b"=") for pair in pairs)
    return {_unescaped(key): _unescaped(value) for key, _, value in split}


def _unescaped(text: bytes) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text.decode())
