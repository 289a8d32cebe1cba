from pathlib import Path
from typing import Any

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import Places, place_options
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option


@options.command("matrix")
@place_options("Where trips start", "Where trips end", "--from --to")
@closure_options
@output_option("a row for each pair", required=True)
@options.network_options
@options.workers_option
def command(
    places: Places, closures: Closures, output: Path, workers: int | None, **reading: Any
) -> None:
    """Write the distance from each of some places to each of others."""
    from byway.analysis.comparison import without_rounding
    from byway.analysis.scenarios.placed import matrix_between
    from byway.report.result_tables import check_matrix_table, matrix_table
    from byway.report.summaries import matrix_notes
    from byway.runtime.parallel import worker_count

    outputs = Outputs(output)
    edges, _ = outputs.open_network(**reading)
    starts, ends = places.read(edges, reading)
    check_matrix_table(starts, ends, reading["memory_limit"])
    scenario, threads = closures.scenario(edges, reading), worker_count(workers)
    matrices = {"distance": matrix_between(scenario, starts, ends, threads)}
    if closures.given:
        intact = matrix_between(scenario.intact(), starts, ends, threads)
        matrices = {"distance": without_rounding(intact, matrices["distance"]), "intact": intact}
    outputs.write(edges, lambda: matrix_table(edges, starts, ends, matrices))
    print_notes(matrix_notes(**matrices))
