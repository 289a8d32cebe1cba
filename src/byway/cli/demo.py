import time
from pathlib import Path

import click

from byway.cli import options
from byway.errors import BywayError

_QUERIES = 200_000


@click.command("demo")
@click.option(
    "--plot",
    type=options.PATH,
    default="byway-demo.png",
    show_default=True,
    help="The map to save.",
)
def command(plot: Path) -> None:
    """Label a built-in town, close a junction and show the detour."""
    import numpy as np

    from byway import decode
    from byway.cli.town import make_town
    from byway.labels import build

    net, home, work, bridge = make_town()
    click.echo(
        f"A town of {net.vertex_count:,} junctions and {net.edge_count:,} arcs, with one-way "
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
    click.echo("\nNext, on a network of yours: byway build NETWORK -o OUT.byway --exact")
