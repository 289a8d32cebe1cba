"""The real pages, in headless Chromium."""

import itertools

import numpy as np
import pytest
from click.testing import CliRunner
from selenium.webdriver import Keys

import byway
from byway.cli import main
from tests.support.serving import serving, serving_tiles
from tests.web.town import DEAD_END, IDS, MARKED_STREET, MARKUP, STREETS, truth

CORNER = 24


def at(page, *vertices):
    return page.pixel_of(*(IDS[vertex] for vertex in vertices))


def street_on_the_route(*closed):
    """Return a street whose closure lengthens the trip between the corners, away from its ends."""
    now = truth(streets=closed)[0, CORNER]
    inner = (street for street in STREETS if not {0, CORNER} & set(street))
    return next(one for one in inner if truth(streets=[*closed, one])[0, CORNER] > now)


def assert_markup_stayed_text(page):
    page.point(at(page, *MARKED_STREET))
    assert page.texts("#tooltip strong") == [MARKUP]
    assert dict(zip(page.texts("dt"), page.texts("dd"), strict=True))["<u>lanes"] == MARKUP
    page.point(at(page, DEAD_END))
    assert IDS[DEAD_END] in page.find("#tooltip").text
    assert page.run("return [window.ran, document.querySelector('img, b, i, u')]") == [None, None]


@pytest.mark.parametrize("size", [(1100, 700), (390, 780)])
def test_two_places_and_closures_give_the_increase_of_brute_force(page, server, size):
    page.resize(*size)
    page.open(server.url)
    assert "where a trip starts" in page.find("#hint").text
    page.click(at(page, 0))
    page.click(at(page, CORNER))
    usual = truth()[0, CORNER]
    assert page.value("#usual") == usual

    first = street_on_the_route()
    page.click(at(page, *first))
    added = truth(streets=[first])[0, CORNER] - usual
    assert page.value("#added") == added > 0
    assert float(page.find("#added").text.split()[0]) == added
    assert page.texts("#legend div") == ["usual route", "detour", "closed"]

    second = street_on_the_route(first)
    page.click(at(page, *second))
    page.click(at(page, 19))
    assert page.value("#detour") == truth([19], [first, second])[0, CORNER]
    page.click(at(page, 23))
    assert "Cut off" in page.find("#verdict").text
    for place in ([23], [19], second):
        page.click(at(page, *place))
    assert page.value("#added") == added


def test_the_address_shares_the_view_and_back_undoes(page, server):
    street = street_on_the_route()
    page.open(server.url)
    for place in ([DEAD_END], [CORNER], street):
        page.click(at(page, *place))
    shared = page.driver.current_url
    page.driver.back()
    page.wait("!byId('detour')")
    page.open(shared)
    assert page.value("#detour") == truth(streets=[street])[DEAD_END, CORNER]

    page.open(f"{server.url}#from=100&avoid=nowhere")
    assert "no vertex 'nowhere'" in page.find("#error").text
    assert ["400" in line for line in page.complaints()] == [True]


def test_a_start_alone_colours_what_is_farther_and_what_is_cut_off(page, server):
    page.open(server.url)
    page.click(at(page, 12))
    page.press("#tools label:last-of-type")
    closed = [(0, DEAD_END), (12, 13)]
    for street in closed:
        page.click(at(page, *street))
    added = truth(streets=closed)[12] - truth()[12]
    assert page.value("#cut-off") == np.isinf(added).sum() == 1
    assert page.value("#farther") == (added > 0).sum() - 1
    assert "Farther from the start" in page.find("#legend").text
    page.point(at(page, 13, 14))
    assert "Farther from the start" in page.find("#tooltip").text
    page.point(at(page, 10, 11))
    assert "Farther" not in page.find("#tooltip").text


