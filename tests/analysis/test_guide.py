"""docs/use/critical-links.md, run on a graph shaped like OSMnx's."""

import re
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import geopandas
import networkx as nx
from click.testing import CliRunner

from byway.cli import main

GUIDE = (Path(__file__).parents[2] / "docs/use/critical-links.md").read_text(encoding="utf-8")


def osm_id(x, y):
    return 5_000_000_000 + 100 * x + y


def riverside_town():
    """A grid with a river between its rows 3 and 4, and bridges in its columns 0 and 5."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    grid = nx.grid_2d_graph(8, 8)
    for x, y in grid:
        graph.add_node(osm_id(x, y), x=-122.23 + x / 880, y=37.82 + y / 1110, street_count=4)
    for one, other in grid.edges:
        crossing = {one[1], other[1]} == {3, 4}
        if not crossing or one[0] in (0, 5):
            name = {"name": f"Bridge {one[0]}"} if crossing else {}
            for u, v in [(one, other), (other, one)]:
                graph.add_edge(osm_id(*u), osm_id(*v), length=100.25, oneway=False, **name)
    graph.add_edge(osm_id(0, 0), osm_id(0, 1), length=180.5, oneway=True)
    graph.add_edge(osm_id(7, 7), osm_id(7, 7), length=60.0, oneway=True)
    return graph


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


def test_the_python_steps_find_the_bridges(tmp_path, monkeypatch, capsys):
    source = SimpleNamespace(graph_from_place=lambda place, network_type: riverside_town())
    monkeypatch.setitem(sys.modules, "osmnx", SimpleNamespace(graph=source))
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("python")), {})
    *ranked, detour = capsys.readouterr().out.splitlines()
    assert len(ranked) == 10
    assert [line.partition(":")[0] for line in ranked[:2]] == ["Bridge 5", "Bridge 0"]
    assert detour.startswith(f"1,103 m by [{osm_id(5, 3)}, ")
    assert Path("critical-links.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_finds_the_same_bridge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_graphml(riverside_town(), "city.graphml")
    (command,) = blocks("sh")
    result = CliRunner().invoke(main, shlex.split(command)[1:])
    assert result.exit_code == 0, result.output
    layer = geopandas.read_file("critical-links.gpkg")
    assert layer.crs == "EPSG:4326"
    assert {layer.source[0], layer.target[0]} == {osm_id(5, 3), osm_id(5, 4)}
