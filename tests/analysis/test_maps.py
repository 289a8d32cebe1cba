import sys
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

import byway
from byway import plot_impact
from byway.gis.geometry import basemap_of
from byway.network.network import edges_of
from byway.report.maps.fonts import fonts_for
from tests.support import town


@pytest.fixture
def figures(monkeypatch):
    """The figures that get saved."""
    saved, save = [], Figure.savefig

    def save_small(figure, *arguments, **options):
        saved.append(figure)
        save(figure, *arguments, **options, dpi=20)

    monkeypatch.setattr(Figure, "savefig", save_small)
    return saved


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def drawn_points(axes):
    """The set of points of each line or marker."""
    return [{(x, y) for x, y in line.get_xydata().tolist() if x == x} for line in axes.lines]


def grid(side, crs=None, place=lambda x, y: (x, y)):
    graph = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(graph, {node: place(*node) for node in graph}, "pos")
    graph.graph["crs"] = crs
    return byway.Network.from_networkx(graph, weight=None)


def save_trip(net, path, s, t, closed=(), closed_links=()):
    scenario = net.close(vertices=closed, links=closed_links)
    byway.plot_route(scenario, scenario.route(s, t) or (s, t), path)


def paper_points(edges):
    basemap = basemap_of(edges)
    return basemap.points * basemap.stretch


def test_a_route_map_shows_both_routes_and_the_closures(figures, tmp_path):
    save_trip(grid(3), tmp_path / "map.png", (0, 0), (2, 0), [(1, 0)], [((2, 2), (1, 2))])
    (axes,) = figures[0].axes
    usual, detour = [[0, 0], [1, 0], [2, 0]], [[0, 0], [0, 1], [1, 1], [2, 1], [2, 0]]
    for points in usual, detour, [[1, 0]], [[1.5, 2]]:
        assert set(map(tuple, points)) in drawn_points(axes)
    for words in "the detour is 100% longer", "Usual route, 2", "Detour, 4", "Closed":
        assert words in texts(figures[0])
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("s", "t", "closed", "title"),
    [
        (0, 2, [1], "From 0 to 2: no route is left"),
        (2, 0, [], "no route, even with nothing closed"),
        (0, 1, [2], "the closures add nothing"),
        (0, 0, [], "Route, 0"),
    ],
)
def test_a_route_map_says_what_happened(figures, tmp_path, s, t, closed, title):
    save_trip(byway.Network.from_edges([0, 1], [1, 2]), tmp_path / "map.pdf", s, t, closed)
    assert title in texts(figures[0])
    assert "this is a diagram" in texts(figures[0])


def test_a_small_detour_on_a_large_network_gets_a_close_up(figures, tmp_path):
    avenue = nx.grid_2d_graph(46, 46)
    nx.set_node_attributes(avenue, {node: node for node in avenue}, "pos")
    net = byway.Network.from_networkx(avenue, lambda u, v, _: 1 if u[1] == v[1] == 20 else 2)
    save_trip(net, tmp_path / "map.png", (0, 20), (45, 20), [(30, 20)])
    overview, close_up = figures[0].axes
    assert overview.get_ylim()[0] > 0
    left, right = close_up.get_xlim()
    assert 24 < left < 30 < right < 36


def test_ids_are_never_read_as_markup(tmp_path):
    ids = [r"$\frac{$", "_a$b$", "<b>&\x07"]
    net = byway.Network.from_edges(ids[:2], ids[1:])
    with matplotlib.rc_context({"text.usetex": True}):
        save_trip(net, tmp_path / "route.svg", ids[0], ids[2])
        plot_impact(net, byway.impact(net, links=True)[1:], tmp_path / "impact.svg")
    for name, first in ("route.svg", ids[0]), ("impact.svg", ids[1]):
        written = "".join(ElementTree.parse(tmp_path / name).getroot().itertext())
        assert first in written
        assert repr(ids[2]) in written


@pytest.mark.parametrize(
    ("crs", "corner", "step", "ratio"),
    [
        ("EPSG:4326", (10, 60), 0.001, 0.5),
        (None, (10, 60), 0.001, 0.5),
        (None, (10, 50), 10.001, 1),
        (None, (10, 60), 1, 1),
        ("EPSG:32633", (500_000, 6_600_000), 100, 1),
    ],
)
def test_a_degree_of_longitude_is_drawn_shorter(crs, corner, step, ratio):
    net = grid(2, crs, lambda x, y: (corner[0] + step * x, corner[1] + step * y))
    width, height = np.ptp(paper_points(edges_of(net)), axis=0)
    assert width / height == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize("count", [1, 2, 30])
