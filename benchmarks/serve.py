"""``python -m benchmarks.serve NETWORK...`` prints how soon the map answers, in Markdown.

It drives the real page in headless Chromium, with no graphics card. All times are by the clock on
the wall, as a visitor feels them, so run it on a quiet machine.
"""

import math
import random
import statistics
import time
from collections.abc import Sequence
from pathlib import Path

import click

from benchmarks.measuring import duration, print_table
from tests.support.serving import Page, browsing, serving

_PIXEL_OF = """
    const { x, y } = explorer.map.pixelOf(arguments[0]);
    const corner = byId("map").getBoundingClientRect();
    return [x + corner.x, y + corner.y];
"""
_PAN = """
    const [step, done] = arguments;
    const started = performance.now();
    explorer.map.leaflet.panBy([step, 0], { animate: false });
    explorer.map.whenDrawn(() => done(performance.now() - started));
"""


@click.command()
@click.argument("networks", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--trips", default=30, show_default=True)
def main(networks: tuple[Path, ...], trips: int) -> None:
    """Time clicks on NETWORKS, each seen whole. A cell has the median and the 90th percentile."""
    columns = [_measure(path, trips) for path in networks]
    names = [path.name.split(".")[0].removesuffix("_net") for path in networks]
    rows = [[figure, *(column[figure] for column in columns)] for figure in columns[0]]
    print_table(["", *names], rows)


def _measure(network: Path, trips: int) -> dict[str, str]:
    with serving(network) as server, browsing() as page:
        started = time.perf_counter()
        page.open(server.url)
        loading = time.perf_counter() - started
        count, rng = page.run("return explorer.network.ids.length"), random.Random(0)
        clicks = [_clicks(page, *rng.sample(range(count), 2)) for _ in range(trips)]
        routes, detours, spreads = zip(*filter(None, clicks), strict=True)
        frames = [page.driver.execute_async_script(_PAN, step) / 1000 for step in [15, -15] * 15]
        return {
            "junctions": f"{count:,}",
            "the page's size": f"{len(server.fetch('/')[1]) / 1e6:.1f} MB",
            "loading it": duration(loading),
            "click an end: the route": _summary(routes),
            "close a link: the detour": _summary(detours),
            "close a link: the whole network coloured": _summary(spreads),
            "redrawing after a pan": _summary(frames),
        }


def _clicks(page: Page, start: int, end: int) -> tuple[float, float, float] | None:
    """Time a trip's three clicks, or return None if it has no route to click."""

    def timed_click(place: dict[str, int]) -> float:
        page.run("performance.clearMeasures()")
        page.click(page.run(_PIXEL_OF, place))
        return page.run("return performance.getEntriesByName('click to drawn')[0].duration") / 1000

    page.run("location.hash = ''")
    page.wait("explorer.tool === 'start' && document.body.ariaBusy === 'false'")
    if math.dist(*(page.run(_PIXEL_OF, {"junction": vertex}) for vertex in (start, end))) < 80:
        return None  # The pins would cover the route.
    timed_click({"junction": start})
    route = timed_click({"junction": end})
    lines = page.run("return explorer.answer.trip.usual?.lines")
    if not lines:
        return None
    middle = {"line": lines[len(lines) // 2]}
    detour = timed_click(middle)
    page.press("#choices li:nth-child(3) button:last-child")
    page.press("#choices li:nth-child(2) button:last-child")
    page.press("#tools label:last-of-type")
    return route, detour, timed_click(middle)


def _summary(seconds: Sequence[float]) -> str:
    ninetieth = statistics.quantiles(seconds, n=10, method="inclusive")[-1]
    return f"{duration(statistics.median(seconds))}, {duration(ninetieth)}"


if __name__ == "__main__":
    main()
