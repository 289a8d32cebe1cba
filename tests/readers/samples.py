"""Small files of every kind, and the ways in which people save tables."""

import gzip
import io
import math
import re
import sqlite3
import struct
from contextlib import closing

import networkx as nx
import pytest

from byway.network.network import edges_of

DIMACS = "c a triangle\np sp 4 3\na 1 2 5\na 2 3 7\na 3 1 0\n"

TNTP = """\
<NUMBER OF ZONES> 1
<NUMBER OF NODES> 4
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t10\t1.5\t;
\t2\t3\t900\t20\t2.5\t; ~ a remark
\t3\t1\t900\t30\t0\t
"""

TNTP_TRIPS = """\
<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 37.5
<END OF METADATA>
~ a remark
Origin \t1
    2 :   10.5;    3 :   20;
Origin 3
1:7
"""

GRAPHML = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="length" attr.type="string"/>
<key id="d1" for="node" attr.name="x" attr.type="string"/>
<key id="d2" for="node" attr.name="y" attr.type="string"/>
<key id="d3" for="graph" attr.name="crs" attr.type="string"/>
<graph edgedefault="directed">
<data key="d3">epsg:4326</data>
<node id="9007199254740993"><data key="d1">24.5</data><data key="d2">60.25</data></node>
<node id="2"/>
<node id="Töölö"/>
<edge source="9007199254740993" target="2" id="0"><data key="d0">12.5</data></edge>
<edge source="9007199254740993" target="2" id="3"><data key="d0">7</data></edge>
</graph>
</graphml>
"""

GML = """\
# a remark
graph [
  node [ id 0 label "Rolla" Longitude -91.5 Latitude 37.25 ]
  node [ id 1 label "Rolla" ]
  node [ id 2 label "A [b] # c" ]
  edge [ source 0 target 1 LinkSpeedRaw 1000000000.0 ]
  edge [ source 1 target 0 id "e1" ]
  edge [ source 1 target 2 ]
]
"""

GRID = "type octile\nheight 2\nwidth 3\nmap\n...\n..@\n"

TABLE = 'source,target,length,name\n1,2,1234.5,Café Street\n2,30,0.25,"Elm, North"\n30,1,12,Oak\n'


def edges(network):
    """Return the edges as a sorted list of (source, target, weight)."""
    stored = edges_of(network)
    triples = zip(stored.tails, stored.heads, stored.weights.tolist(), strict=True)
    return sorted(((stored.ids[u], stored.ids[v], w) for u, v, w in triples), key=repr)


def graph_of(network):
    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    graph.add_nodes_from(network.vertices)
    graph.add_weighted_edges_from(edges(network))
    return graph


def distance(network, source, target):
    return nx.single_source_dijkstra_path_length(graph_of(network), source).get(target, math.inf)


def keys(network):
    stored = edges_of(network)
    return stored.keys.names.take(stored.keys.index).tolist()


def terminals(network):
    stored = edges_of(network)
    return stored.ids.take(stored.terminal).tolist()


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _joined(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def _each(rows, change):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def _typed(cell):
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None


def _decimal_commas(rows):
    return _each(rows, lambda cell: cell.replace(".", ","))


def _float_ids(rows):
    return _each(rows, lambda cell: f"{cell}.0" if cell.isdigit() else cell)


def _parquet(rows):
    pandas = pytest.importorskip("pandas")
    return pandas.DataFrame(_each(rows, _typed)[1:], columns=rows[0]).to_parquet()


# Each turns rows of text, the header first, into a file that must mean the same.
SAVED = {
    "clean": _joined,
    "byte-order mark": lambda rows: _joined(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: _joined(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: _joined(rows).encode("utf-16-be"),
    "UTF-32": lambda rows: _joined(rows).encode("utf-32"),
    "cp1252": lambda rows: _joined(rows).encode("cp1252"),
    "CRLF": lambda rows: _joined(rows, end="\r\n"),
    "CR": lambda rows: _joined(rows, end="\r"),
    "no last line end": lambda rows: _joined(rows).rstrip(),
    "semicolons": lambda rows: _joined(rows, ";"),
    "bars": lambda rows: _joined(rows, "|"),
    "semicolons and decimal commas": lambda rows: _joined(_decimal_commas(rows), ";"),
    "tabs and decimal commas": lambda rows: _joined(_decimal_commas(rows), "\t"),
    "Excel's hint": lambda rows: "sep=;\n" + _joined(rows, ";"),
    "title": lambda rows: "Roads from A to B\n\n" + _joined(rows),
    "title in a full row": lambda rows: "Roads, 2024;;;\n;;;\n" + _joined(rows, ";"),
    "details above": lambda rows: "Source,Survey\nFrom,2020,To,2021\n" + _joined(rows),
    "comments": lambda rows: "# made by us, today\n" + _joined(rows) + "# the end\n",
    "blank rows": lambda rows: "\n" + _joined(rows, end="\n\n  \n,,,\n"),
    "padding": lambda rows: _joined([[f" {cell}\xa0 " for cell in row] for row in rows]),
    "tabs as padding": lambda rows: _joined(rows, ",\t"),
    "quotes": lambda rows: _joined([[f'"{cell}"' for cell in row] for row in rows], ", "),
    "trailing separators": lambda rows: _joined(rows, end=",\n"),
    "capitals": lambda rows: _joined([[name.upper() for name in rows[0]], *rows[1:]]),
    "columns reversed": lambda rows: _joined([row[::-1] for row in rows]),
    "pandas' index": lambda rows: _joined([[str(n or ""), *row] for n, row in enumerate(rows)]),
    "header repeated": lambda rows: _joined([*rows[:2], rows[0], *rows[2:]]),
    "ids as 12.0": lambda rows: _joined(_float_ids(rows)),
    "ids as 12,0": lambda rows: _joined(_decimal_commas(_float_ids(rows)), ";"),
    "gzip": lambda rows: gzip.compress(_joined(rows).encode()),
    "workbook": lambda rows: workbook(
        Notes=[["About"]], Data=[["Title"], [], *_each(rows, _typed)]
    ),
    "workbook of text": lambda rows: workbook(Data=[[None, *row] for row in rows]),
    "Parquet": _parquet,
}


EPANET = """\
[TITLE]
A tank, a pump and some pipes; with remarks
[JUNCTIONS]
;ID Elev
 A 0
 B 0
 "C 1" 0
 7 0
 Lone 0
