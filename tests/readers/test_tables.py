import itertools

import numpy as np
import pytest

import byway
from byway.network.network import edges_of
from byway.readers.tables.numbers import as_float, as_floats
from tests.readers.samples import TABLE, edges, keys, terminals, workbook


@pytest.fixture
def read(saved):
    return lambda content, **options: byway.read(saved("roads.csv", content), **options)


@pytest.mark.parametrize(
    "header",
    ["Source,Target,Weight", "FROM,TO,cost", "u,v,Length (km)", "A_Node,b node,travel_time"],
)
def test_usual_names(read, header):
    assert edges(read(f"{header}\n1,2,3\n")) == [(1, 2, 3)]


def test_named_columns_below_a_title(read):
    text = "Straßen\nnach;von;Länge\n2;1;3,5\n"
    for content in (text, text.encode("cp1252")):
        assert edges(read(content, source="von", target="NACH", weight="Länge")) == [(1, 2, 3.5)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,2,3.5\n2,3,4\n", [(1, 2, 3.5), (2, 3, 4)]),
        ("1;2;3,5\n2;3;4,5\n", [(1, 2, 3.5), (2, 3, 4.5)]),
        ("Roads\n1  2 3.5\n 2 3\t4\n", [(1, 2, 3.5), (2, 3, 4)]),
        ("# edges from A to B\n1 2\n2 3\n", [(1, 2, 1), (2, 3, 1)]),
        ("# target source weight\n1.0e+00 2.0e+00 5.0e-01\n", [(2, 1, 0.5)]),
        ("# a graph\n# FromNodeId\tToNodeId\n1\t2\n", [(1, 2, 1)]),
        ("s,u,1\nu,v,2\nv,t,3\n", [("s", "u", 1), ("u", "v", 2), ("v", "t", 3)]),
        ("s,u\nu,v\n", [("s", "u", 1), ("u", "v", 1)]),
        ("u,v\nu,v\nv,w\n", [("u", "v", 1), ("v", "w", 1)]),
    ],
)
def test_edge_lists(read, content, expected):
    assert edges(read(content)) == expected


def test_columns_by_number(read):
    assert edges(read("7,a,b,5\n8,b,c,6\n", source=2, target="3", weight=4)) == [
        ("a", "b", 5),
        ("b", "c", 6),
    ]
    assert edges(read("a,b\nb,c\n", source=1, target=2)) == [("a", "b", 1), ("b", "c", 1)]
    assert edges(read("von,nach\n1,2\n", source=1, target=2)) == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["007", "7"], ["007", 7]),
        (["12.0", "A1"], [12, "A1"]),
        (["1.0", "1.1"], ["1.0", "1.1"]),
        (["1.101", "2.305"], ["1.101", "2.305"]),
        (["1E5", "+7"], ["1E5", "+7"]),
        (["-3", "18446744073709551615"], [-3, 2**64 - 1]),
        (["18446744073709551616", "1"], ["18446744073709551616", 1]),
        (["9007199254740993", "1"], [2**53 + 1, 1]),
        (['"12,345"', "7"], [12345, 7]),
        (["1\xa0000", "7"], [1000, 7]),
        (["1 100", "1 2"], ["1 100", "1 2"]),
        (["NA", "null"], ["NA", "null"]),
        (["Zu\u0308rich", "New\xa0York"], ["Zürich", "New York"]),
        (["#12", "#13"], ["#12", "#13"]),
    ],
)
def test_ids(read, cells, expected):
    assert edges(read(f"source,target\n{','.join(cells)}\n")) == [(*expected, 1)]


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1.234", "5"], [1.234, 5]),
        (",", ['"1,234"', "2.5"], [1234, 2.5]),
        (",", ['"1,5"', "2"], [1.5, 2]),
        (";", ["1,234", "5"], [1.234, 5]),
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1.234,5", "1\xa0234,5"], [1234.5, 1234.5]),
        (";", ["1.234", "0.125"], [1.234, 0.125]),
        ("\t", ["1.5E+3", "\uff12"], [1500, 2]),
        (",", ["inf", "2"], [2]),
    ],
)
def test_numbers(read, separator, cells, expected):
    rows = [["u", "v", "length"], ["1", "2", cells[0]], ["2", "3", cells[1]]]
    network = read("\n".join(map(separator.join, rows)))
    assert [weight for *_, weight in edges(network)] == expected


