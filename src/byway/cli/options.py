"""Arguments and options that several commands share."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from byway.cli.messages import print_notes
from byway.errors import InputError, NetworkWarning

if TYPE_CHECKING:
    from byway.network.network import Network

_Command = TypeVar("_Command", bound=Callable[..., Any])

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)
# Lets an id such as -5 through as an argument.
TAKES_IDS = {"ignore_unknown_options": True}

index_argument = click.argument("index", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot_option = click.option("--plot", type=PATH, help="Save a map as .png, .svg, .pdf or .html.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress bars.")
workers_option = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads; by default, one per CPU core.",
)
encoding_option = click.option(
    "--encoding", metavar="NAME", help="Text encoding, where a file does not show it."
)

_READING = (
    click.argument("network", type=PATH),
    click.option("--weight", metavar="NAME", help="Column or attribute that holds the weight."),
    click.option("--hops", is_flag=True, help="Ignore weights and count hops."),
    click.option("--directed/--undirected", default=None, help="Override the file's direction."),
    click.option("--format", metavar="NAME", help="File format, where it cannot be told."),
    click.option("--source", metavar="NAME", help="Column that holds each edge's start."),
    click.option("--target", metavar="NAME", help="Column that holds each edge's end."),
    click.option("--split", is_flag=True, help="Join lines where they touch, not only at ends."),
    click.option("--tolerance", type=float, metavar="METRES", help="Join ends this close."),
    click.option("--mode", metavar="NAME", help="Keep only the links open to this mode."),
    click.option(
        "--crs", metavar="CODE", help="Reference system, if the file's is wrong or absent."
    ),
    click.option("--no-terminals", is_flag=True, help="Let routes pass through zones."),
    click.option("--layer", metavar="NAME", help="Layer or sheet, in a file with several."),
    encoding_option,
    click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark, if in doubt."),
    click.option("--moves", type=int, metavar="4|8", help="Moves a cell allows, in a grid map."),
    click.option(
        "--memory-limit", metavar="SIZE", help="Such as 16GB; by default half the machine's memory."
    ),
)


def network_options(command: _Command) -> _Command:
    """Add the NETWORK argument and its options. Collect them as ``**reading``."""
    for option in reversed(_READING):
        command = option(command)
    return command


def read_network(network: Path, weight: str | None, hops: bool, **options: Any) -> "Network":
    """Read what `network_options` collected, and say what was understood."""
    from byway.network.network import edges_of
    from byway.readers import read

    if hops and weight is not None:
        raise InputError("give --weight or --hops, not both")
    if hops or weight is not None:
        options["weight"] = weight
    options["terminals"] = not options.pop("no_terminals", False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NetworkWarning)  # The notes end with them.
        net = read(network, **options)
    edges = edges_of(net)
    counts = f"{net.vertex_count:,} vertices, {net.edge_count:,} edges"
    click.echo(f"Read {network}: {counts}", err=True)
    print_notes(edges.notes)
    return net


def check_output(output: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace an input."""
    from byway.runtime.atomic import check_writable, note_input

    for source in filter(None, inputs):  # Readers add whatever else they open.
        note_input(source)
    if output is not None:
        check_writable(output)
