from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli import options
from byway.cli.messages import print_notes

if TYPE_CHECKING:
    from byway.analysis.impact.ranking import Ranking
    from byway.network.edges import EdgeList


@click.command("impact")
@click.option(
    "--trips", type=options.PATH, help="A TNTP trip file, or a table of source, target, demand."
)
@click.option("--links", is_flag=True, help="Close links in place of junctions.")
@click.option("--both-ways", is_flag=True, help="Close each link in both directions.")
@click.option("--keys", is_flag=True, help="Close parallel links one at a time.")
@click.option(
    "--origins", type=click.IntRange(min=1), metavar="N", help="Without trips: origins to sample."
)
@click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", default=0, help="The sample's seed."
)
@click.option(
    "--top",
    type=click.IntRange(min=0),
    metavar="N",
    default=10,
    show_default=True,
    help="Rows to print.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="Write every row to a .csv, .parquet, .geojson or .gpkg file.",
)
@options.plot_option
@options.network_options
@options.workers_option
@options.quiet_option
def command(
    trips: Path | None,
    links: bool,
    both_ways: bool,
    keys: bool,
    origins: int | None,
    seed: int,
    top: int,
    output: Path | None,
    plot: Path | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Rank junctions or links by what their failure does."""
    if (both_ways or keys) and not links:
        raise click.UsageError("--both-ways and --keys go with --links.")
    if trips is not None and origins is not None:
        raise click.UsageError("--origins sizes a sample that stands in for --trips; give one.")
    from byway.analysis.impact.demand import table_demand, uniform_demand
    from byway.analysis.impact.ranking import rank_links, rank_vertices
    from byway.analysis.impact.table import written_columns
    from byway.analysis.maps.impact_map import impact_map
    from byway.analysis.maps.saving import check_map, save_map
    from byway.analysis.outputs import check_table, write_table
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.network.network import edges_of
    from byway.readers.trips import read_trips
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    options.check_output(output, reading["network"], trips)
    options.check_output(plot, reading["network"], trips)
    edges = edges_of(options.read_network(**reading))
    if output is not None:
        check_table(edges, output)
    if plot is not None:
        check_map(edges, plot)
    if trips is None:
        demand = uniform_demand(edges.digraph, origins, seed)
    else:
        spelling = {name: reading[name] for name in ("encoding", "decimal")}
        demand = table_demand(read_trips(trips, edges.ids, **spelling))
    print_notes(demand.notes)

    threads, progress = worker_count(workers), Progress(not quiet)
    if links:
        ranking = rank_links(edges, demand, both_ways, keys, threads, progress)
    else:
        ranking = rank_vertices(edges, demand, threads, progress)
    print_notes(demand.notes_on_unrouted(ranking.unrouted_demand))
    if output is not None:
        notes = write_table(edges, output, written_columns(edges, ranking), ranking.ends)
        click.echo(f"Wrote {output}: {len(ranking.ends):,} rows", err=True)
        print_notes(notes)
    if plot is not None:
        save_map(edges, impact_map(DenseScenario(edges), ranking, demand.notes["trips"]), plot)
        click.echo(f"Wrote {plot}", err=True)
    if top:
        click.echo("\n\n".join(_worst(edges, ranking, name, top) for name in ranking.measures()))


def _worst(edges: "EdgeList", ranking: "Ranking", measure: str, count: int) -> str:
    """Return the table of the worst rows by one measure."""
    from byway.analysis.captions import MEASURE_TITLES, format_amount
    from byway.analysis.impact.ranking import worst_rows

    worst = ranking.take(worst_rows(ranking.measures()[measure], count))
    title = f"Worst by {MEASURE_TITLES[measure].lower()}"
    if len(worst.ends) == 0:
        return f"{title}: none, as it is 0 for every failure."
    columns = [["link" if worst.of_links else "junction", *worst.captions(edges)]]
    columns += [[name, *map(format_amount, values)] for name, values in worst.measures().items()]
    first, second, third = (max(map(len, column)) for column in columns)
    lines = (
        f"{rank or '':>4}  {name:{first}}  {added:>{second}}  {cut_off:>{third}}"
        for rank, (name, added, cut_off) in enumerate(zip(*columns, strict=True))
    )
    return "\n".join([f"{title}:", *lines])