def test_the_worst_link_is_a_click_from_closed(page, server):
    def cost(street):
        added = truth(streets=[street]) - truth()
        return added[np.isfinite(added)].sum()

    worst = max(STREETS, key=cost)
    page.open(f"{server.url}#from={IDS[worst[0]]}&to={IDS[worst[1]]}")
    page.press("#impact")
    page.wait("byId('worst').children.length")
    assert page.value("#worst data") == cost(worst)
    page.press("#worst button + data + button")
    assert page.value("#detour") == truth(streets=[worst])[worst]
    assert page.driver.switch_to.active_element.text == "Reopen"


def test_the_keyboard_alone_closes_a_link_on_a_route(page, server):
    page.open(server.url)
    for vertex in (0, CORNER):
        page.find("#sought").clear()
        page.find("#sought").send_keys(f"{IDS[vertex]}{Keys.ENTER}")
        page.type(Keys.ENTER)
    assert page.find("#crosshair").is_displayed()
    page.type("nn")
    page.type("c")
    street = tuple(map(int, page.texts("#choices .place")[2].split()[-2:]))
    assert page.value("#detour") == truth(streets=[street])[0, CORNER] > truth()[0, CORNER]
    before = at(page, 0)
    page.type(Keys.ARROW_LEFT)
    page.wait("!document.querySelector('.leaflet-pan-anim')")
    assert at(page, 0)[0] > before[0]


def test_the_route_follows_a_dragged_end(page, server):
    page.open(f"{server.url}#from=100&to=124")
    page.drag(*(at(page, vertex) for vertex in (CORNER, 18, 17)))
    assert page.value("#usual") == truth()[0, 17]
    assert page.driver.current_url.endswith("#from=100&to=117")


def test_a_click_on_a_link_starts_the_trip_there(page, server):
    page.open(server.url)
    page.click(at(page, 23, CORNER))
    page.click(at(page, CORNER))
    half = page.value("#usual")
    assert half == pytest.approx(truth()[23, CORNER] / 2, rel=0.02)
    assert "@0." in page.driver.current_url
    page.open(page.driver.current_url)
    assert page.value("#usual") == half
    assert page.texts("#legend div") == ["usual route"]


def test_taps_choose_a_trip_and_close_a_link(page, server):
    page.resize(390, 780)
    page.open(server.url)
    street = street_on_the_route()
    for place, listed in zip(([0], [CORNER], street), (1, 2, 3), strict=True):
        page.tap(at(page, *place))
        page.wait(f"byId('choices').children.length === {listed}")
    assert page.value("#detour") == truth(streets=[street])[0, CORNER]


def test_the_tile_under_a_junction_is_the_one_for_its_degrees(page, town):
    credit = "--tiles-credit", "<b>"
    with serving_tiles() as tiles, serving(town, "--tiles", tiles, *credit) as server:
        page.open(server.url)
        page.wait("document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)') === null")
        under = page.run(
            """
            const [x, y] = arguments[0];
            return [...document.querySelectorAll(".leaflet-tile")].find((tile) => {
              const { left, right, top, bottom } = tile.getBoundingClientRect();
              return tile.naturalWidth && left <= x && x < right && top <= y && y < bottom;
            }).src;
            """,
            at(page, 0),
        )
        assert "<b>" in page.find("#credit").text
    zoom, *tile = map(int, under.split("/")[-3:])
    shares = 0.5 + 10.0001 / 360, 0.5 - np.arcsinh(np.tan(np.radians(50.0001))) / (2 * np.pi)
    assert tile == [int(share * 2**zoom) for share in shares]


def test_markup_stays_text(page, server):
    page.open(f"{server.url}#impact=cut_off_demand&avoid-link=112,113")
    page.wait("byId('worst').children.length")
    page.click(at(page, DEAD_END))
    assert page.find("h1").text == "<b>town.graphml"
    assert [MARKUP in text for text in page.texts("#choices .place")] == [True, True]
    assert_markup_stayed_text(page)
    loaded = page.run("return performance.getEntriesByType('resource').map(({ name }) => name)")
    assert {name.rpartition("/")[0] for name in loaded} == {f"{server.url}map"}


