"""Small jobs that together call every kernel, with each type of argument that real jobs pass.

``python -m byway.cli.rehearsals NAME`` runs one, for `byway compile`. They need no extras.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import byway
from byway.analysis.scenarios.scenario import dense_of
from byway.cli import main
from byway.network.network import edges_of
from byway.report.csv_table import write_csv
from byway.runtime.buffers import with_room

_SIDE = 14  # Large enough to be cut by flows.
_FAR = _SIDE**2 - 1


def _networks(road_length: int = 30) -> Iterator[byway.Network]:
    """Yield a planar town with a long road and a dead end, in whole and in unrounded lengths."""
    at, road = np.arange(_SIDE**2).reshape(_SIDE, _SIDE), np.arange(_FAR + 1, _FAR + road_length)
    tails = np.concatenate([at[:, :-1].ravel(), at[:-1].ravel(), [0], road[:-1], road[-3:-2]])
    heads = np.concatenate([at[:, 1:].ravel(), at[1:].ravel(), road, [_SIDE - 1]])
    lengths = np.random.default_rng(0).uniform(1, 100, len(tails))
    yield byway.Network.from_edges(tails, heads, lengths.round(), directed=False)
    back = slice(1, None)
    both = np.r_[tails, heads[back]], np.r_[heads, tails[back]], np.r_[lengths, lengths[back]]
    yield byway.Network.from_edges(*both, terminals=[_FAR])


def _labels(scheme: str, epsilons: tuple[float, ...]) -> None:
    for net, epsilon, links in zip(_networks(), epsilons, (False, True), strict=True):
        built = byway.build(net, scheme=scheme, epsilon=epsilon, links=links, workers=1)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "labels.byway")
            with byway.build(net, scheme=scheme, epsilon=epsilon, links=links, path=path) as loaded:
                for labels in built, loaded:
                    _ask(labels)
    if scheme != "hub":
        _ask(byway.build(_crossed(), scheme=scheme, epsilon=1, crossings=True))


def _crossed() -> byway.Network:
    """Return one-way streets that all lead south or east, with both diagonals of some blocks."""
    edges, corners = edges_of(next(_networks())), np.arange(0, _FAR - _SIDE, 9)
    tails = np.r_[edges.ids.take(edges.tails), corners, corners + 1]
    heads = np.r_[edges.ids.take(edges.heads), corners + _SIDE + 1, corners + _SIDE]
    return byway.Network.from_edges(tails, heads)


def _ask(labels: byway.Labels) -> None:
    three = [labels.label(v) for v in (0, _FAR, 1)]
    byway.decode.reachable(*three)
    byway.decode.reachables(*([label] for label in three))
    failures: list[dict[str, Any]] = [{"failed": 1}, {"failed_link": (0, 1)}]
    for failure in failures[: 1 + labels.links]:
        labels.reachable(0, _FAR, **failure)
        labels.reachables([0, 2], [_FAR, 3], **failure)
    labels.route(0, _FAR, [1], [(2, 3)])


def _hub() -> None:
    _labels("hub", (0, 0.1))
    for kind in np.uint8, np.int32, np.float64:  # Only a large build outgrows its buffers.
        with_room(np.empty(1, kind), 0, 1)


def _scenarios() -> None:
    """The road is long enough that searches give way to shortcuts."""
    for net in _networks(road_length=3000):
        rows, many = np.arange(net.edge_count), np.arange(600)
        scenarios = net.close(rows == 5, [1], [(2, 3)]), net.close(slow=np.where(rows, 1, 0.5))
        for ends in many[:2], many:
            for scenario in scenarios:
                scenario.matrix(ends, ends)
                scenario.distances(ends, ends[::-1])
                scenario.route(0, _FAR)
                dense_of(scenario).nearest(ends)
        _run(net, ["detours"], ["access", "--to", "0", "--close", "kind=1"])


def _impact() -> None:
    choices = ["--top", "1"], ["--links"], ["--by", "kind"], ["--links", "--keys", "--to", "0"]
    for net in _networks():
        _run(net, *(["impact", *words] for words in choices))
        _run(net, ["protect", "--budget", "3", "--to", "0", "--close", "kind=1"])


def _run(net: byway.Network, *commands: list[str]) -> None:
    edges = edges_of(net)
    columns = edges.ids.take(edges.tails), edges.ids.take(edges.heads), edges.weights
    kinds = np.arange(len(edges.tails)) % 7
    rows = zip(
        *(column.tolist() for column in (*columns, kinds, kinds * 0 + edges.directed)), strict=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.csv")
        write_csv(path, ["source", "target", "length", "kind", "oneway"], rows)
        for words in commands:
            main([*words, str(path)], standalone_mode=False)


REHEARSALS: dict[str, Callable[[], None]] = {
    "planar": partial(_labels, "planar", (1, 0.5)),
    "planar-reach": partial(_labels, "planar-reach", (0, 0)),
    "hub": _hub,
    "scenarios": _scenarios,
    "impact": _impact,
}

if __name__ == "__main__":
    REHEARSALS[sys.argv[1]]()
