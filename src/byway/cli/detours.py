from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.results import Outputs, output_option, ranking_text, top_option


@click.command("detours")
@top_option
@output_option("every link")
@options.plot_option
@options.network_options
@options.workers_option
@options.quiet_option
def command(
    top: int,
    output: Path | None,
    plot: Path | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Measure the way round each link."""
    import numpy as np

    from byway.analysis.detours import detour_columns
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.gis.naming import unit_of
    from byway.report.listing import Listing
    from byway.report.maps.detour_map import detour_map
    from byway.report.result_tables import row_table
    from byway.runtime.parallel import worker_count
    from byway.runtime.progress import Progress

    outputs = Outputs(output, plot)
    edges, _ = outputs.open_network(**reading)
    columns = detour_columns(DenseScenario(edges), worker_count(workers), Progress(not quiet))
    added = columns["added"]
    outputs.write(edges, lambda: row_table(edges, columns))
    outputs.draw(edges, lambda: detour_map(edges, added))
    if not top:
        return
    outputs.tell(f"No way round: {np.count_nonzero(added == np.inf):,} of {len(added):,} links.")
    if entries := Listing(DenseScenario(edges)).worst(np.where(added < np.inf, added, 0), top):
        title = f"\nWorst by added distance ({unit_of(edges).name})"
        outputs.tell(ranking_text(title, "link", "link", entries, columns))
