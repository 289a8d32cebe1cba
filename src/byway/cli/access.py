from pathlib import Path
from typing import Any

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, access_options, within_option
from byway.cli.results import Outputs, output_option


@options.command("access")
@access_options
@within_option
@closure_options
@output_option("a row for each home")
@options.plot_option
@options.network_options
def command(
    places: Places,
    within: tuple[str, ...],
    closures: Closures,
    output: Path | None,
    plot: Path | None,
    **reading: Any,
) -> None:
    """Find who is cut off from every facility, and who must go farther."""
    from byway.analysis.access import limits_of, measure_access
    from byway.report.maps.access_map import access_map
    from byway.report.result_tables import homes_table
    from byway.report.summaries import access_summary

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    limits = limits_of(edges, within).values()
    sites = places.read_homes_and_facilities(edges, reading)
    scenario = closures.scenario(edges, reading, sites)
    found = measure_access(scenario, *sites, places.outward)
    outputs.write(edges, lambda: homes_table(edges, found))
    outputs.draw(edges, lambda: access_map(scenario, found, limits), closures.close)
    outputs.tell(access_summary(scenario, found, limits))
