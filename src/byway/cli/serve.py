from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs import file_options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, place_options, trips_option
from byway.cli.messages import print_notes
from byway.cli.opening import open_network


@options.command("serve")
@place_options(
    "With --to, the homes, by default every junction",
    "Colour by the way to the nearest of these",
    of_homes=True,
)
@closure_options
@trips_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    default=8321,
    show_default=True,
    help="0 picks a free port.",
)
@click.option(
    "--host",
    metavar="ADDRESS",
    default="127.0.0.1",
    show_default=True,
    help="Where to listen. Whoever can reach it can see the network.",
)
@click.option("--allow-host", metavar="NAME", multiple=True, help="Another name for this server.")
@click.option("--tiles", metavar="URL", help="Background tiles: https://HOST/{z}/{x}/{y}.png.")
@click.option("--tiles-credit", metavar="TEXT", default="", help="Whom the tiles are by.")
@options.network_options
def command(
    places: Places,
    closures: Closures,
    trips: Path | None,
    port: int,
    host: str,
    allow_host: tuple[str, ...],
    tiles: str | None,
    tiles_credit: str,
    **reading: Any,
) -> None:
    """Serve a map on which to close roads by clicking, and answer JSON requests."""
    from byway.runtime.optional import require

    for library in ("starlette", "uvicorn", "xstatic.pkg.leaflet"):
        require(library, extra="serve", purpose="byway serve")
    from byway.analysis.impact.demand import trip_demand
    from byway.errors import InputError
    from byway.gis.geometry import check_drawable
    from byway.labels import Labels
    from byway.web import server
    from byway.web.api import Api
    from byway.web.drawing import Drawing
    from byway.web.explorer import Explorer, Reach
    from byway.web.guard import Hosts
    from byway.web.page import Tiles

    background = None if tiles is None else Tiles.checked(tiles, tiles_credit)
    with server.listen(host, port) as listener:
        edges, index = open_network(**reading)
        sites = places.read_homes_and_facilities(edges, reading) if places.ends else None
        scenario, demand = closures.scenario(edges, reading, sites), None
        reach = sites and Reach(*sites, places.outward)
        if trips is not None:
            demand = trip_demand(scenario, trips, None, 0, **file_options(reading)._asdict())
            print_notes(demand.notes)
        api = Api(scenario, None if index is None else Labels(index), places.placing(reading))
        try:
            check_drawable(edges)
        except InputError as error:
            click.echo(f"Serving JSON requests only, as byway {error}.", err=True)
            map_routes = server.routes_without_map(str(error))
        else:
            drawing = Drawing(edges, background is not None)
            explorer = Explorer(drawing, reach, demand, scenario, places.snap == "link")
            explorer.warm_up()
            map_routes = server.routes_of_map(explorer, reading["network"].name, background)
        api.warm_up()
        hosts = Hosts(listener.getsockname()[0], [host, *allow_host])
        click.echo(server.url_of(listener))
        click.echo("Open that address in a browser. Ctrl-C stops the server.", err=True)
        if hosts.is_open:
            click.echo("Other machines can reach it, and it asks for no password.", err=True)
        server.run(map_routes, api, hosts, listener)
