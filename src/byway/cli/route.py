import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, place_options
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option
from byway.errors import InputError
from byway.formatting import format_id, format_length

if TYPE_CHECKING:
    from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
    from byway.gis.sites import Sites
    from byway.store.index import Index


@options.command("route", context_settings=options.TAKES_IDS)
@place_options("Where to start, in place of S", "Where to end, in place of T")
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
    places: Places,
    closures: Closures,
    output: Path | None,
    plot: Path | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Print the exact route from S to T round any closures."""
    by_id, by_place = [text for text in (s, t) if text is not None], [*places.starts, *places.ends]
    if (len(by_id), len(places.starts), len(places.ends)) not in [(2, 0, 0), (0, 1, 1)]:
        raise click.UsageError("Give the junctions S and T, or --from LAT,LON and --to LAT,LON.")
    from byway.gis.sites import Sites
    from byway.readers.resolve import resolve_id
    from byway.report.answers import route_object
    from byway.report.maps.route_map import route_map
    from byway.report.result_tables import route_table
    from byway.report.summaries import route_notes

    outputs = Outputs(output, plot)
    edges, index = outputs.open_network(**reading)
    trip = (
        places.read(edges, reading)
        if by_place
        else tuple(Sites(edges.ids.indices([resolve_id(text, edges.ids)])) for text in by_id)
    )
    for text, sites in zip(by_place, trip, strict=False):
        if len(sites.vertices) > 1:
            raise InputError(
                f"{text} has {len(sites.vertices):,} places; for many, use `byway matrix`"
            )
    scenario = closures.scenario(edges, reading)

    intact, route = _routes(scenario, None if by_place else index, closures, *trip)
    usual, found = (each and each.with_ids(edges) for each in (intact, route))
    if as_json:
        outputs.tell(json.dumps(route_object(found, usual, closures.given)))
    else:
        path = found and " -> ".join(map(format_id, found.vertices))
        outputs.tell("no route" if found is None else f"{format_length(found.length)}\n{path}")
        print_notes(route_notes(edges, intact if closures.given else None, route))
    outputs.write(edges, lambda: route_table(edges, route), "links")
    outputs.draw(edges, lambda: route_map(scenario, trip, intact, route, by_place), closures.close)


def _routes(
    scenario: "DenseScenario",
    index: "Index | None",
    closures: Closures,
    start: "Sites",
    end: "Sites",
) -> tuple["EdgeRoute | None", "EdgeRoute | None"]:
    """Return the route with nothing closed, and then with the closures."""
    from byway.analysis.scenarios.placed import route_between

    if index is None or closures.closes_rows:
        route = route_between(scenario, start, end)
        return route_between(scenario.intact(), start, end) if closures.given else route, route
    from byway.labels import Labels
    from byway.report.links import route_through

    # Of equally short routes, this is the one that Python's `Labels.route` gives.
    labels, (s, t) = Labels(index), (scenario.edges.ids[site.vertices[0]] for site in (start, end))
    found = labels.route(s, t, *closures.by_id(scenario.edges), both_ways=closures.both_ways)
    return route_through(scenario.intact(), labels.route(s, t)), route_through(scenario, found)
