from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs import file_options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, place_options
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option, top_option


@click.command("impact")
@click.option("--links", is_flag=True, help="Close links in place of junctions.")
@click.option("--keys", is_flag=True, help="Close parallel links one at a time.")
@click.option("--by", metavar="COLUMN", help="Close together all links that share a value.")
@click.option(
    "--trips", type=options.PATH, help="A TNTP trip file, or a table of source, target, demand."
)
@place_options(
    "With --to, the homes, by default every junction",
    "Send each home to the nearest of these",
    of_homes=True,
)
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
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Rank junctions, links or whole streets by what their failure does."""
    if sum([trips is not None, origins is not None, bool(places.ends)]) > 1:
        raise click.UsageError("--trips, --origins and --to each say which trips count; give one.")
    from byway.analysis.impact.demand import facility_demand, trip_demand
    from byway.analysis.impact.ranking import Job
    from byway.analysis.impact.table import Failures
    from byway.report.maps.impact_map import impact_map
    from byway.report.result_tables import impact_table
    from byway.report.summaries import impact_summary
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    # Without --links, --both-ways may be meant for --avoid-link alone.
    both_ways = closures.both_ways and ((links and by is None) or not closures.links)
    failures, scenario = (
        Failures.checked(edges, links, both_ways, keys, by),
        closures.scenario(edges, reading),
    )
    if places.ends:
        (starts, ends), traveller = (
            places.read_homes_and_facilities(edges, reading),
            places.traveller,
        )
        demand = facility_demand(scenario, starts, ends, places.outward)
    else:
        files = file_options(reading)._asdict()
        demand, traveller, ends = trip_demand(scenario, trips, origins, seed, **files), "trip", None
    print_notes(demand.notes)

    ranking = failures.ranked(scenario, demand, Job(worker_count(workers), Progress(not quiet)))
    print_notes(demand.notes_on_unrouted(ranking.unrouted_demand))
    outputs.write(edges, lambda: impact_table(scenario, ranking))
    outputs.draw(
        edges, lambda: impact_map(scenario, ranking, demand.notes["trips"], traveller, ends)
    )
    if top:
        outputs.tell(impact_summary(scenario, ranking, traveller, top))
