"""Where a command's results go: a table, a map, and a ranking in the terminal."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli import options
from byway.cli.messages import print_notes
from byway.cli.opening import Opened, open_network

if TYPE_CHECKING:
    from byway.network.edges import EdgeList
    from byway.report.maps.content import MapContent
    from byway.report.outputs import Results

top_option = options.result_option(
    "--top",
    type=click.IntRange(min=0),
    metavar="N",
    default=10,
    show_default=True,
    help="Rows to print.",
)


def output_option(what: str, required: bool = False) -> options.Decorator:
    text = f"Write {what} to a .csv, .parquet, .geojson or .gpkg file."
    return options.result_option("-o", "--output", type=options.PATH, required=required, help=text)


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

    def draw(
        self, edges: "EdgeList", make: Callable[[], "MapContent"], conditions: Sequence[str]
    ) -> None:
        """Note the `conditions` that closed rows, which a scenario does not remember."""
        from byway.report.maps.saving import draw_map

        def noted() -> "MapContent":
            content, notes = make(), (f"Closed: the links where {text}." for text in conditions)
            return content._replace(notes=[*content.notes, *notes])

        if self.map is not None:
            draw_map(edges, noted, self.map)
            click.echo(f"Wrote {self.map}", err=True)

    def tell(self, text: str) -> None:
        """Print to standard output, unless the table went there."""
        from byway.runtime.atomic import descriptor_of

        click.echo(text, err=self.table is not None and descriptor_of(self.table) == 1)
