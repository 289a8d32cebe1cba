"""Whatever the bytes, a reader returns a valid result or raises one of our own errors."""

import gzip
import json
import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import byway
from byway.network.ids import VertexIds
from byway.network.network import edges_of
from byway.readers.queries import read_queries
from byway.readers.trips import read_trips
from byway.store.layer_arrays import stored_layer
from tests.readers import samples

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

IDS = VertexIds([1, 2, 3, "é", (3, 4)])
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;.:|-#~<>[](){}&\\\xff\xe90"),
    *b"9999999999999999999999 1e999 1e308 -1 nan inf null 1.000 1,5 1E+20 \xef\xbb\xbf".split(),
    *(text.encode() for text in ("²", "٣", "\xa0", "\u2028")),
]
LINE = {"type": "MultiLineString", "coordinates": [[[0, 0], [1, 1]], [[1, 1], [2, 1.5]]]}
FEATURE = {"type": "Feature", "properties": {"oneway": "no", "name": "a"}, "geometry": LINE}
SIDE = {"type": "LineString", "coordinates": [[1, 1], [0.5, 0.5], [2, 0]]}
TOUCHING = [
    {"properties": {"length": 4}, "geometry": LINE},
    {"properties": {"layer": 0, "length": 5}, "geometry": SIDE},
]
SIDES = "a_node,b_node,direction,modes,time_ab,time_ba,in_service\n1,2,0,c,2,3,1\n2,3,-1,cw,,4,0\n"


def network(path, **options):
    stored = edges_of(byway.read(path, memory_limit="20MB", **options))
    assert np.all(np.isfinite(stored.weights) & (stored.weights >= 0))
    # The index file must be able to hold them.
    json.dumps([stored.notes, stored.crs, stored.ids.tolist()], ensure_ascii=False).encode()
    json.dumps(stored_layer(stored)[0], ensure_ascii=False).encode()


def queries(path):
    found = read_queries(path, IDS, IDS)
    assert len(found.rows) == len(IDS.indices(found.sources)) == len(IDS.indices(found.targets))
    json.dumps([found.header, found.rows], ensure_ascii=False).encode()


def trips(path):
    found = read_trips(path, IDS)
    assert np.all(np.isfinite(found.demand) & (found.demand >= 0) & (found.sources >= 0))


def beside(name, content):
    """Return a check that reads this network, with the mangled file as its companion."""

    def check(path):
        path.with_name(name).write_text(content)
        network(path.with_name(name))

    return check


CASES = {
    "a.gr": (samples.DIMACS, network),
    "a.gr.gz": (gzip.compress(samples.DIMACS.encode(), mtime=0), network),
    "a.co": ("p aux sp co 4\nv 1 -7300000 4100000\nv 2 5 6\n", beside("a.gr", samples.DIMACS)),
    "a_net.tntp": (samples.TNTP, network),
    "a_node.tntp": ("node x y\n1 2.5 3 ;\n2 4 5 ;\n", beside("a_net.tntp", samples.TNTP)),
    "a.csv": (samples.TABLE, network),
    "wide.csv": (samples.TABLE.encode("utf-16"), network),
    "bare.txt": ("# edges\n1 2 3.5\n2 3 4\n", network),
    "costs.csv": ("source;target;cost;reverse_cost;key\na;b;1,5;-1;0\nb;2.0;2;3;1\n", network),
    "ways.csv": ("u,v,oneway\n1,2,yes\n2,3,no\n", network),
    "node.csv": (
        "node_id,x_coord,y_coord,node_type\n1,2,3,centroid\n2,4,5,\n",
        beside("link.csv", "from_node_id,to_node_id\n1,2\n"),
    ),
    "a.graphml": (samples.GRAPHML, network),
    "a.gml": (samples.GML, network),
    "a.map": (samples.GRID, network),
    "a.geojson": (json.dumps({"type": "FeatureCollection", "features": [FEATURE]}), network),
    "split.geojson": (
        json.dumps({"features": TOUCHING}),
        partial(network, split=True, tolerance=9),
    ),
    "sides.csv": (SIDES, partial(network, weight="time", mode="c")),
    "legacy.csv": ("from;to;wkt\nZürich;Genève;LINESTRING (0 0, 1 2)\n".encode("cp1252"), network),
    "a.inp": (samples.EPANET, network),
    "a.sqlite": (samples.project_database(), network),
    "a.parquet": (samples.geoparquet, network),
    "queries.csv": ('source,target,failed\n1,é,\n2.0,"(3, 4)",3\n', queries),
    "links.csv": ("s,t,failed_source,failed_target,failed_key\n1,2,2,3,0\n1,3,,,\n", queries),
    "trips.csv": ("source,target,demand\n1,2,3.5\n2,3,4\n", trips),
    "trips.tntp": (samples.TNTP_TRIPS, trips),
}


def mangled(content, rng):
    data = bytearray(content)
    if content.startswith((b"SQLite", b"PAR1")) and rng.random() < 0.8:
        # A shift would spoil every offset in the file, and nothing would be read.
        for _ in range(rng.choice([1, 5])):
            data[rng.randrange(len(data))] = rng.randrange(256)
        return bytes(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 1, 1, 3, 20, len(data)])
        elsewhere = rng.randrange(len(content))
        copied = content[elsewhere : elsewhere + rng.randrange(40)]
        data[start:stop] = rng.choice([b"", rng.randbytes(1), copied, *rng.sample(PIECES, 3)])
    return bytes(data)


@pytest.mark.parametrize("rounds", [80, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CASES)
def test_mangled_bytes(saved, name, rounds):
    content, check = CASES[name]
    if name.endswith("geojson"):
        pytest.importorskip("shapely")
    path = saved(name, content() if callable(content) else content)
    check(path)
    content, rng = path.read_bytes(), random.Random(name)
    for _ in range(rounds):
        with suppress(byway.BywayError):
            check(saved(name, mangled(content, rng)))
