from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs import file_options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, demand_options, trips_option
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option, top_option


@options.command("impact")
@click.option("--links", is_flag=True, help="Close links in place of junctions.")
@click.option("--keys", is_flag=True, help="Close parallel links one at a time.")
@click.option("--by", metavar="COLUMN", help="Close together all links that share a value.")
@demand_options
@trips_option
@click.option(
    "--origins", type=click.IntRange(min=1), metavar="N", help="Without trips: origins to sample."
)
@click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", default=0, help="The sample's seed."
)
@closure_options
@top_option
@output_option("every row")
@options.plot_option
@options.network_options
@options.running_option(
    "--scheduler", metavar="ADDRESS", help="Share the origins among this Dask cluster's workers."
)
@options.workers_option
@options.quiet_option
def command(
    links: bool,
    keys: bool,
    by: str | None,
    trips: Path | None,
    places: Places,
    origins: int | None,
    seed: int,
    closures: Closures,
    top: int,
    output: Path | None,
    plot: Path | None,
    scheduler: str | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Rank junctions, links or whole streets by what their failure does."""
    if sum([trips is not None, origins is not None, bool(places.ends)]) > 1:
        raise click.UsageError("--trips, --origins and --to each say which trips count; give one.")
    from byway.analysis.access import measure_access
    from byway.analysis.impact.adding import started
    from byway.analysis.impact.demand import facility_demand, trip_demand
    from byway.analysis.impact.table import Failures
    from byway.report.maps.impact_map import impact_map
    from byway.report.result_tables import impact_table
    from byway.report.summaries import impact_summary

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    # Without --links, --both-ways may be meant for --avoid-link alone.
    both_ways = closures.both_ways and ((links and by is None) or not closures.links)
    failures = Failures.checked(edges, links, both_ways, keys, by)
    sites = places.read_homes_and_facilities(edges, reading) if places.ends else None
    scenario = closures.scenario(edges, reading, sites)
    if sites is None:
        demand = trip_demand(scenario, trips, origins, seed, **file_options(reading)._asdict())
    else:
        demand = facility_demand(scenario, *sites, places.outward)
    print_notes(demand.notes)

    with started(workers, not quiet, scheduler) as job:
        ranking = failures.ranked(scenario, demand, job)
    print_notes(demand.notes_on_unrouted(ranking.unrouted_demand, scenario.is_intact))
    outputs.write(edges, lambda: impact_table(scenario, ranking))
    outputs.draw(
        edges,
        lambda: impact_map(
            scenario,
            ranking,
            demand.notes["trips"],
            sites and measure_access(scenario, *sites, places.outward),
        ),
        closures.close,
    )
    if top:
        outputs.tell(impact_summary(scenario, ranking, sites[0].noun if sites else "trip", top))
