import shlex
import time
from pathlib import Path

import click

from byway.cli import options
from byway.errors import BywayError

_QUERIES = 200_000
_NEXT = """\
For an analyst, who a flood cuts off:
  byway access town.gpkg --from homes.csv --to clinics.csv --flood flood-100.tif \\
    --depth 0.3 --plot who.png
For a researcher, the paper's labels:
  byway build town.gpkg --scheme planar-reach -o town.byway"""


@options.command("demo")
@click.option(
    "--plot",
    type=options.PATH,
    default="byway-demo.png",
    show_default=True,
    help="The map to save.",
)
@click.option(
    "--files",
    type=options.PATH,
    metavar="FOLDER",
    help="Only write the town's streets, homes, clinics and floods, to try the guides on.",
)
def command(plot: Path, files: Path | None) -> None:
    """Label a built-in town, close a junction and show the detour."""
    if files is None:
        _show(plot)
    else:
        from byway.cli.town_files import FILES, write_town

        write_town(files)
        click.echo(f"Wrote a generated town to {files}: {', '.join(FILES)}.")
    click.echo(
        "\nNext, write the town as files:\n  byway demo --files town && cd town"
        if files is None
        else f"\nNext:\n  cd {shlex.quote(str(files))}"
    )
    click.echo(_NEXT)


def _show(plot: Path) -> None:
    import numpy as np

    from byway import decode
    from byway.cli.town import make_town
    from byway.labels import build

    net, home, work, bridge = make_town()
    click.echo(
        f"A town of {net.vertex_count:,} junctions, with one-way "
        f"streets and a river with three bridges."
    )
    labels = build(net, epsilon=0)
    three = labels.label(home), labels.label(work), labels.label(bridge)
    sizes = ", ".join(f"{len(label):,}" for label in three)
    click.echo(
        f"\nFrom junction {home} to {work}: {decode.distance(*three[:2]):,.0f} m.\n"
        f"With junction {bridge} closed, at the middle bridge: {decode.distance(*three):,.0f} m.\n"
        f"That exact answer came from three labels of {sizes} bytes, with no graph."
    )

    queries = np.random.default_rng(0).integers(net.vertex_count, size=(3, _QUERIES))
    labels.distances(*queries[:, :1])  # Load the kernel before timing it.
    started = time.perf_counter()
    labels.distances(*queries)
    each = (time.perf_counter() - started) / _QUERIES * 1e6
    click.echo(f"{_QUERIES:,} random queries took {each:.2f} microseconds each.")

    detour = labels.route(home, work, avoid=[bridge])
    assert detour is not None, "the town has other bridges"
    first, last = (
        ", ".join(map(str, part)) for part in (detour.vertices[:4], detour.vertices[-3:])
    )
    click.echo(f"\nThe detour is {detour.length:,.0f} m: {first}, ..., {last}.")
    try:
        from byway.report.plots import plot_route

        plot_route(net.close(vertices=[bridge]), detour, plot)
        click.echo(f"Its map is in {plot}.")
    except (BywayError, OSError) as error:
        click.echo(f"No map was saved: {error}", err=True)
