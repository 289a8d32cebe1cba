from pathlib import Path

import click

from byway.cli import options


@options.command("export")
@options.index_argument
@click.option("-o", "--output", type=options.PATH, required=True, help="The Parquet file to write.")
def command(index: Path, output: Path) -> None:
    """Write an index's labels as a Parquet table with the columns vertex and label.

    The labels of links go to a second table beside it, such as LABELS.links.parquet.
    """
    from byway.runtime.memory import format_size
    from byway.store.index import load_index
    from byway.store.parquet import export, links_path

    options.check_output(output, index)
    built = load_index(index)
    export(built, output)
    for table in [output] if built.links is None else [output, links_path(output)]:
        click.echo(f"Wrote {table}: {format_size(table.stat().st_size)}", err=True)
