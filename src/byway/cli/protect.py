from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs import file_options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, demand_options, trips_option
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option, top_option


@options.command("protect")
@click.option(
    "--budget",
    type=float,
    metavar="N",
    required=True,
    help="What the protected links may cost together.",
)
@click.option("--cost", metavar="COLUMN", help="What each link costs; by default, 1.")
@click.option("--by", metavar="COLUMN", help="Protect together all links that share a value.")
@click.option(
    "--penalty",
    metavar="AMOUNT",
    help="What a trip loses if cut off, as in 2h or 10km; by default, from twice the longest trip.",
)
@demand_options
@trips_option
@closure_options
@top_option
@output_option("the links to protect")
@options.plot_option
@options.network_options
@options.running_option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Then stop seeking a better plan or bound.",
)
@options.workers_option
@options.quiet_option
def command(
    budget: float,
    cost: str | None,
    by: str | None,
    penalty: str | None,
    places: Places,
    trips: Path | None,
    closures: Closures,
    top: int,
    output: Path | None,
    plot: Path | None,
    time_limit: float | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Choose the links to protect, or repair, first.

    Give events as for `byway risk`. It also says how much better any other plan could be.
    """
    if (trips is None) != bool(places.ends):
        raise click.UsageError("--trips and --to each say which trips count; give one.")
    from byway.analysis.impact.adding import Job
    from byway.analysis.protection.assets import assets_of
    from byway.analysis.protection.journeys import Journeys
    from byway.analysis.protection.table import plan_protection
    from byway.readers.trips import read_trips
    from byway.report.decisions import plan_summary, steps_of, steps_table
    from byway.report.maps.decision_maps import plan_map
    from byway.report.result_tables import row_table
    from byway.runtime.memory import MemoryBudget
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    outputs, job = Outputs(output, plot), Job(worker_count(workers), Progress(not quiet))
    edges, _ = outputs.open_network(**reading)
    assets = assets_of(edges, budget, cost, by)
    sites = places.read_homes_and_facilities(edges, reading) if places.ends else None
    events = closures.events(edges, reading, sites)
    if sites is not None:
        journeys = Journeys.to_facilities(events.scenarios[0], *sites, places.outward)
        traveller = sites[0].noun
    else:
        table = read_trips(trips, edges.ids, **file_options(reading)._asdict())
        print_notes(table.notes)
        journeys, traveller = Journeys.of_trips(table), "trip"
    plan = plan_protection(
        events, journeys, assets, penalty, time_limit, job, MemoryBudget.of(reading["memory_limit"])
    )
    steps, facilities = steps_of(events, plan, by), sites and sites[1]
    outputs.write(edges, lambda: row_table(edges, plan.columns, plan.rows))
    outputs.draw(
        edges, lambda: plan_map(events, plan, steps, traveller, facilities), closures.close
    )
    if top and steps:
        outputs.tell(steps_table(steps, plan.totals["loss"], top) + "\n")
    outputs.tell(plan_summary(events, plan, traveller))
    if penalty is None and plan.totals["loss"]:
        click.echo("That price of being cut off is the default; --penalty sets another.", err=True)
