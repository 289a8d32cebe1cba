"""What a visitor has chosen on the page, and how that is written in its address.

The page speaks of junctions and lines by position. The address has the user's ids, so that it
still means the same once the network has been edited.
"""

import re
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from byway.analysis.scenarios.link_edges import edges_of_links
from byway.errors import InputError
from byway.network import arguments
from byway.readers.resolve import find_cell, resolve_id, resolve_link
from byway.report.summaries import MEASURE_TITLES
from byway.web.drawing import Drawing

_SPOT = re.compile(r"([^@]*,[^@]*)@(\d*\.?\d+(?:e-\d+)?)")
_DECIMALS = 5

# A junction, or a line with how far along it.
End = int | tuple[int, float] | None


class Choices(NamedTuple):
    start: End = None
    end: End = None
    junctions: tuple[int, ...] = ()
    """This and `lines` are closed."""
    lines: tuple[int, ...] = ()
    impact: str | None = None
    """The measure that colours the links, if any."""


def checked_choices(given: dict[str, Any], drawing: Drawing) -> Choices:
    """Take the choices as the page sends them."""

    def positions(name: str, values: Any, count: int) -> tuple[int, ...]:
        if isinstance(values, list) and all(type(v) is int and 0 <= v < count for v in values):
            return tuple(dict.fromkeys(values))
        raise InputError(f"{name} is not on this map; reload the page")

    def end_of(name: str, value: Any) -> End:
        if isinstance(value, list) and len(value) == 2:
            return _spot(positions(name, value[:1], drawing.line_count)[0], value[1], drawing)
        return None if value is None else positions(name, [value], n)[0]

    n = len(drawing.points)
    start, end = (end_of(name, given.get(name)) for name in ("start", "end"))
    junctions = positions("a closed junction", given.get("junctions", []), n)
    lines = positions("a closed link", given.get("lines", []), drawing.line_count)
    return Choices(start, end, junctions, lines, _measure(given.get("impact")))


def address_of(choices: Choices, drawing: Drawing) -> str:
    """Return what follows the # in the page's address."""
    ids, keys = drawing.edges.ids, drawing.edges.keys.names

    def junction(vertex: int) -> str:
        # The ids 1 and "1" may both be there.
        plain = find_cell(str(ids[vertex]), ids) == vertex
        return quote(str(ids[vertex]) if plain else f"'{ids[vertex]}'", safe="")

    def link(line: int) -> str:
        key = quote(str(keys[drawing.layer.keys[drawing.first_row[line]]]), safe="")
        return f"{junction(drawing.sources[line])},{junction(drawing.targets[line])},{key}"

    ends = {"from": choices.start, "to": choices.end}
    parts = [
        f"{name}={link(end[0])}@{end[1]}" if isinstance(end, tuple) else f"{name}={junction(end)}"
        for name, end in ends.items()
        if end is not None
    ]
    parts += [f"avoid={junction(vertex)}" for vertex in choices.junctions]
    parts += [f"avoid-link={link(line)}" for line in choices.lines]
    return "&".join(parts + [f"impact={choices.impact}"] * (choices.impact is not None))


def choices_in(address: str, drawing: Drawing) -> Choices:
    """Undo `address_of`. A link without a key stands for all from its tail to its head."""
    ids = drawing.edges.ids
    found: dict[str, list[Any]] = {"from": [], "to": [], "avoid": [], "avoid-link": []}
    impact = None
    for part in filter(None, address.split("&")):
        name, _, value = part.partition("=")
        if name == "impact":
            impact = _measure(value)
        elif name == "avoid-link":
            found[name] += _lines_named(list(map(unquote, value.split(","))), drawing)
        elif name in ("from", "to") and (spot := _SPOT.fullmatch(value)):
            texts = list(map(unquote, spot[1].split(",")))
            line, share = _lines_named(texts, drawing)[0], float(spot[2])
            is_turned = ids.index(resolve_id(texts[0], ids)) != drawing.sources[line]
            found[name].append(_spot(line, 1 - share if is_turned else share, drawing))
        elif name in found:
            found[name].append(ids.index(resolve_id(unquote(value), ids)))
        else:
            raise InputError(f"the address has {name!r}; it may have {', '.join(found)} and impact")
    start, end = (next(iter(found[name]), None) for name in ("from", "to"))
    junctions, lines = (tuple(dict.fromkeys(found[name])) for name in ("avoid", "avoid-link"))
    return Choices(start, end, junctions, lines, impact)


def _spot(line: int, share: Any, drawing: Drawing) -> End:
    if type(share) not in (int, float) or not 0 <= share <= 1:
        raise InputError("a spot along a link must be from 0 to 1 of the way")
    share = round(share, _DECIMALS)
    return (
        (line, share)
        if 0 < share < 1
        else int((drawing.targets if share else drawing.sources)[line])
    )


def _lines_named(texts: list[str], drawing: Drawing) -> list[int]:
    edges = drawing.edges
    link = arguments.one_link(edges, resolve_link(texts, edges))
    _, named = edges_of_links(edges, [link], False)
    return list(map(int, np.unique(drawing.line_of_edge[named])))


def _measure(name: Any) -> str | None:
    if name is None or (isinstance(name, str) and name in MEASURE_TITLES):
        return name
    raise InputError(f"impact must be {' or '.join(MEASURE_TITLES)}")
