"""Where a command's results go: a table, a map, and a ranking in the terminal."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli import options
from byway.cli.messages import print_notes
from byway.cli.opening import Opened, open_network

if TYPE_CHECKING:
    from byway.network.edges import EdgeList
    from byway.report.listing import Entry
    from byway.report.maps.content import MapContent
    from byway.report.outputs import Results

top_option = click.option(
    "--top",
    type=click.IntRange(min=0),
    metavar="N",
    default=10,
    show_default=True,
    help="Rows to print.",
)


def output_option(what: str, required: bool = False) -> options.Decorator:
    text = f"Write {what} to a .csv, .parquet, .geojson or .gpkg file."
    return click.option("-o", "--output", type=options.PATH, required=required, help=text)


class Outputs(NamedTuple):
    table: Path | None
    map: Path | None = None

    def open_network(self, **reading: Any) -> Opened:
        """Open NETWORK, and refuse as early as can be an output that could not be written."""
        from byway.report.maps.saving import check_map
        from byway.report.outputs import check_table

        for path in self:
            options.check_output(path, reading["network"])
        opened = open_network(**reading)
        if self.table is not None:
            check_table(opened.edges, self.table)
        if self.map is not None:
            check_map(opened.edges, self.map)
        return opened

    def write(self, edges: "EdgeList", make: Callable[[], "Results"], noun: str = "rows") -> None:
        from byway.report.outputs import write_table

        if self.table is not None:
            results = make()
            notes = write_table(edges, self.table, results)
            click.echo(f"Wrote {self.table}: {results.row_count:,} {noun}", err=True)
            print_notes(notes)

    def draw(self, edges: "EdgeList", make: Callable[[], "MapContent"]) -> None:
        from byway.report.maps.saving import save_map

        if self.map is not None:
            save_map(edges, make(), self.map)
            click.echo(f"Wrote {self.map}", err=True)

    def tell(self, text: str) -> None:
        """Print to standard output, unless the table went there."""
        from byway.runtime.atomic import descriptor_of

        click.echo(text, err=self.table is not None and descriptor_of(self.table) == 1)


def ranking_text(
    title: str, heading: str, noun: str, entries: Sequence["Entry"], figures: Mapping[str, Any]
) -> str:
    """Lay out entries, each with its `figures`, how many `noun`s it stands for, and its name."""
    from byway.formatting import format_amount

    columns = [
        [name, *(format_amount(values[entry.position]) for entry in entries)]
        for name, values in figures.items()
    ]
    if any(entry.size > 1 for entry in entries):
        columns.append([f"{noun}s", *(f"{entry.size:,}" for entry in entries)])
    ids = [heading, *(entry.ids for entry in entries)]
    cells = [_padded(ids, str.ljust), *(_padded(column, str.rjust) for column in columns)]
    # Names come last, where a wide or right-to-left script upsets no column.
    if any(entry.name for entry in entries):
        cells.append(["name", *(entry.name for entry in entries)])
    rows = enumerate(zip(*cells, strict=True))
    return "\n".join([f"{title}:", *(f"{n or '':>4}  {'  '.join(r)}".rstrip() for n, r in rows)])


def _padded(column: list[str], pad: Callable[[str, int], str]) -> list[str]:
    width = max(map(len, column))
    return [pad(cell, width) for cell in column]
