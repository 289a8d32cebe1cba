"""``python -m benchmarks NETWORK...`` prints the hub scheme's table, in Markdown."""

from pathlib import Path

import click

from benchmarks.hub import measure
from benchmarks.measuring import in_fresh_process, print_table


@click.command()
@click.argument("networks", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--epsilon", default=0.0, show_default=True)
@click.option("--links", is_flag=True, help="Label links too, and time their queries.")
@click.option("--workers", default=2, show_default=True)
def main(networks: tuple[Path, ...], epsilon: float, links: bool, workers: int) -> None:
    """Measure the hub scheme beside its peers. Ratios are to the CCH and the faster rival."""
    columns = [in_fresh_process(measure, path, epsilon, links, workers) for path in networks]
    names = [path.name.split(".")[0].removesuffix("_net") for path in networks]
    rows = [[figure, *(column[figure] for column in columns)] for figure in columns[0]]
    print_table([f"epsilon {epsilon:g}", *names], rows)


if __name__ == "__main__":
    main()
