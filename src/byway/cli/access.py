from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs import places
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.results import Outputs, output_option


@click.command("access")
@places.places_option("--from", "homes", "The homes, by default every junction")
@places.places_option("--to", "facilities", "Hospitals, water sources and such", required=True)
@places.population_option
@places.outward_option
@places.max_snap_option
@closure_options
@output_option("a row for each home")
@options.plot_option
@options.network_options
def command(
    homes: tuple[str, ...],
    facilities: tuple[str, ...],
    population: str | None,
    outward: bool,
    max_snap: float | None,
    closures: Closures,
    output: Path | None,
    plot: Path | None,
    **reading: Any,
) -> None:
    """Find who is cut off from every facility, and who must go farther."""
    closures.check_both_ways()
    from byway.analysis.access import measure_access
    from byway.report.maps.access_map import access_map, access_summary
    from byway.report.result_tables import access_table

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    starts, traveller = places.read_homes(edges, homes, population, max_snap, reading)
    ends = places.read_sites(edges, "--to", facilities, max_snap, reading)
    scenario = closures.scenario(edges)
    places.note_direction(edges, outward)
    turned = scenario._replace(edges=replace(edges, tails=edges.heads, heads=edges.tails))
    found = measure_access(turned if outward else scenario, starts, ends)
    outputs.write(edges, lambda: access_table(edges, starts, ends, found))
    outputs.draw(edges, lambda: access_map(scenario, starts, ends, found, traveller))
    outputs.tell(access_summary(scenario, found, traveller))