def test_facilities_colour_the_map_without_a_start(page, town):
    closed = [(0, DEAD_END), (3, 4)]
    before, after = (truth(streets=streets)[:, [4, 20]].min(axis=1) for streets in ([], closed))
    with serving(town, "--to", IDS[4], "--to", IDS[20]) as server:
        page.open(server.url)
        for street in closed:
            page.click(at(page, *street))
        assert page.value("#cut-off") == 1
        assert page.value("#farther") == (after > before).sum() - 1 > 0
        page.press("#tools label")
        page.click(at(page, 3))
        assert page.value("#added") == after[3] - before[3]


@pytest.mark.parametrize(
    "command",
    [
        ["route", 100, 124, "--avoid-link", 112, 113],
        ["impact", "--links"],
        ["detours"],
        ["access", "--to", 104, "--avoid", 100],
    ],
    ids=lambda command: command[0],
)
def test_a_saved_map_needs_no_server(page, town, tmp_path, command):
    path = tmp_path / "map.html"
    arguments = [command[0], town, *command[1:], "--plot", path]
    assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
    page.open(path.as_uri())
    assert page.texts("#legend div")
    assert_markup_stayed_text(page)
    assert page.run("return performance.getEntriesByType('resource')") == []

    start, width = at(page, 0), at(page, 4)[0] - at(page, 0)[0]
    page.drag(start, np.add(start, 30).tolist(), np.add(start, 60).tolist())
    assert at(page, 0)[0] > start[0] + 50
    page.press(".leaflet-control-zoom-in")
    assert at(page, 4)[0] - at(page, 0)[0] == pytest.approx(2 * width, abs=3)


def test_a_saved_map_shows_each_measure_with_its_values(page, town, tmp_path):
    net = byway.read(town)
    byway.plot_impact(net, byway.impact(net, links=True, both_ways=True), tmp_path / "map.html")
    page.open((tmp_path / "map.html").as_uri())
    page.press("#panel option:last-child")
    page.point(at(page, 0, DEAD_END))
    assert page.texts("dd")[0] == str(np.isinf(truth(streets=[(0, DEAD_END)])).sum())


def test_a_saved_plan_has_its_water_its_curve_and_leaflets_licence(page, town_files, tmp_path):
    flood = byway.read(town_files / "town.gpkg").flood(town_files / "flood-100.tif")
    plan = byway.protect(flood, 1, homes=[600, 700, 800], facilities=[0])
    byway.plot_protect(flood, plan, path := tmp_path / "plan.html")
    assert "BSD 2-Clause" in path.read_text(encoding="utf-8")
    page.open(path.as_uri())
    assert {"Water that closes links", "To protect (1 link)"} <= set(page.texts("#legend div"))
    assert page.texts("#curve figcaption")[0].startswith("Share of the loss saved")
    script = """
        const { under } = mapFile.map;
        const { data } = under.getContext("2d").getImageData(0, 0, under.width, under.height);
        return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xfff6e9d5).length;
    """
    assert page.run(script) > 10_000


def test_the_quick_pen_inks_what_the_canvas_would(page, server):
    page.open(server.url)
    script = """
        const [points, size] = [arguments[0], 60];
        const network = { points, offsets: [0, points.length / 2] };
        const frame = { left: 0, top: 0, scale: 1, density: 1 };
        const pen = { colour: "#102030", width: 2 };
        const context = element("canvas", { width: size, height: size }).getContext("2d");
        const image = context.createImageData(size, size);
        plotLines(image, network, [0], frame, pen);
        strokeLines(context, network, [0], frame, pen);
        return [image, context.getImageData(0, 0, size, size)].map(({ data }) => [...data]);
    """
    corners = [(-20, 5), (50, 30), (45, 90), (10, -9), (10, 70)]
    plotted, stroked = np.reshape(page.run(script, [*itertools.chain(*corners)]), (2, -1, 4))
    assert (plotted[stroked[:, 3] > 200, 3] > 100).all()
    assert (stroked[plotted[:, 3] > 200, 3] > 0).all()
    assert set(map(tuple, plotted[plotted[:, 3] > 0, :3])) == {(0x10, 0x20, 0x30)}
