"""Finding the format, and refusing what is missing, too large or unsafe."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import threading
import zipfile

import pytest

import byway
from tests.readers.samples import DIMACS, GML, GRAPHML, GRID, TABLE, TNTP, edges, workbook

CORE_FILES = {"a.gr": DIMACS, "a.tntp": TNTP, "a.graphml": GRAPHML, "a.gml": GML, "a.map": GRID}
CORE_FILES["a.csv"] = TABLE


@pytest.mark.parametrize("name", CORE_FILES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_content_tells_the_format(saved, name, pack):
    expected = edges(byway.read(saved(name, CORE_FILES[name])))
    network = byway.read(saved("download.txt", pack(CORE_FILES[name].encode())))
    assert edges(network) == expected
    assert {"format", "weight", "direction"} <= network.notes.keys()


def test_core_formats_load_no_heavy_library(saved):
    script = (
        "import sys, byway; [byway.read(path) for path in sys.argv[1:]];"
        "print(sorted({'numba', 'pandas', 'scipy', 'networkx', 'shapely'} & sys.modules.keys()))"
    )
    paths = [saved(name, content) for name, content in CORE_FILES.items()]
    assert subprocess.check_output([sys.executable, "-c", script, *paths], text=True) == "[]\n"


def test_a_missing_library_is_named(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(byway.MissingExtraError, match="'tables' extra"):
        byway.read(saved("a.parquet", b"PAR1"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TABLE.encode()], daemon=True).start()
    assert byway.read(pipe).edge_count == 3


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no file .*absent\.csv"):
        byway.read(tmp_path / "absent.csv")
    with pytest.raises(byway.InputError, match="is a folder"):
        byway.read(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \r\n", "is empty"),
        (gzip.compress(DIMACS.encode(), mtime=0)[:-9], "compressed file"),
        (TABLE.encode("utf-16")[:-1], "cut short"),
        ("<!DOCTYPE html><html>", "web page"),
        ("version https://git-lfs.example/spec/v1\n", "LFS pointer"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
        (bytes(range(256)), "neither text nor"),
    ],
)
def test_files_that_hold_no_network(saved, content, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("roads.csv", content))


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"format": "dot"}, "use one of dimacs"),
        ({"format": "dimacs"}, "lacks the line"),
        ({"encoding": "rot13"}, "not a text encoding"),
        ({"decimal": ";"}, "decimal must be"),
        ({"directed": "no"}, "directed must be"),
        ({"moves": 4}, "does not apply"),
        ({"weight": len}, "must name a column"),
        ({"source": "target"}, "same column|usual names"),
    ],
)
def test_bad_options(saved, option, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("roads.csv", TABLE), **option)


@pytest.mark.parametrize(
    "content",
    [
        DIMACS.replace("sp 4", "sp 1000000000"),
        DIMACS.replace("sp 4 3", "sp 4 1000000000000"),
        TNTP.replace("NODES> 4", "NODES> 1000000000"),
        GRID.replace("height 2", "height 1000000000"),
    ],
)
def test_a_huge_header_is_refused_with_the_estimate(saved, content):
    with pytest.raises(byway.MemoryLimitError, match=r"estimated [\d,.]+ [GT]B.* limit of 16.0 GB"):
        byway.read(saved("huge", content), memory_limit="16GB")


def test_a_compressed_file_is_refused_from_its_start(saved):
    # Its damaged end would be reported instead, if it were unpacked to there.
    packed = gzip.compress(b"1,2,3\n" * 1_000_000) * 1000 + b"damage"
    with pytest.raises(byway.MemoryLimitError, match=r"about [4-7]\.\d GB of data"):
        byway.read(saved("huge.csv.gz", packed), memory_limit="16GB")


def test_a_file_that_packs_too_well_is_refused(saved):
    packed = gzip.compress(DIMACS.encode()) + gzip.compress(b"c\n" * 1_000_000) * 200
    with pytest.raises(byway.InputError, match="100 times a compressed file"):
        byway.read(saved("padded.gr.gz", packed), memory_limit="16GB")


def test_the_limit_can_be_raised(saved):
    path = saved("roads.csv", TABLE)
    with pytest.raises(byway.MemoryLimitError, match="--memory-limit"):
        byway.read(path, memory_limit=100)
    assert byway.read(path, memory_limit="1MB").edge_count == 3


def repacked(change):
    original = zipfile.ZipFile(io.BytesIO(workbook(Data=[["u", "v"], [1, 2]])))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            part = original.read(name)
            archive.writestr(name, change(part) if "sheet1" in name else part)
    return content.getvalue()


def test_a_workbook_is_judged_by_its_unpacked_size(saved):
    with pytest.raises(byway.MemoryLimitError):
        byway.read(saved("a.xlsx", repacked(lambda part: part + b" " * 10**6)), memory_limit="1MB")


@pytest.mark.parametrize("entity", ['"7"', 'SYSTEM "seven.txt"'])
def test_entities_are_neither_expanded_nor_fetched(saved, entity):
    saved("seven.txt", "7")
    doctype = f"<!DOCTYPE x [<!ENTITY seven {entity}>]>"
    graph = GRAPHML.replace("<graphml", doctype + "<graphml").replace(">7<", ">&seven;<")
    for content in (graph, graph.encode("utf-16"), repacked(lambda part: doctype.encode() + part)):
        with pytest.raises(byway.InputError, match="entities"):
            byway.read(saved("roads", content))
