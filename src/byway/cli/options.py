"""Arguments and options that several commands share."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from byway.cli.messages import print_notes
from byway.errors import InputError, NetworkWarning

if TYPE_CHECKING:
    from byway.network.network import Network

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path)
# Lets an id such as -5 through as an argument.
TAKES_IDS = {"ignore_unknown_options": True}


class _Option(click.Option):
    def __init__(self, *names: Any, section: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def command(name: str, **settings: Any) -> Callable[[Callable[..., Any]], click.Command]:
    """Make a command whose help lists its options by section."""
    return click.command(name, cls=_Command, **settings)


def section(title: str) -> Callable[..., Decorator]:
    """Return a `click.option` for one section of the help."""
    return partial(click.option, cls=_Option, section=title)


result_option, running_option = section("Results"), section("Running")
_reading_option = section("Reading NETWORK")

index_argument = click.argument("index", type=PATH)
json_option = result_option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot_option = result_option("--plot", type=PATH, help="Save a map as .png, .svg, .pdf or .html.")
quiet_option = running_option("-q", "--quiet", is_flag=True, help="Show no progress bars.")
workers_option = running_option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Threads; by default, one per CPU core.",
)


def _encoding(option: Callable[..., Decorator]) -> Decorator:
    return option(
        "--encoding", metavar="NAME", help="Text encoding, where a file does not show it."
    )


encoding_option = _encoding(click.option)

_READING = (
    click.argument("network", type=PATH),
    _reading_option("--weight", metavar="NAME", help="Column or attribute that holds the weight."),
    _reading_option("--hops", is_flag=True, help="Ignore weights and count hops."),
    _reading_option("--directed/--undirected", default=None, help="Override the file's direction."),
    _reading_option("--format", metavar="NAME", help="File format, where it cannot be told."),
    _reading_option("--source", metavar="NAME", help="Column that holds each edge's start."),
    _reading_option("--target", metavar="NAME", help="Column that holds each edge's end."),
    _reading_option("--split", is_flag=True, help="Join lines where they touch, not only at ends."),
    _reading_option("--tolerance", type=float, metavar="METRES", help="Join ends this close."),
    _reading_option("--mode", metavar="NAME", help="Keep what is open to it, as car or foot."),
    _reading_option(
        "--crs", metavar="CODE", help="Reference system, if the file's is wrong or absent."
    ),
    _reading_option("--no-terminals", is_flag=True, help="Let routes pass zones and barriers."),
    _reading_option("--layer", metavar="NAME", help="Layer or sheet, in a file with several."),
    _encoding(_reading_option),
    _reading_option("--decimal", type=click.Choice([".", ","]), help="Decimal mark, if in doubt."),
    _reading_option("--moves", type=int, metavar="4|8", help="Moves a cell allows, in a grid map."),
    running_option(
        "--memory-limit", metavar="SIZE", help="Such as 16GB; by default half the machine's memory."
    ),
)


def network_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the NETWORK argument and its options. Collect them as ``**reading``."""
    for option in reversed(_READING):
        command = option(command)
    return command


def read_network(network: Path, weight: str | None, hops: bool, **options: Any) -> "Network":
    """Read what `network_options` collected, and say what was understood."""
    from byway.formatting import format_count
    from byway.network.layer import layer_of
    from byway.network.network import edges_of
    from byway.readers import read

    if hops and weight is not None:
        raise InputError("give --weight or --hops, not both")
    if hops or weight is not None:
        options["weight"] = weight
    options["terminals"] = not options.pop("no_terminals", False)
    command = click.get_current_context(silent=True)
    options["progress"] = command is not None and not command.params.get("quiet")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NetworkWarning)  # The notes end with them.
        net = read(network, **options)
    edges = edges_of(net)
    links = format_count(layer_of(edges).row_count, "link")
    click.echo(f"Read {network}: {format_count(net.vertex_count, 'junction')}, {links}", err=True)
    print_notes(edges.notes)
    return net


def check_output(output: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace an input."""
    from byway.runtime.atomic import check_writable, note_input

    for source in filter(None, inputs):  # Readers add whatever else they open.
        note_input(source)
    if output is not None:
        check_writable(output)
