import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from byway.cli import options
from byway.cli.messages import format_length, print_notes

if TYPE_CHECKING:
    from byway.analysis.routes import Route
    from byway.analysis.routes.router import Walk
    from byway.network.edges import EdgeList


@click.command("route", context_settings=options.TAKES_IDS)
@options.index_argument
@click.argument("s")
@click.argument("t")
@click.option("--avoid", metavar="F", multiple=True, help="A junction to close; repeat for more.")
@click.option("--avoid-link", nargs=2, metavar="U V", multiple=True, help="A link to close.")
@click.option(
    "--avoid-keyed-link",
    nargs=3,
    metavar="U V KEY",
    multiple=True,
    help="One of several parallel links to close.",
)
@click.option("--both-ways", is_flag=True, help="Close links in both directions.")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="Write the route's links to a .csv, .parquet, .geojson or .gpkg file.",
)
@options.plot_option
@options.json_option
def command(
    index: Path,
    s: str,
    t: str,
    avoid: tuple[str, ...],
    avoid_link: tuple[tuple[str, ...], ...],
    avoid_keyed_link: tuple[tuple[str, ...], ...],
    both_ways: bool,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Print the exact route from S to T round any closures."""
    if both_ways and not (avoid_link or avoid_keyed_link):
        raise click.UsageError("--both-ways goes with --avoid-link.")
    from byway.analysis.maps.route_map import route_map
    from byway.analysis.maps.saving import check_map, save_map
    from byway.analysis.outputs import check_table
    from byway.analysis.routes.router import Router
    from byway.analysis.scenarios.closures import closed_further
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.readers.resolve import resolve_id, resolve_link
    from byway.store.index import load_index

    options.check_output(output, index)
    options.check_output(plot, index)
    loaded = load_index(index)
    edges, router = loaded.edges, Router(loaded)
    source, target, *closed = (resolve_id(text, edges.ids) for text in (s, t, *avoid))
    links = [resolve_link(texts, edges) for texts in (*avoid_link, *avoid_keyed_link)]
    if output is not None:
        check_table(edges, output)
    if plot is not None:
        check_map(edges, plot)

    walk = router.walk(source, target, closed, links, both_ways)
    route = router.as_route(walk)
    _print_route(route, as_json)
    if output is not None:
        _write_links(edges, walk, output)
    if plot is not None:
        intact = router.route(source, target, (), (), False)
        scenario = closed_further(DenseScenario(edges), None, closed, links, None, both_ways)
        ends = edges.ids.index(source), edges.ids.index(target)
        save_map(edges, route_map(scenario, ends, intact, route), plot)
        click.echo(f"Wrote {plot}", err=True)


def _print_route(route: "Route | None", as_json: bool) -> None:
    from byway.analysis.captions import format_id

    if as_json:
        vertices, length = route or (None, None)
        click.echo(
            json.dumps({"length": length, "reachable": route is not None, "vertices": vertices})
        )
    elif route is None:
        click.echo("no route")
    else:
        click.echo(format_length(route.length))
        click.echo(" -> ".join(map(format_id, route.vertices)))


def _write_links(edges: "EdgeList", walk: "Walk | None", output: Path) -> None:
    import numpy as np

    from byway.analysis.outputs import write_table

    vertices = keys = np.empty(0, np.int32)
    weights = np.empty(0)
    if walk is not None:
        vertices = walk.vertices
        keys, weights = walk.arcs.key[walk.taken], walk.arcs.weight[walk.taken]
    ends = np.column_stack([vertices[:-1], vertices[1:]])
    columns = {
        "step": np.arange(1, len(ends) + 1),
        "source": edges.ids.take(ends[:, 0]),
        "target": edges.ids.take(ends[:, 1]),
        "key": edges.keys.names.take(keys),
        "length": weights,
    }
    notes = write_table(edges, output, columns, ends)
    click.echo(f"Wrote {output}: {len(ends):,} links", err=True)
    print_notes(notes)
