"""The public `Labels`, one facade over every scheme, and the two ways to get them."""

import math
import os
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from byway.branches.decoder import decoder_of
from byway.building import build_file, build_index, checked_job
from byway.errors import InputError, LabelError
from byway.network import arguments
from byway.network.arguments import ABSENT, Link
from byway.network.ids import VertexId
from byway.network.links import (
    ANY_KEY,
    NO_SUCH_ARC,
    LinkRows,
    find_row,
    find_rows,
)
from byway.network.network import Network, edges_of
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.runtime.jit import entry_point
from byway.runtime.parallel import run_all, spans, worker_count
from byway.scheme import NO_FAILURE, find_scheme, malformed_labels, require_distances
from byway.store import label_bytes
from byway.store.index import Index, load_index, save_index

if TYPE_CHECKING:
    from byway.analysis.routes import Route
    from byway.analysis.routes.router import Router

_FEWEST_ORDERED = 10_000
_QUERIES_PER_TASK = 8192


class _Closed:
    """Stands in for every part of closed labels, so that queries need not check."""

    def __getattr__(self, name: str) -> Any:
        raise _closed()


class Labels:
    """The labels of a network, from `byway.build` or `byway.load`. Threads may share them.

    With d the true distance once the failure is removed, every answer lies between d and
    (1 + epsilon) d, and is ``inf`` exactly when there is no route.
    """

    def __init__(self, index: Index) -> None:
        self._index = index
        self._stamp = index.stamp
        self._decoder = decoder_of(index.scheme, index.table)
        self._ids = index.edges.ids

    @property
    def scheme(self) -> str:
        return self._index.scheme

    @property
    def epsilon(self) -> float | None:
        """The bound on the relative error, or None if the scheme answers reachability only."""
        return self._index.epsilon

    @property
    def links(self) -> bool:
        """Whether links can fail as well as vertices."""
        return self._index.links is not None

    @property
    def network(self) -> Network:
        return Network(self._index.edges)

    def distance(
        self,
        s: VertexId,
        t: VertexId,
        failed: "VertexId | None" = None,
        *,
        failed_link: tuple[Any, ...] | None = None,
        both_ways: bool = False,
    ) -> float:
        """Return the distance from s to t after one failure, or ``math.inf`` if there is no route.

        Parameters
        ----------
        s, t
            The ends of the trip.
        failed
            The vertex that fails. If it is s or t there is no route.
        failed_link
            In place of `failed`: ``(u, v)`` closes every arc from u to v, and ``(u, v, key)`` one
            of several. It needs a build with ``links=True``.
        both_ways
            Close the link from v to u as well, as always on an undirected network.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex or link.
        LabelError
            If these labels answer reachability only, or were built without links.

        Examples
        --------
        >>> import byway
        >>> net = byway.Network.from_edges(["s", "f", "s"], ["f", "t", "t"], [1, 1, 5])
        >>> labels = byway.build(net, epsilon=0)
        >>> labels.distance("s", "t"), labels.distance("s", "t", failed="f")
        (2.0, 5.0)
        """
        if self._index.epsilon is None:
            require_distances(self.scheme)
        return self._answer(s, t, failed, failed_link, both_ways)

    def reachable(
        self,
        s: VertexId,
        t: VertexId,
        failed: "VertexId | None" = None,
        *,
        failed_link: tuple[Any, ...] | None = None,
        both_ways: bool = False,
    ) -> bool:
        """Tell, exactly, whether s reaches t after one failure. Arguments are as in `distance`."""
        return self._answer(s, t, failed, failed_link, both_ways) < math.inf

    def distances(
        self,
        S: Any,
        T: Any,
        failed: Any = None,
        *,
        failed_link: Any = None,
        both_ways: bool = False,
        workers: int | None = None,
    ) -> Floats:
        """Answer `distance` for many queries at once, as a float64 array.

        Parameters
        ----------
        S, T, failed
            Aligned sequences of ids, or single ids that apply to every query. None or NaN in
            `failed` means no failure.
        failed_link
            A list of links, or a tuple ``(U, V)`` or ``(U, V, keys)`` of sequences or single ids.
        both_ways
            As in `distance`.
        workers
            How many threads to use; by default, one per CPU core.

        Raises
        ------
        InputError
            If the sequences differ in length. Other errors are as in `distance`.
        """
        require_distances(self.scheme)
        return self._answers(S, T, failed, failed_link, both_ways, worker_count(workers))

    def reachables(
        self,
        S: Any,
        T: Any,
        failed: Any = None,
        *,
        failed_link: Any = None,
        both_ways: bool = False,
        workers: int | None = None,
    ) -> Bools:
        """Answer `reachable` for many queries at once. Arguments are as in `distances`."""
        return self._answers(S, T, failed, failed_link, both_ways, worker_count(workers)) < np.inf

    def route(
        self,
        s: VertexId,
        t: VertexId,
        avoid: Iterable[VertexId] = (),
        avoid_links: Iterable[tuple[Any, ...]] = (),
        *,
        both_ways: bool = False,
    ) -> "Route | None":
        """Return an exact shortest route from s to t, or None if there is none.

        This searches the stored network, so it takes any number of closures, under any scheme and
        without ``links=True``.

        Parameters
        ----------
        avoid
            Vertices to close.
        avoid_links
            Links to close, each as `failed_link` in `distance`.
        both_ways
            Close each link in both directions.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex or link.
        """
        return self._router.route(s, t, avoid, avoid_links, both_ways)

    def label(self, v: VertexId) -> bytes:
        """Return the label of a vertex, for `byway.decode`. It needs nothing else to be used."""
        return label_bytes.vertex_label(self._stamp, self._index.table, self._ids.index(v))

    def link_label(
        self, u: VertexId, v: VertexId, both_ways: bool = False, *, key: "VertexId | None" = None
    ) -> bytes:
        """Return the label of a failed link, for `byway.decode`.

        `key` picks one of several parallel arcs. See `distance` for the rest.
        """
        rows = sorted(row for row in self._rows_closing((u, v, key), both_ways) if row >= 0)
        return label_bytes.link_label(self._stamp, self._index.table, rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the labels and their network to a file. If that fails, an old file stays whole."""
        save_index(self._index, path)

    def close(self) -> None:
        """Let go of the labels, and of the file that `byway.load` mapped. ``with`` does the same.

        Windows cannot replace or remove a file until then. Further use raises LabelError, and a
        `network` taken earlier stays usable.
        """
        closed: Any = _Closed()
        self.__dict__ = dict.fromkeys(("_index", "_stamp", "_decoder", "_ids"), closed)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if isinstance(self._index, _Closed):
            return "<byway.Labels: closed>"
        bound = "" if self.epsilon is None else f", epsilon {self.epsilon:g}"
        return f"<byway.Labels: scheme {self.scheme!r}{bound}, {len(self._ids):,} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (index_of(self),)

    @cached_property
    def _one(self) -> Callable[[int, int, int], float]:
        return self._decoder.one

    @cached_property
    def _find_row(self) -> Callable[[int, int, int], int]:
        links = self._link_rows()
        return partial(entry_point(find_row, links, 0, 0, 0), links)

    @cached_property
    def _router(self) -> "Router":
        from byway.analysis.routes.router import Router

        return Router(self._index)

    def _answer(self, s: Any, t: Any, failed: Any, link: Any, both_ways: bool) -> float:
        lookup = self._ids.lookup
        try:
            source, target = lookup(s), lookup(t)
            failure = NO_FAILURE if failed is None else lookup(failed)
        except (KeyError, TypeError, ValueError):
            unknown = next(v for v in (s, t, failed) if self._ids.find(v) is None)
            raise self._ids.unknown(unknown) from None
        try:
            if link is None:
                return self._one(source, target, failure)
            if failed is not None:
                raise _two_failures()
            row, back = self._rows_closing(link, both_ways)
            answer = self._one(source, target, row)
            return answer if back < 0 else max(answer, self._one(source, target, back))
        except IndexError:
            raise malformed_labels() from None

    def _answers(
        self, S: Any, T: Any, failed: Any, links: Any, both_ways: bool, workers: int
    ) -> Floats:
        ends = arguments.vertex_column(self._ids, S), arguments.vertex_column(self._ids, T)
        if links is None:
            failures = arguments.vertex_column(self._ids, failed, optional=True)
            return self._decode(*arguments.aligned(*ends, failures), workers=workers)
        if failed is not None:
            raise _two_failures()
        sources, targets, *columns = arguments.aligned(
            *ends, *arguments.link_columns(self._index.edges, links)
        )
        rows = self._row_columns_closing(*columns, both_ways=both_ways)
        return self._decode(sources, targets, *rows, workers=workers)

    def _decode(self, sources: Int64s, targets: Int64s, *failures: Int64s, workers: int) -> Floats:
        """Return for each query the largest of its answers under each column of failures."""
        answers, order = np.empty((len(failures), len(sources))), _by_failure(failures[0])
        if order is not None:
            sources, targets = sources[order], targets[order]
            failures = tuple(rows[order] for rows in failures)

        def decode_span(span: tuple[int, int]) -> None:
            part = slice(*span)
            for rows, out in zip(failures, answers, strict=True):
                self._decoder.many(sources[part], targets[part], rows[part], out[part])

        tasks = spans(len(sources), _QUERIES_PER_TASK)
        try:
            run_all(decode_span, tasks, workers if len(tasks) > 1 else 1)
        except IndexError:
            raise malformed_labels() from None
        result: Floats = answers[0] if len(failures) == 1 else answers.max(axis=0)
        if order is not None:
            result[order] = result.copy()
        return result

    def _link_rows(self) -> LinkRows:
        if self._index.links is None:
            raise LabelError(
                "these labels cover failed vertices only; to close links, build with links=True "
                "(--links)"
            )
        return self._index.links

    def _rows_closing(self, named: Any, both_ways: bool) -> tuple[int, int]:
        """Return the rows that close a link and its opposite, or NO_FAILURE for either."""
        find, edges, lookup = self._find_row, self._index.edges, self._ids.lookup
        try:  # A plain pair of known ids is worth a short cut.
            u, v = named if type(named) is tuple else (None, None)
            tail, head, key = lookup(u), lookup(v), ANY_KEY
        except (KeyError, TypeError, ValueError):
            tail = -1
        if tail < 0:
            tail, head, key = arguments.one_link(edges, named)
        row = find(tail, head, key)
        back = find(head, tail, key) if both_ways or not edges.directed else NO_SUCH_ARC
        if row == back == NO_SUCH_ARC:
            raise arguments.unknown_link(edges, Link(tail, head, key))
        return row if row >= 0 else NO_FAILURE, back if back >= 0 else NO_FAILURE

    def _row_columns_closing(
        self, tails: Int64s, heads: Int64s, keys: Int64s, *, both_ways: bool
    ) -> Int64s:
        links, edges = self._link_rows(), self._index.edges
        halves = np.flatnonzero((tails == ABSENT) != (heads == ABSENT))
        if len(halves):
            raise InputError(f"the link at position {halves[0]} has one end; give both or neither")
        rows = np.empty((2 if both_ways or not edges.directed else 1, len(tails)), np.int64)
        for out, ends in zip(rows, [(tails, heads), (heads, tails)], strict=False):
            find_rows(links, *ends, keys, out)
        unknown = np.flatnonzero(rows.max(axis=0) == NO_SUCH_ARC)
        if len(unknown):
            at = unknown[0]
            link = Link(tails[at], heads[at], keys[at])
            raise arguments.unknown_link(edges, link, f" (at position {at})")
        return np.maximum(rows, NO_FAILURE)


def _by_failure(rows: Int64s) -> Int64s | None:
    """Order a large batch so that a failure's label, once fetched, serves several queries."""
    if len(rows) < _FEWEST_ORDERED or (last := int(rows.max())) == rows.min():
        return None
    # NumPy sorts 16 bits in linear time.
    return np.argsort((rows >> max(last.bit_length() - 16, 0)).astype(np.uint16), kind="stable")


def build(
    net: Network,
    *,
    scheme: str = "hub",
    epsilon: float = 0.1,
    links: bool = False,
    crossings: bool = False,
    workers: int | None = None,
    progress: bool = False,
    memory_limit: float | str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> Labels:
    """Label a network.

    Parameters
    ----------
    net
        The network.
    scheme
        ``"hub"`` for any network with small separators, such as roads; ``"planar"`` and
        ``"planar-reach"`` for the paper's distance and reachability labels on planar networks.
    epsilon
        Answers are at most 1 + epsilon times the true distance. 0 is exact, for ``"hub"`` only.
    links
        Label links too, so that they can fail.
    crossings
        Let ``"planar"`` and ``"planar-reach"`` take a network that is not planar. Answers keep
        their bounds, but labels grow with the crossings. It changes nothing for a planar network,
        or for ``"hub"``.
    workers
        How many threads to use; by default, one per CPU core. The labels do not depend on it.
    progress
        Show progress and the time left on standard error.
    memory_limit
        Bytes, or a size such as ``"16GB"``. By default BYWAY_MEMORY_LIMIT, or else half of the
        machine's memory.
    path
        An index file to build into, as ``byway build`` does. Hub labels then go to the disk as they
        are made, so they may be larger than memory. The result is as from `byway.load`.

    Raises
    ------
    InputError
        If an option is not valid.
    NotPlanarError
        If a planar scheme is asked of a network that is not planar, without `crossings`.
    MemoryLimitError
        If the build would pass the memory limit.

    Examples
    --------
    >>> build(Network.from_edges([1, 2], [2, 3], [4, 5]))
    <byway.Labels: scheme 'hub', epsilon 0.1, 3 vertices>
    """
    edges = edges_of(net)
    find_scheme(scheme)
    job = checked_job(epsilon, links, workers, progress, memory_limit, crossings)
    if path is None:
        return Labels(build_index(edges, scheme, job))
    return Labels(build_file(edges, scheme, job, path))


def load(path: str | os.PathLike[str]) -> Labels:
    """Open an index file from `Labels.save` or ``byway build``.

    The file is verified against its checksum and mapped into memory, so processes share it.
    `Labels.close` lets go of it.

    Raises
    ------
    LabelError
        If the file is damaged, is no index, or comes from a newer byway.
    FileNotFoundError
        If there is no such file.
    """
    return Labels(load_index(path))


def index_of(labels: Labels) -> Index:
    """Return the build behind the facade."""
    if isinstance(labels._index, _Closed):
        raise _closed()
    return labels._index


def _closed() -> LabelError:
    return LabelError("these labels are closed; load them again")


def _two_failures() -> InputError:
    return InputError(
        "labels cover one failure: give failed or failed_link, not both. `route` avoids any number "
        "of vertices and links."
    )