def test_a_layout_keeps_vertices_apart(count):
    path = np.arange(count // 2)
    net = byway.Network.from_edges(path[:-1], path[1:], vertices=range(count))
    points = paper_points(edges_of(net))
    assert np.isfinite(points).all()
    assert len(np.unique(points.round(2), axis=0)) == count


def test_an_impact_map_lists_the_worst_by_each_measure(figures, tmp_path):
    points = [(0, 0), (1, 0), (1, 1), (2, 1), (np.nan, np.nan)]
    net = byway.Network.from_edges(
        ["a", "b", "a", "c", "d"],
        ["b", "c", "c", "d", "e"],
        [1, 1, 9, 1, 1],
        vertices=list("abcde"),
        coordinates=points,
    )
    table = byway.impact(net, links=True)
    plot_impact(net, table, tmp_path / "links.png")
    added, cut_off = map(texts, figures[0].axes)
    assert "#1\nb -> c\n21; 6 trips affected; 2 links" in added
    assert "#1\nc -> d\n6 trips cut off" in cut_off
    assert "one for each of the 20 ordered pairs" in cut_off
    assert "left out for want of coordinates: 1" in cut_off

    plot_impact(net, byway.impact(net)[["added_cost"]], tmp_path / "junctions.png")
    (axes,) = figures[1].axes
    assert "#1\nb\n21" in texts(axes)
    assert {(1, 0)} in drawn_points(axes)


def test_an_impact_map_with_nothing_to_show_says_so(figures, tmp_path):
    net = byway.Network.from_edges([0], [1])
    plot_impact(net, byway.impact(net), tmp_path / "map.png")
    assert "No junction's failure affects a trip" in texts(figures[0])


def test_what_cannot_be_drawn_is_refused(tmp_path, monkeypatch):
    net, path = byway.Network.from_edges([0, 1], [1, 2]), tmp_path / "map.png"
    table = byway.impact(net)
    with pytest.raises(byway.InputError, match=r"no coordinates, and 1,001 vertices"):
        plot_impact(byway.Network.from_edges([0], [1], vertices=range(1001)), table, path)
    with pytest.raises(byway.InputError, match=r"end its name in one of \.png"):
        plot_impact(net, table, tmp_path / "map.doc")
    for other in table.reset_index(), table.to_numpy(), table[[]]:
        with pytest.raises(byway.InputError, match=r"from byway\.impact"):
            plot_impact(net, other, path)
    with pytest.raises(byway.InputError, match="at least 0"):
        plot_impact(net, -table, path)
    with pytest.raises(byway.UnknownVertexError):
        plot_impact(byway.Network.from_edges([5], [6]), table, path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(byway.MissingExtraError, match="'plot' extra"):
        plot_impact(net, table, path)
    assert not list(tmp_path.iterdir())


def test_without_a_path_the_figure_is_returned_with_all_on_its_page():
    net = byway.Network.from_dataframe(town.streets())
    figure = plot_impact(net, byway.impact(net, by="name"))
    assert isinstance(figure, Figure)
    assert all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners())
    assert figure._repr_png_().startswith(b"\x89PNG")
    for words in "East Bridge", "trips x added kilometres", "100 m":
        assert words in texts(figure)
    bend = town.place(4.375, 2.5) * basemap_of(edges_of(net)).stretch
    assert sum(tuple(bend) in points for points in drawn_points(figure.axes[0])) == 2


def test_a_missing_font_is_named_once(tmp_path, monkeypatch):
    fonts = font_manager.fontManager
    monkeypatch.setattr(fonts, "ttflist", [f for f in fonts.ttflist if f.name == "DejaVu Sans"])
    net = byway.Network.from_edges(["東京", "Мост"], ["Мост", "大阪"])
    with pytest.warns(UserWarning, match="Install Noto Sans CJK and") as caught:
        plot_impact(net, byway.impact(net), tmp_path / "map.png")
    assert len(caught) == 1


def test_another_installed_font_fills_a_gap():
    families, advice = fonts_for("a\N{SCRIPT SMALL G}\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}")
    assert (families[0], len(families) > 1, advice) == ("DejaVu Sans", True, None)
