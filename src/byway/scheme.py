"""The protocol between the facade and a labeling scheme, and the list of schemes."""

import functools
import importlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from byway.branches.records import RowMap
from byway.errors import InputError, LabelError
from byway.network.digraph import Digraph
from byway.runtime.arrays import Bools, Bytes, Floats, Int32s, Int64s, read_only
from byway.runtime.memory import DiskBudget, MemoryBudget
from byway.runtime.progress import Progress

NO_FAILURE = -1

_BYTES_PER_VERTEX = 350
_BYTES_PER_ARC = {False: 150, True: 350}  # By whether arcs are labelled.

_ARRAY_TYPES = (
    ("data", np.dtype("u1")),
    ("offsets", np.dtype("i8")),
    ("arc_parts", np.dtype("i4")),
)
_NO_ARCS = read_only(np.empty((0, 3), np.int32))


@dataclass(frozen=True)
class LabelTable:
    """Label bodies end to end: row r is ``data[offsets[r]:offsets[r + 1]]``.

    ``data[:offsets[0]]`` is the *preamble*, a few constants of the build that every label repeats.
    Unless a `row_map` says otherwise, row v is vertex v's, and a scheme that labels arcs itself
    puts them after the vertices, in the order of ``graph.outgoing``.
    """

    data: Bytes
    offsets: Int64s
    arc_parts: Int32s = field(default_factory=lambda: _NO_ARCS)
    """For each of the last rows, an arc's, three rows that its label holds and its decoder reads:
    its tail's, its head's, and its own or its opposite's."""
    digest: bytes | None = None
    """Stands for `data` in the build's identity, if something shorter determines it."""
    version: int = 1
    """Of the format. In version 2 a table has a `row_map`."""
    row_map: RowMap | None = None

    def __post_init__(self) -> None:
        # Decoders are compiled for exactly these types, and may skip Numba's check of them.
        for name, dtype in _ARRAY_TYPES:
            array = getattr(self, name)
            flags = array.flags
            if flags.writeable or not flags.c_contiguous or array.dtype != dtype:
                object.__setattr__(self, name, read_only(np.ascontiguousarray(array, dtype)))
        if self.row_map is not None:
            object.__setattr__(self, "row_map", self.row_map.frozen())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, part.name) for part in fields(self))

    @property
    def preamble(self) -> bytes:
        return self.data[: self.offsets[0]].tobytes()

    def body(self, row: int) -> bytes:
        return self.read(row, int(self.offsets[row + 1] - self.offsets[row]))

    def end_body(self, row: int) -> bytes:
        """Return as much of a body as is needed where it does not fail."""
        return (
            self.body(row) if self.row_map is None else self.read(row, self.row_map.end_sizes[row])
        )

    def read(self, row: int, size: int) -> bytes:
        return self.data[self.offsets[row] : self.offsets[row] + size].tobytes()


@dataclass(frozen=True)
class BuildJob:
    """What a build is asked for, and what it may use."""

    epsilon: float = 0.1
    arcs: bool = False
    """Whether to label arcs too. Never set unless the scheme's `labels_arcs` is."""
    workers: int = 1
    memory: MemoryBudget = field(default_factory=MemoryBudget.of)
    progress: Progress = field(default_factory=Progress)
    scratch: Path | None = None
    """A folder in which the scheme may keep the labels, in place of memory."""
    only_failing: Bools | None = None
    """Marks vertices that are never the end of a query, so that their labels may omit that part."""
    crossings: bool = False
    """Whether a planar scheme is to take a graph that is not planar."""

    def graph_bytes(self, vertices: int, arcs: int) -> int:
        """Estimate what the network and the forms of it take that a build holds, labels apart."""
        return _BYTES_PER_VERTEX * vertices + _BYTES_PER_ARC[self.arcs] * arcs

    def holding(self, graph: Digraph) -> "BuildJob":
        """Return this job with the graph's share of the memory taken."""
        held = self.graph_bytes(graph.vertex_count, graph.arc_count)
        return replace(self, memory=replace(self.memory, held=held))

    def room_for_labels(self) -> MemoryBudget:
        return self.memory if self.scratch is None else DiskBudget.at(self.scratch)


class Decoder(Protocol):
    """Answers queries from the preamble and the rows named, and from nothing else.

    An answer is a distance, or 0 for "reachable" where the scheme measures none; ``inf`` means no
    route. Bytes that make no sense raise LabelError or IndexError.
    """

    @property
    def one(self) -> Callable[[int, int, int], float]:
        """Answers for the rows of s, t and the failure, which may be NO_FAILURE."""

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        """Write an answer for each triple of rows into `out`, without holding the GIL."""


class Scheme(Protocol):
    """A way to build labels and to decode them."""

    @property
    def measures_distance(self) -> bool:
        """False if the labels answer reachability only."""

    @property
    def labels_arcs(self) -> bool:
        """False if arcs must be subdivided for the scheme to label them."""

    @property
    def guides_routes(self) -> bool:
        """Whether `hub.potential` can read exact intact distances from the labels."""

    @property
    def shortest_run(self) -> int:
        """0 if the scheme labels whole graphs. Else it labels cores: see `branches.contraction`."""

    def build(self, graph: Digraph, job: BuildJob) -> LabelTable:
        """Label a graph of at least one vertex, with the same bytes at any thread count."""

    def decoder(self, table: LabelTable) -> Decoder:
        """Return a decoder for `table`. This is called for each query on label bytes."""


# A scheme's position here is its code in label bytes, so the list may only grow at its end.
_MODULES = {
    "hub": "byway.hub.scheme",
    "planar-reach": "byway.planar.reach.scheme",
    "planar": "byway.planar.distance.scheme",
}
SCHEME_NAMES = tuple(_MODULES)
LATEST_FORMATS = {"hub": 2, "planar-reach": 3, "planar": 2}


def find_scheme(name: str) -> Scheme:
    """Import and return the scheme of this name."""
    if not isinstance(name, str) or name not in _MODULES:
        raise InputError(f"there is no scheme {name!r}; choose from {', '.join(SCHEME_NAMES)}")
    return _imported(name)


@functools.cache
def _imported(name: str) -> Scheme:
    return cast(Scheme, importlib.import_module(_MODULES[name]).SCHEME)


def require_distances(name: str) -> None:
    """Raise LabelError unless this scheme's labels answer distances."""
    if not find_scheme(name).measures_distance:
        raise LabelError(
            f"{name!r} labels answer reachability only; ask `reachable`, or build with the scheme "
            f"'hub' or 'planar' for distances"
        )


def malformed_labels() -> LabelError:
    """Return the error for labels that pass their checksum and still cannot be decoded."""
    return LabelError("a label is malformed although its checksum matches; rebuild the labels")
