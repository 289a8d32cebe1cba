"""From a map's content to a file, in the format that its name asks for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from byway.errors import InputError
from byway.gis.geometry import check_drawable
from byway.network.edges import EdgeList
from byway.report.maps.content import MapContent
from byway.runtime.atomic import check_writable, replacing
from byway.runtime.optional import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".html")


def check_map(edges: EdgeList, path: str | os.PathLike[str] | None) -> None:
    """Raise now, before any long work, if this map cannot be saved, or for None be drawn."""
    suffix = None if path is None else Path(path).suffix.lower()
    if suffix not in (None, *_SUFFIXES):
        raise InputError(f"cannot draw {path}: end its name in one of {', '.join(_SUFFIXES)}")
    library = "xstatic.pkg.leaflet" if suffix == ".html" else "matplotlib"
    require(library, extra="plot", purpose="Drawing a map")
    check_drawable(edges)
    if path is not None:
        check_writable(path)


def draw_map(
    edges: EdgeList, make: Callable[[], MapContent], path: str | os.PathLike[str] | None
) -> "Figure | None":
    """Save a map, or without a `path` return its figure."""
    check_map(edges, path)
    content = make()
    if path is None:
        from byway.report.maps.figure import figure_of

        return figure_of(edges, content)
    kind = Path(path).suffix.lower()[1:]
    if kind == "html":
        from byway.web.map_file import html_map

        drawn = html_map(edges, content)
    else:
        from byway.report.maps.figure import picture

        drawn = picture(edges, content, kind)
    with replacing(path) as draft:
        draft.write_bytes(drawn)
    return None
