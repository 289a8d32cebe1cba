import time
from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.messages import announce_compiling


@click.command("build")
@click.option("-o", "--output", type=options.PATH, required=True, help="The index file to write.")
@click.option(
    "--epsilon", type=float, default=0.1, show_default=True, help="Relative error; 0 is exact."
)
@click.option(
    "--scheme",
    default="hub",
    show_default=True,
    metavar="NAME",
    help="hub, planar or planar-reach.",
)
@click.option("--links", is_flag=True, help="Let links fail as well as junctions.")
@options.network_options
@options.workers_option
@options.quiet_option
def command(
    output: Path,
    epsilon: float,
    scheme: str,
    links: bool,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Label the network in a file and write an index."""
    from byway.building import build, checked_epsilon
    from byway.memory import format_size
    from byway.scheme import find_scheme

    announce_compiling()
    checked_epsilon(epsilon)
    find_scheme(scheme)
    options.check_output(output, reading["network"])
    net = options.read_network(**reading)
    started = time.perf_counter()
    labels = build(
        net,
        scheme=scheme,
        epsilon=epsilon,
        links=links,
        workers=workers,
        progress=not quiet,
        memory_limit=reading["memory_limit"],
    )
    labels.save(output)
    size, seconds = format_size(output.stat().st_size), time.perf_counter() - started
    click.echo(f"Wrote {output}: {size} in {seconds:.1f} s", err=True)
