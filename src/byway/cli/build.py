import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from byway.cli import options
from byway.cli.messages import note_if_approximate
from byway.errors import InputError

_DEFAULT_EPSILON = 0.1


@options.command("build")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="The index file to write; with --scheduler, a Parquet folder.",
)
@click.option(
    "--epsilon", type=float, help="Relative error of smaller, approximate labels.  [default: 0.1]"
)
@click.option("--exact", is_flag=True, help="Exact answers: the same as --epsilon 0.")
@click.option(
    "--scheme",
    default="hub",
    show_default=True,
    metavar="NAME",
    help="hub, planar or planar-reach.",
)
@click.option("--links", is_flag=True, help="Let links fail as well as junctions.")
@click.option(
    "--crossings", is_flag=True, help="Let a planar scheme take a network that is not planar."
)
@click.option("--scheduler", metavar="ADDRESS", help="Build on this Dask cluster.")
@click.option(
    "--partitions",
    type=click.IntRange(min=1),
    metavar="N",
    help="With --scheduler: files to write; by default 64 MB each.",
)
@options.network_options
@options.workers_option
@options.quiet_option
def command(
    output: Path,
    epsilon: float | None,
    exact: bool,
    scheme: str,
    links: bool,
    crossings: bool,
    scheduler: str | None,
    partitions: int | None,
    workers: int | None,
    quiet: bool,
    **reading: Any,
) -> None:
    """Label the network in a file and write an index."""
    from byway.building import checked_job
    from byway.scheme import find_scheme

    if exact and epsilon:
        raise click.UsageError("Give --exact or --epsilon, not both.")
    epsilon = 0.0 if exact else _DEFAULT_EPSILON if epsilon is None else epsilon
    # Reading the network may take long, so faulty options are refused first.
    checked_job(epsilon, links, workers, not quiet, reading["memory_limit"])
    method = find_scheme(scheme)
    settings = {
        "epsilon": epsilon,
        "links": links,
        "workers": workers,
        "progress": not quiet,
        "memory_limit": reading["memory_limit"],
    }
    if scheduler is None:
        if partitions is not None:
            raise InputError("--partitions is for a build on a cluster; add --scheduler ADDRESS")
        _build_here(output, reading, scheme=scheme, crossings=crossings, **settings)
    elif scheme == "hub":
        _build_on_cluster(output, reading, scheduler, partitions=partitions, **settings)
    else:
        raise InputError(
            f"a cluster builds the scheme 'hub' only; build {scheme!r} without --scheduler, and "
            f"then use `byway export`"
        )
    note_if_approximate(epsilon if method.measures_distance else None)


def _build_here(output: Path, reading: dict[str, Any], **settings: Any) -> None:
    from byway.labels import build
    from byway.runtime.atomic import check_writable
    from byway.runtime.file_kinds import INDEX

    options.check_output(output, reading["network"])
    check_writable(output, INDEX)
    net = options.read_network(**reading)
    started = time.perf_counter()
    build(net, path=output, **settings).close()
    _report(output, started)


def _build_on_cluster(output: Path, reading: dict[str, Any], address: str, **settings: Any) -> None:
    from byway.cluster import build
    from byway.cluster.output import checked_targets
    from byway.runtime.scheduler import connected

    targets = checked_targets(output, settings["links"])
    with _without_tracebacks(), connected(address) as client:
        net = options.read_network(**reading)
        started = time.perf_counter()
        build(net, output, client=client, **settings)
    for table in reversed(targets.values()):
        _report(table, started)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Show warnings as plain notes, and hide Dask's log of faults that end in our own error."""
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(message, err=True)
            yield
    finally:
        logging.disable(logging.NOTSET)


def _report(output: Path, started: float) -> None:
    from byway.runtime.memory import format_size

    files = output.iterdir() if output.is_dir() else [output]
    size, seconds = sum(file.stat().st_size for file in files), time.perf_counter() - started
    click.echo(f"Wrote {output}: {format_size(size)} in {seconds:.1f} s", err=True)