[RESERVOIRS]
 R 10
[TANKS]
 T 5 1 0 2 3 0
[PIPES]
 P1 A B 100.5 12 100 0 Open ; main
 P2 B "C 1" 50 12 100 0 CV
 P3 A 7 20 12 100 Closed
 P4 B 7 30 12 100
[PUMPS]
 U1 R A HEAD 1
[valves]
 V1 B T 12 TCV 0 0
 V2 T 7 12 PRV 5 0
[STATUS]
 U1 Closed
 P4 Closed
[CONTROLS]
 LINK U1 OPEN IF NODE T BELOW 1
[RULES]
 RULE 1
 IF LINK P4 STATUS IS OPEN
 AND LINK P3 STATUS IS OPEN
 THEN LINK P1 STATUS IS CLOSED
[OPTIONS]
 Units LPS
[COORDINATES]
 A 0 0
 B 100 0
[VERTICES]
 P1 50 5
[END]
"""


def _spatialite(kind, *points):
    count = struct.pack("<I", len(points)) if kind == 2 else b""
    body = b"".join(struct.pack("<2d", *point) for point in points)
    return struct.pack("<BBi32xBi", 0, 1, 4326, 0x7C, kind) + count + body + b"\xfe"


def project_database(*statements):
    """Return an AequilibraE project of three links, after running any further SQL on it."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "PRAGMA page_size = 512;"
            "CREATE TABLE nodes (node_id, is_centroid, geometry);"
            "CREATE TABLE links (a_node, b_node, direction, distance, modes, time_ab, time_ba, "
            "geometry);"
            "CREATE TABLE modes (mode_name, mode_id);"
            "INSERT INTO modes VALUES ('lorry', 'T'), ('tram', 't'), ('walk', 'w');"
            "CREATE VIEW vector_layers AS SELECT 'VirtualShape' AS layer_type;"
        )
        nodes = [(n, n == 1, _spatialite(1, (n, 50))) for n in (1, 2, 3, 4)]
        database.executemany("INSERT INTO nodes VALUES (?, ?, ?)", nodes)
        links = [
            (1, 2, 0, 100, "Tw", 2, 3, _spatialite(2, (1, 50), (1.5, 51), (2, 50))),
            (2, 3, -1, 200, "T", None, 4, None),
            (1, 3, 1, 50, "tw", 9, None, b"?"),
        ]
        database.executemany("INSERT INTO links VALUES (?, ?, ?, ?, ?, ?, ?, ?)", links)
        database.executescript(";".join(statements))
        return database.serialize()


def geoparquet(**options):
    geopandas = pytest.importorskip("geopandas")
    drawn = ["LINESTRING (0 0, 30 40)", "LINESTRING (30 40, 30 50)"]
    lines = geopandas.GeoSeries.from_wkt(drawn, crs=32633)
    layer = geopandas.GeoDataFrame({"name": ["Elm", None]}, geometry=lines)
    layer.to_parquet(content := io.BytesIO(), compression=None, **options)
    return content.getvalue()
