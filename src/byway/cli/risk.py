from pathlib import Path
from typing import Any

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, access_options, within_option
from byway.cli.results import Outputs, output_option


@options.command("risk")
@access_options
@within_option
@closure_options
@output_option("a row for each home")
@options.plot_option
@options.network_options
@options.quiet_option
def command(
    places: Places,
    within: tuple[str, ...],
    closures: Closures,
    output: Path | None,
    plot: Path | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Find each home's yearly chance of being cut off.

    Put a return period in years before each hazard, as in --flood 10=A.tif --flood 100=B.tif.
    Closures that have none hold in every event.
    """
    from byway.analysis.access import limits_of
    from byway.analysis.risk import measure_risk
    from byway.report.decisions import events_table, risk_summary
    from byway.report.maps.decision_maps import risk_map
    from byway.report.result_tables import homes_table
    from byway.runtime.progress import Progress

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    limits, sites = limits_of(edges, within), places.read_homes_and_facilities(edges, reading)
    events = closures.events(edges, reading, sites)
    found = measure_risk(events, *sites, places.outward, limits, Progress(not quiet))
    outputs.write(edges, lambda: homes_table(edges, found))
    outputs.draw(edges, lambda: risk_map(events, found), closures.close)
    outputs.tell(f"{events_table(events, found, limits)}\n\n{risk_summary(events, found)}")
