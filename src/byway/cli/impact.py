from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli import options
from byway.cli.inputs import places
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option, ranking_text, top_option

if TYPE_CHECKING:
    from byway.analysis.impact.groups import GroupRanking
    from byway.analysis.impact.ranking import Ranking
    from byway.analysis.scenarios.dense import DenseScenario


@click.command("impact")
@click.option("--links", is_flag=True, help="Close links in place of junctions.")
@click.option("--keys", is_flag=True, help="Close parallel links one at a time.")
@click.option("--by", metavar="COLUMN", help="Close together all links that share a value.")
@click.option(
    "--trips", type=options.PATH, help="A TNTP trip file, or a table of source, target, demand."
)
@places.places_option("--from", "homes", "With --to, the homes, by default every junction")
@places.places_option("--to", "facilities", "Send each home to the nearest of these")
@places.population_option
@places.outward_option
@places.max_snap_option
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
    homes: tuple[str, ...],
    facilities: tuple[str, ...],
    population: str | None,
    outward: bool,
    max_snap: float | None,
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
    if (keys or (closures.both_ways and not closures.links)) and (by is not None or not links):
        raise click.UsageError("--both-ways and --keys go with --links, and not with --by.")
    if sum([trips is not None, origins is not None, bool(facilities)]) > 1:
        raise click.UsageError("--trips, --origins and --to each say which trips count; give one.")
    if (homes or population is not None or outward) and not facilities:
        raise click.UsageError("--from, --population and --outward go with --to.")
    from byway.analysis.impact.demand import facility_demand, table_demand, uniform_demand
    from byway.analysis.impact.groups import groups_of, rank_groups
    from byway.analysis.impact.ranking import rank_links, rank_vertices
    from byway.readers.trips import read_trips
    from byway.report.maps.impact_map import impact_map
    from byway.report.result_tables import impact_table
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    groups = None if by is None else groups_of(edges, by)
    scenario = closures.scenario(edges)
    traveller, ends, left = "trip", None, scenario.open_edges()
    if facilities:
        starts, traveller = places.read_homes(edges, homes, population, max_snap, reading)
        ends = places.read_sites(edges, "--to", facilities, max_snap, reading)
        places.note_direction(edges, outward)
        demand = facility_demand(starts, ends, scenario.changes.vertices)
        demand = demand._replace(backward=not outward)
    elif trips is None:
        demand = uniform_demand(left.digraph, origins, seed)
    else:
        spelling = {name: reading[name] for name in ("encoding", "decimal")}
        demand = table_demand(read_trips(trips, edges.ids, **spelling))
    print_notes(demand.notes)

    ranking: Ranking | GroupRanking
    threads, progress = worker_count(workers), Progress(not quiet)
    if groups is not None:
        ranking = rank_groups(scenario, demand, groups, threads, progress)
    elif links:
        ranking = rank_links(left, demand, closures.both_ways, keys, threads, progress)
    else:
        ranking = rank_vertices(left, demand, threads, progress)
    print_notes(demand.notes_on_unrouted(ranking.unrouted_demand))
    outputs.write(edges, lambda: impact_table(scenario, ranking))
    outputs.draw(
        edges, lambda: impact_map(scenario, ranking, demand.notes["trips"], traveller, ends)
    )
    if top:
        outputs.tell(_worst(scenario, ranking, by, traveller, top))


def _worst(
    scenario: "DenseScenario",
    ranking: "Ranking | GroupRanking",
    by: str | None,
    traveller: str,
    count: int,
) -> str:
    """Return a table of the worst failures by each measure."""
    from byway.formatting import MEASURE_TITLES
    from byway.report.listing import Listing
    from byway.report.maps.impact_map import measure_unit

    listing, tables = Listing(scenario, ranking), []
    figures = {**ranking.measures(), "affected_trips": ranking.affected_trips}
    for measure, values in ranking.measures().items():
        title = f"Worst by {MEASURE_TITLES[measure].lower()}"
        if entries := listing.worst(values, count):
            title += f" ({measure_unit(scenario.edges, measure, traveller)})"
            tables.append(ranking_text(title, by or listing.noun, listing.noun, entries, figures))
        else:
            tables.append(f"{title}: none, as it is 0 for every failure.")
    return "\n\n".join(tables)
