from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.inputs.closures import Closures, closure_options
from byway.cli.inputs.places import max_snap_option, places_option, read_sites
from byway.cli.messages import print_notes
from byway.cli.results import Outputs, output_option

_BYTES_PER_CELL, _CELLS_OF_OURS = 16, 12


@click.command("matrix")
@places_option("--from", "origins", "Where trips start", required=True)
@places_option("--to", "targets", "Where trips end", required=True)
@max_snap_option
@closure_options
@output_option("a row for each pair", required=True)
@options.network_options
@options.workers_option
def command(
    origins: tuple[str, ...],
    targets: tuple[str, ...],
    max_snap: float | None,
    closures: Closures,
    output: Path,
    workers: int | None,
    **reading: Any,
) -> None:
    """Write the distance from each of some places to each of others."""
    closures.check_both_ways()
    import numpy as np

    from byway.analysis.scenarios.dense import DenseScenario
    from byway.report.result_tables import matrix_table
    from byway.runtime.memory import MemoryBudget
    from byway.runtime.parallel import worker_count

    outputs = Outputs(output)
    edges, _ = outputs.open_network(**reading)
    starts = read_sites(edges, "--from", origins, max_snap, reading)
    ends = read_sites(edges, "--to", targets, max_snap, reading)
    pairs = len(starts.vertices) * len(ends.vertices)
    cells = _CELLS_OF_OURS + len(starts.table or ()) + len(ends.table or ())
    MemoryBudget.of(reading["memory_limit"]).check(
        pairs * cells * _BYTES_PER_CELL,
        f"A table of {pairs:,} pairs",
        "Split --from into parts, or use `byway access` for the nearest of --to.",
    )
    states = {"distance": closures.scenario(edges)}
    if closures.given:
        states["intact"] = DenseScenario(edges)
    matrices = {
        name: state.matrix(starts.vertices, ends.vertices, worker_count(workers))
        for name, state in states.items()
    }
    outputs.write(edges, lambda: matrix_table(edges, starts, ends, matrices))
    after, before = matrices["distance"], matrices.get("intact")
    counted = {"pairs with no route": np.isinf(after)}
    if before is not None:
        counted["of those, cut off by the closures"] = np.isinf(after) & np.isfinite(before)
        counted["pairs with a longer route"] = np.isfinite(after) & (after > before)
    print_notes({topic: f"{which.sum():,}" for topic, which in counted.items()})
