import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import max_snap_option, read_sites
from byway.cli.messages import format_length, print_notes
from byway.cli.results import Outputs, output_option
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.analysis.routes import Route
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.runtime.arrays import Int64s
    from byway.store.index import Index

_MOST_STREETS = 12


@click.command("route", context_settings=options.TAKES_IDS)
@click.option("--from", "start", metavar="LAT,LON", help="Where to start, in place of S.")
@click.option("--to", "end", metavar="LAT,LON", help="Where to end, in place of T.")
@max_snap_option
@closure_options
@output_option("the route's links")
@options.plot_option
@options.json_option
@options.network_options
@click.argument("s", required=False)
@click.argument("t", required=False)
def command(
    s: str | None,
    t: str | None,
    start: str | None,
    end: str | None,
    max_snap: float | None,
    closures: Closures,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Print the exact route from S to T round any closures."""
    by_id, by_place = (
        [text for text in pair if text is not None] for pair in [(s, t), (start, end)]
    )
    if sorted([len(by_id), len(by_place)]) != [0, 2]:
        raise click.UsageError("Give the junctions S and T, or --from LAT,LON and --to LAT,LON.")
    closures.check_both_ways()
    from byway.readers.resolve import resolve_id
    from byway.report.answers import route_object
    from byway.report.maps.route_map import route_map
    from byway.report.result_tables import route_table

    outputs = Outputs(output, plot)
    edges, index = outputs.open_network(**reading)
    ends = [edges.ids.index(resolve_id(text, edges.ids)) for text in by_id]
    for flag, text in zip(("--from", "--to"), by_place, strict=False):
        vertices = read_sites(edges, flag, [text], max_snap, reading).vertices
        if len(vertices) > 1:
            raise InputError(f"{text} has {len(vertices):,} places; for many, use `byway matrix`")
        ends.append(int(vertices[0]))
    scenario, trip = closures.scenario(edges), (ends[0], ends[1])

    intact, route = _routes(scenario, index, closures, trip)
    vertices = edges.ids.indices([] if route is None else route.vertices)
    if as_json:
        outputs.tell(json.dumps(route_object(route, intact, closures.given)))
    else:
        outputs.tell(_as_text(route))
        print_notes(_in_words(scenario, intact if closures.given else None, route, vertices))
    outputs.write(edges, lambda: route_table(scenario, vertices), "links")
    outputs.draw(edges, lambda: route_map(scenario, trip, intact, route, by_place))


def _routes(
    scenario: "DenseScenario", index: "Index | None", closures: Closures, trip: tuple[int, int]
) -> tuple["Route | None", "Route | None"]:
    """Return the route with nothing closed, and then with the closures."""
    from byway.analysis.routes import Route
    from byway.analysis.routes.router import Router
    from byway.analysis.scenarios.dense import DenseScenario

    edges = scenario.edges
    if index is not None and not closures.closes_rows:  # The same route as `Labels.route` gives.
        router, (s, t) = Router(index), (edges.ids[end] for end in trip)
        closed = router.route(s, t, *closures.by_id(edges), closures.both_ways)
        return router.route(s, t, (), (), False) if closures.given else closed, closed

    def search(state: DenseScenario) -> Route | None:
        found = state.route(*trip)
        return found and Route(edges.ids.take(found.vertices).tolist(), found.length)

    closed = search(scenario)
    return search(DenseScenario(edges)) if closures.given else closed, closed


def _as_text(route: "Route | None") -> str:
    from byway.formatting import format_id

    if route is None:
        return "no route"
    return f"{format_length(route.length)}\n{' -> '.join(map(format_id, route.vertices))}"


def _in_words(
    scenario: "DenseScenario", intact: "Route | None", route: "Route | None", vertices: "Int64s"
) -> dict[str, str]:
    from byway.gis.naming import unit_of
    from byway.report.links import route_edges
    from byway.report.listing import streets_along
    from byway.report.maps.route_map import percent_longer

    unit, notes = unit_of(scenario.edges), {}
    if streets := streets_along(scenario.edges, route_edges(scenario, vertices).row):
        if len(streets) > _MOST_STREETS:
            streets[_MOST_STREETS // 2 : -_MOST_STREETS // 2] = ["..."]
        notes["by"] = "; ".join(streets)
    if intact is not None:
        notes["with nothing closed"] = unit.amount(intact.length)
    if intact is not None and route is not None:
        added = max(route.length - intact.length, 0)
        share = (
            f" ({percent_longer(intact.length, route.length)})" if added and intact.length else ""
        )
        notes["the closures add"] = f"{unit.amount(added)}{share}"
    return notes
