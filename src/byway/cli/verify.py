from pathlib import Path

import click

from byway.cli import options

_VIOLATIONS_SHOWN = 10


@options.command("verify")
@options.index_argument
@click.option(
    "--samples",
    type=click.IntRange(min=1),
    default=1000,
    show_default=True,
    help="Queries to check.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Draw other queries.")
@options.quiet_option
def command(index: Path, samples: int, seed: int, quiet: bool) -> None:
    """Check sampled queries against a plain Dijkstra.

    Most failures lie on the intact route. Exits with 1 if any answer breaks the bound.
    """
    from byway.analysis.verification import verify
    from byway.labels import load
    from byway.runtime.progress import Progress

    labels = load(index)
    report = verify(labels, samples, seed, Progress(not quiet))
    for violation in report.violations[:_VIOLATIONS_SHOWN]:
        click.echo(f"Violation: {violation}")
    verdict = f"{len(report.violations):,} violations" if report.violations else "all hold"
    click.echo(
        f"Checked {report.checked:,} queries, {report.changed:,} of them changed by the failure: "
        f"{verdict}."
    )
    if labels.epsilon is not None:
        click.echo(
            f"Relative error: mean {report.mean_error:.2%}, worst {report.worst_error:.2%}, "
            f"allowed {labels.epsilon:.2%}."
        )
    if report.violations:
        raise SystemExit(1)