def test_options_settle_what_is_open(read):
    assert edges(read("u;v;length\n1;2;1.234\n", decimal=",")) == [(1, 2, 1234)]
    assert edges(read("u;v;length\n1;2;1.234\n", decimal=".")) == [(1, 2, 1.234)]
    assert read("u,v\n Париж, Рим".encode("cp1251"), encoding="cp1251").vertices == ["Париж", "Рим"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u;v;length\n1;2;1.234\n", "line 2 .* '1.234' .* thousands"),
        ('u,v,length\n1,2,"1,234"\n', "line 2 .* thousands"),
        ("u\tv\tlength\n1\t2\t20\n2\t3\t1.500\n", "line 3 .* thousands"),
        ("u\tv\n7\t1.000\n", "line 2 .* thousands"),
        ("u;v;length\n1;2;1,5\n2;3;2.5\n", "line 3 .* like the other numbers"),
        ("u,v,length\n1,2,3,5\n", "line 2 .* 4 cells .* decimal comma"),
        ("u,v,length,\n1,2,3,5,\n", "line 2 .* 5 cells"),
        ("u,v,length,name\n1,2,3,a\n2,3,1,234,\n", "line 3 .* 5 cells"),
        ("a,b,3\nsource,target,length\nx,y,4\n", "line 1 .* above the header"),
        ("1 2 3,5\n2 3 4,5\n", "--source"),
        ("u,v,length\n1,2,-3\n", "line 2 .* at least 0"),
        ("u,v,cost\n1,2,-1\n", "line 2 .* at least 0"),
        ("u,v,length\n\n1,2,\n", "line 3 .* no value"),
        ("u,v,length\n1,2,nan\n", "line 2 .* 'nan'"),
        ("u,v,length\n1,2,1e999\n", "line 2 .* '1e999'"),
        ("u,v,length\n1,2,1_0\n", "line 2 .* '1_0'"),
        ("u,v,length\n1,2,3\nTotal,,3\n", "line 3 .* no value in column 'v'"),
        ("id,u,v\n1,1,2\n2,2,3\nTotal,3,5\n", "line 4 .* row of totals"),
        ("u,v\n1,2\n2,NULL\n", "line 3 .* other ids are numbers"),
        ("u,v\n1,2\n#2,3\n", "line 3 .* other ids are numbers"),
        ("u,v\na,#N/A\n", "line 2 .* spreadsheet's error"),
        ("u,v\n1,1.23457E+11\n", "line 2 .* lost digits"),
        ("u,v\n1,9007199254740996.0\n", "line 2 .* lost digits"),
        ("u,v\n Париж,Рим\n".encode("cp1251"), "line 2 .* not UTF-8.*--encoding"),
        ('u,v,name\n1,2,"a\n2,3,b\n', "line 2 .* quotation mark"),
        ('u,v,name\n1,2,"\n2,3,"\n3,4,c\n', "line 2 .* quotation mark"),
        ("1,2,3\nsource,target,length\n", "line 1 .* above the header"),
        ("u,v,LENGTH,Length\n1,2,3,4\n", "two columns"),
        ("u,v,capacity\n1,2,900\n", "'capacity'.*--hops"),
        ("u,v,Länge\n1,2,5 km\n", "'Länge'.*--hops"),
        ("u,v,\n1,2,900\n", "'column 3'.*--hops"),
        ("von,nach\n1,2\n", "'von', 'nach'.*--source"),
        ("a,b\nc,d\n", "without a header"),
        ("7,1,2,5\n", "numbered 1 to 4"),
        ("2.5,1,2\n", "hardly an id"),
        ("3 2\n1 2 5\n2 3 5\n", "line 1 .* no value"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", "Matrix Market"),
        ("source,target\n", "no rows"),
        ("u,v\n1,2" + "\0" * 4096 + "3,4\n", "line 2 .* damaged"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(byway.InputError, match=message):
        read(content)


def test_unknown_weight_lists_the_columns(read):
    with pytest.raises(byway.InputError, match=r"no column 'time'.*'length', 'name'"):
        read(TABLE, weight="time")


def test_hops_are_announced(read):
    for network in (read(TABLE, weight=None), read("link_id,u,v,name\n5,1,2,Oak\n")):
        assert {weight for *_, weight in edges(network)} == {1}
        assert "hops" in network.notes["weight"]


def test_cells_with_line_breaks_and_long_cells(read):
    with pytest.raises(byway.InputError, match="line 4 "):
        read(f'u,v,length,note\n1,2,3,"a\n{"b" * 200_000}"\n2,3,x,\n')


def test_many_rows(read):
    lines = "".join(f"{n},{n + 1},{n / 8}\n" for n in range(20_000))
    assert edges_of(read("u,v,length\n" + lines)).weights.tolist() == [n / 8 for n in range(20_000)]


def test_keys(read):
    assert keys(read("u,v,key,length\n1,2,4,5\n1,2,9,6\n")) == [4, 9]
    assert keys(read("u,v,length\n1,2,5\n1,2,6\n")) == [0, 1]


PGROUTING = "id,source,target,length,cost,reverse_cost\n1,1,2,9,5,6\n2,2,3,8,-1,7\n3,3,4,7,-1,-1\n"


def test_pgrouting(read):
    network = read(PGROUTING)
    assert edges(network) == [(1, 2, 5), (2, 1, 6), (3, 2, 7)]
    assert network.vertices == [1, 2, 3, 4]
    assert edges(read(PGROUTING, weight="length")) == [(1, 2, 9), (2, 1, 9), (3, 2, 8)]
    assert edges(read(PGROUTING, weight=None)) == [(1, 2, 1), (2, 1, 1), (3, 2, 1)]
    assert not read(PGROUTING, directed=False).directed


@pytest.mark.parametrize(
    ("header", "one_way", "two_way"),
    [
        ("u,v,length,oneway", "yes", "no"),
        ("u,v,length,OneWay", "F", "B"),
        ("u,v,length,directed", "TRUE", "0"),
        ("Source,Target,Weight,Type", "Directed", "Undirected"),
        ("a_node,b_node,distance,direction", "1", "0"),
    ],
)
def test_direction_by_row(read, header, one_way, two_way):
    text = f"{header}\n1,2,5,{one_way}\n2,3,6,{two_way}\n"
    assert edges(read(text)) == [(1, 2, 5), (2, 3, 6), (3, 2, 6)]
    for directed in (True, False):
        network = read(text, directed=directed)
        assert (edges(network), network.directed) == ([(1, 2, 5), (2, 3, 6)], directed)


def test_two_way_streets_listed_twice_are_not_doubled(read):
    network = read("u,v,length,oneway\n1,2,5,False\n2,1,6,False\n2,3,7,True\n")
    assert edges(network) == [(1, 2, 5), (2, 1, 6), (2, 3, 7)]


def test_a_two_way_row_has_one_key(read):
    network = read("u,v,length,directed\n1,2,4,1\n1,2,5,0\n2,1,6,0\n")
    pairs = set(zip(edges_of(network).weights.tolist(), keys(network), strict=True))
    assert pairs == {(5, 0), (6, 1), (4, 2)}


@pytest.mark.parametrize("flag", ["maybe", "T"])
def test_unclear_direction(read, flag):
    with pytest.raises(byway.InputError, match=r"line 2 .*--undirected"):
        read(f"u,v,oneway\n1,2,{flag}\n")


def test_gmns(saved, tmp_path):
    saved("Node.csv", "node_id,x_coord,y_coord,node_type\n1,5,6,centroid\n2,7,8,\n3,,,\n9,0,1,\n")
    saved("config.csv", "dataset_name,crs\nTown,3735\n")
    links = "link_id,from_node_id,to_node_id,directed,length\n1 2,1,2,,5\n2 3,2,3,false,6\n"
    network = byway.read(saved("link.csv", links))
    assert edges(network) == [(1, 2, 5), (2, 3, 6), (3, 2, 6)]
    assert (network.vertices, terminals(network)) == ([1, 2, 3, 9], [1])
    np.testing.assert_array_equal(network.coordinates, [[5, 6], [7, 8], [np.nan] * 2, [0, 1]])
    assert edges_of(network).crs == "EPSG:3735"
    assert edges(byway.read(tmp_path)) == edges(network)


def test_sheets(saved):
    header = ["u", "v", "length"]
    path = saved("roads.xlsx", workbook(Old=[header, [1, 2, 3]], New=[header, [1, 2, 4, "note"]]))
    assert edges(byway.read(path, layer="new")) == [(1, 2, 4)]
    for layer in (None, "Other"):
        with pytest.raises(byway.InputError, match=r"'Old', 'New'.*--layer"):
            byway.read(path, layer=layer)


@pytest.mark.parametrize("cell", ["=1+1", "1.234", True])
def test_workbook_cells_that_are_no_plain_number(saved, cell):
    with pytest.raises(byway.InputError, match=r"row 2 of roads\.xlsx"):
        byway.read(saved("roads.xlsx", workbook(Data=[["u", "v", "length"], [1, 2, cell]])))


@pytest.mark.parametrize(
    ("names", "page"),
    [
        (["Zürich", "Genève"], "cp1252"),
        (["Malmö", "A Coruña"], "cp1252"),
        (["Łódź", "Białystok"], "cp1250"),
        (["Třebíč", "Děčín"], "cp1250"),
        (["Eskişehir", "Muğla"], "cp1254"),
    ],
)
def test_a_code_page_that_the_words_show(read, names, page):
    network = read(f"from;to\n{';'.join(names)}\n".encode(page))
    assert (network.vertices, network.notes["encoding"][:6]) == (names, page)


@pytest.mark.parametrize(
    "row",
    [
        "北京;上海".encode("gbk"),
        "Köln;Genève".encode("cp850"),
        "Zürich;Genève".encode("mac_roman"),
        "Zürich;".encode() + "Genève".encode("cp1252"),
    ],
)
def test_a_code_page_in_doubt(read, row):
    with pytest.raises(byway.InputError, match="--encoding"):
        read(b"from;to\n" + row)


def test_semicolons_inside_cells(read):
    text = 'a,b,km,ref\n1,2,5,"A1;A2;A3"\n2,3,6,B1;B2\n'
    assert edges(read(text, source=1, target=2, weight=3)) == [(1, 2, 5), (2, 3, 6)]


@pytest.mark.parametrize(
    "header",
    [
        *("from_bus,to_bus,length_km", "bus0,bus1,length", "start_node_name,end_node_name,length"),
        *("FROM_NODE_,TO_NODE_ID,TRAVEL_TIM", "start_node,end_node_n,free_flow_"),
    ],
)
def test_names_from_utilities_and_names_cut_short(read, header):
    assert edges(read(f"{header}\n1,2,3\n")) == [(1, 2, 3)]


def test_a_named_weight_is_not_cut_short(read):
    with pytest.raises(byway.InputError, match="no column 'distance_mi'"):
        read("u,v,distance_m\n1,2,3\n", weight="distance_mi")


@pytest.mark.parametrize("mark", ".,")
def test_a_whole_column_is_read_as_its_cells_are(mark):
    cells = [
        "",
        "NA",
        " 5 ",
        "-3",
        "007",
        "1.200",
        "2,5",
        "1.234,5",
        "1 234",
        "1e5",
        "1e999",
        "inf",
    ]
    cells += ["-", ".", "5.", "1-2", "1_0", "nan", "\u22122", "9" * 400, "1\x002"]
    for column in itertools.product(cells, repeat=2):
        found = [None if value != value else value for value in as_floats(list(column), mark)]
        assert found == [as_float(cell, mark) for cell in column]
