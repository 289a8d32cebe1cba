from pathlib import Path
from typing import Any

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.results import Outputs, output_option, top_option


@options.command("detours")
@closure_options
@top_option
@output_option("every link")
@options.plot_option
@options.network_options
@options.workers_option
@options.quiet_option
def command(
    closures: Closures,
    top: int,
    output: Path | None,
    plot: Path | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Measure the way round each link."""
    from byway.analysis.detours import detour_columns
    from byway.report.maps.detour_map import detour_map
    from byway.report.result_tables import row_table
    from byway.report.summaries import detour_summary
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    scenario = closures.scenario(edges, reading)
    columns = detour_columns(scenario, worker_count(workers), Progress(not quiet))
    outputs.write(edges, lambda: row_table(edges, columns))
    outputs.draw(edges, lambda: detour_map(scenario, columns["added"]), closures.close)
    if top:
        outputs.tell(detour_summary(scenario, columns, top))
