"""``python -m benchmarks.extracts NY.gr.gz OUT.osm.pbf --tiles 10`` writes a large extract.

It tiles a road network that has coordinates in degrees, and adds shape points, tags and buildings.
Tiles lie four to a row, and neighbours are joined by 12 trunk roads. A real extract has more
buildings for each road, and ids that follow the map less closely.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import click
import numpy as np
import osmium

import byway
from byway.network.network import edges_of
from byway.runtime.arrays import AnyArray

ACROSS, JOINS, SHAPE_POINTS = 4, 12, 4
LOCAL = 10**8  # Each tile has this many ids to itself.
KINDS = ["residential", "service", "unclassified", "tertiary", "secondary", "primary", "trunk"]
SHARES = [0.55, 0.15, 0.12, 0.08, 0.05, 0.04, 0.01]


def streets(ends: AnyArray, points: AnyArray) -> Iterator[list[int]]:
    """Chain the links, straight on through each junction. Link e has the halves 2e and 2e + 1."""
    at = ends.ravel()
    step = points[ends[:, ::-1].ravel()] - points[at]
    angle = np.arctan2(step[:, 1], step[:, 0]).tolist()
    order = np.argsort(at, kind="stable")
    bounds = np.flatnonzero(np.diff(at[order], prepend=-1, append=-1)).tolist()
    order = order.tolist()
    onward = [-1] * len(at)
    for start, stop in pairwise(bounds):
        halves = order[start:stop]
        for a in halves:
            for b in halves:
                if onward[a] < 0 and onward[b] < 0 and 2.6 < abs(angle[a] - angle[b]) < 3.7:
                    onward[a], onward[b] = b, a
    seen = [False] * len(ends)
    for half in sorted(range(len(at)), key=lambda half: onward[half] >= 0):
        chain = []
        while half >= 0 and not seen[half >> 1]:
            seen[half >> 1] = True
            chain.append(half)
            half = onward[half ^ 1]
        if chain:
            yield chain


def one_tile(ends: AnyArray, points: AnyArray, buildings: float) -> tuple[AnyArray, bytes]:
    """Return all of a tile's points, and its ways as OPL text in which # stands for the tile."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(SHAPE_POINTS, len(ends))
    first = np.r_[0, counts.cumsum()]
    link = np.repeat(np.arange(len(ends)), counts)
    share = ((np.arange(len(link)) - first[link] + 1) / (counts[link] + 1))[:, None]
    start, step = points[ends[link, 0]], points[ends[link, 1]] - points[ends[link, 0]]
    bend = rng.normal(0, 0.06, len(ends))[link, None] * np.sin(np.pi * share)
    shape = start + step * share + step[:, ::-1] * [1, -1] * bend
    sites = points[np.sort(rng.integers(len(points), size=int(buildings * len(ends))))]
    sites = sites + rng.normal(0, 3000, sites.shape)
    corners = (sites[:, None] + [[0, 0], [1200, 0], [1200, 900], [0, 900]]).reshape(-1, 2)
    everything = np.concatenate([points, shape, corners]).astype(np.int64)
    assert len(everything) < LOCAL, "too many nodes for one tile"
    refs = [f"n#{node:08d}" for node in range(len(everything))]
    at, first, ways = ends.ravel().tolist(), (first + len(points)).tolist(), []
    kinds = rng.choice(KINDS, len(ends), p=SHARES).tolist()
    luck = iter(rng.random((len(ends), 5)).tolist())
    for street, chain in enumerate(streets(ends, points)):
        while chain:
            size, speed, surface, oneway, bridge = next(luck)
            part, chain = chain[: 1 + int(5 * size)], chain[1 + int(5 * size) :]
            nodes = [refs[at[part[0]]]]
            for half in part:
                nodes += refs[first[half >> 1] : first[(half >> 1) + 1]][:: -1 if half & 1 else 1]
                nodes.append(refs[at[half ^ 1]])
            tags = f"highway={kinds[street]}" + f",name=Street%20%#-{street}" * (street % 5 < 3)
            tags += ",maxspeed=50" * (speed < 0.3) + ",surface=asphalt" * (surface < 0.5)
            tags += ",oneway=yes" * (oneway < 0.05 and len(part) > 2)
            tags += ",bridge=yes,layer=1" * (bridge < 0.015)
            ways.append(f"T{tags} N{','.join(nodes)}")
    for corner in range(len(points) + len(shape), len(everything), 4):
        ways.append(f"Tbuilding=yes N{','.join(refs[corner : corner + 4])},{refs[corner]}")
    return everything, "".join(f"w#{i:08d} v1 {way}\n" for i, way in enumerate(ways)).encode()


def digits(values: AnyArray, width: int) -> AnyArray:
    out, values = np.empty((len(values), width), np.uint8), np.abs(values).astype(np.uint32)
    for column in range(width - 1, -1, -1):
        values, out[:, column] = np.divmod(values, np.uint32(10))
    return out + 48


def node_lines(tile: int, points: AnyArray) -> bytes:
    def text(word: str) -> AnyArray:
        return np.broadcast_to(np.frombuffer(word.encode(), np.uint8), (len(points), len(word)))

    parts = [text(f"n{tile + 1}"), digits(np.arange(len(points)), 8), text(" v1")]
    for axis, name in enumerate("xy"):
        figures, sign = digits(points[:, axis], 10), np.where(points[:, axis, None] < 0, 45, 48)
        parts += [
            text(f" {name}"),
            sign.astype(np.uint8),
            figures[:, :3],
            text("."),
            figures[:, 3:],
        ]
    return np.hstack([*parts, text("\n")]).tobytes()


def joining_ways(points: AnyArray, tiles: int) -> Iterator[str]:
    way = (tiles + 1) * LOCAL
    for axis, stride in (0, 1), (1, ACROSS):
        bands = np.array_split(np.argsort(points[:, 1 - axis], kind="stable"), JOINS)
        for tile in range(tiles - stride):
            for band in bands if axis or (tile + 1) % ACROSS else ():
                here = (tile + 1) * LOCAL + band[points[band, axis].argmax()]
                there = (tile + stride + 1) * LOCAL + band[points[band, axis].argmin()]
                yield f"w{(way := way + 1)} v1 Thighway=trunk Nn{here},n{there}\n"


@click.command()
@click.argument("network", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--tiles", default=1, show_default=True)
@click.option("--buildings", default=0.5, show_default=True, help="For each link.")
def main(network: Path, output: Path, tiles: int, buildings: float) -> None:
    """Write copies of NETWORK as an OpenStreetMap extract."""
    edges = edges_of(byway.read(network))
    points = np.rint(edges.coordinates * 1e7).astype(np.int64)  # OpenStreetMap's unit.
    ends = np.unique(np.sort(np.column_stack([edges.tails, edges.heads])), axis=0)
    everything, ways = one_tile(ends[ends[:, 0] != ends[:, 1]], points, buildings)
    span = np.ptp(points, axis=0) + 20_000
    with osmium.SimpleWriter(str(output), overwrite=True) as writer:

        def write(opl: bytes) -> None:
            if opl:
                with osmium.io.Reader(osmium.io.FileBuffer(opl, "opl")) as reader:
                    osmium.apply(reader, writer)

        for tile in range(tiles):
            write(node_lines(tile, everything + span * [tile % ACROSS, tile // ACROSS]))
        for tile in range(tiles):
            write(ways.replace(b"#", str(tile + 1).encode()))
        write("".join(joining_ways(points, tiles)).encode())


if __name__ == "__main__":
    main()
