"""The NETWORK of a command: any file that `byway.read` opens, or an index."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from byway.cli import options
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.network.edges import EdgeList
    from byway.store.index import Index

# These also apply to a command's other files.
_GENERAL_OPTIONS = ("network", "encoding", "decimal", "memory_limit")


class Opened(NamedTuple):
    edges: "EdgeList"
    labels: "Index | None"
    """None unless NETWORK was an index."""


def open_network(**reading: Any) -> Opened:
    """Open what `options.network_options` collected. A file's notes go to standard error."""
    from byway.network.network import edges_of
    from byway.store.container import is_container

    path: Path = reading["network"]
    if path.suffix != ".byway" and not is_container(path):
        return Opened(edges_of(options.read_network(**reading)), None)
    from byway.store.index import load_index

    for name, value in reading.items():
        given = value is not None and (value is not False or name == "directed")
        if given and name not in _GENERAL_OPTIONS:
            flag = "undirected" if value is False else name.replace("_", "-")
            raise InputError(
                f"--{flag} says how to read a file, and {path} is an index, whose network was read "
                f"when it was built; leave it out, or give that file"
            )
    index = load_index(path)
    return Opened(index.edges, index)
