"""EPANET's input files: pipes, pumps and valves between junctions, reservoirs and tanks."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.ids import id_from_text
from byway.network.shapes import Shapes, shapes_in_cells
from byway.readers.edges.direction import Ways
from byway.readers.edges.edge_rows import EdgeRows, Nodes
from byway.readers.files import NAME_THE_ENCODING, UNDECODED, InputFile, lines_of, shown
from byway.readers.options import WARNING, Options, counted, weight_note
from byway.readers.tables.numbers import DecimalHints, as_float, is_number
from byway.readers.tables.table import Table, listed
from byway.runtime.arrays import Bools, Floats

_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
# What follows a link's name and its two nodes.
_LINK_FIELDS = {
    "PIPES": ("length", "diameter", "roughness"),
    "PUMPS": (),
    "VALVES": ("diameter", "valve_type"),
}
_READ_SECTIONS = (*_NODE_SECTIONS, *_LINK_FIELDS, "STATUS", "CONTROLS", "RULES", "PATTERNS")
_SECTIONS = (
    *(*_READ_SECTIONS, "OPTIONS", "COORDINATES", "VERTICES", "TITLE", "TAGS", "DEMANDS", "CURVES"),
    *("ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "ROUGHNESS"),
    *("TIMES", "REPORT", "LABELS", "BACKDROP"),
)
_SECTION_NAMES = {name.removesuffix("S"): name for name in _SECTIONS}
_COLUMNS = ("name", "link_type", "length", "diameter", "roughness", "valve_type", "status")
_PIPE_STATUSES = ("OPEN", "CLOSED", "CV")
_ONE_WAY_VALVES = ("PRV", "PSV")
_FLOW_UNITS_WITH_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")


class _Line(NamedTuple):
    number: int
    section: str
    fields: list[str]


_Sections = dict[str, list[_Line]]


def read_epanet(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among("length", subject=file.name)
    sections: _Sections = defaultdict(list)
    for line in _lines(file):
        sections[line.section].append(line)
    links = sorted(line for name in _LINK_FIELDS for line in sections[name])
    nodes = sorted(line for name in _NODE_SECTIONS for line in sections[name])
    unknown = _unknown_sections(file, sections, {line.fields[0] for line in nodes})
    if not links:
        raise InputError(f"{file.name} has no [PIPES]; give the input file of an EPANET network")
    table = _link_table(file, links, sections["STATUS"])
    table.hints = DecimalHints(options.decimal or ".")
    unit = _length_unit(sections)
    lengths = weight and f"length, in {unit}; 0 for pumps and valves"
    table.notes = {"format": "EPANET", "weight": weight_note(lengths)}
    if unknown:
        table.notes[f"{WARNING} sections"] = f"EPANET has no {listed(unknown)}, so it is not read"
    _check_nodes(file, nodes, links)
    actions = list(_actions(sections))
    names = [line.fields[0] for line in nodes]
    ids = dict(zip(names, _ids(file, nodes), strict=True))
    points = {line.fields[0]: _point(line) for line in sections["COORDINATES"]}
    coordinates = np.array([points.get(name, (np.nan, np.nan)) for name in names])
    rows = EdgeRows(
        table,
        [ids[line.fields[1]] for line in links],
        [ids[line.fields[2]] for line in links],
        table.numbers(_COLUMNS.index("length")) if weight else None,
        nodes=Nodes(list(ids.values()), coordinates),
        shapes=_shapes(links, points, sections["VERTICES"], table.notes),
        usable=_usable(table, sections, actions),
        unit=unit,
    )
    fixed = {line.fields[0]: line.fields[1] for line in sections["STATUS"]}
    opened = {name for name, state in (*fixed.items(), *actions) if state.upper() == "OPEN"}
    one_way = np.array([_is_one_way(line, opened) for line in links])
    ways = Ways(np.ones_like(one_way), ~one_way, "pumps, check valves and pressure valves")
    return rows.edges(None if options.directed is False else ways, options.directed, default=False)


def _lines(file: InputFile) -> Iterator[_Line]:
    section = ""
    for number, line in enumerate(lines_of(file.text()), 1):
        fields = [quoted or bare for quoted, bare in _TOKEN.findall(line.partition(";")[0])]
        if fields and fields[0].startswith("["):
            section = " ".join(fields).partition("]")[0].strip("[ ").upper()
            section = _SECTION_NAMES.get(section.removesuffix("S"), section)
            if section == "END":
                return
        elif fields:
            yield _Line(number, section, fields)


def _unknown_sections(file: InputFile, sections: _Sections, nodes: set[str]) -> list[str]:
    """Return the sections that EPANET lacks. Refuse one that may hold a part of the network."""
    unknown = [name for name, lines in sections.items() if name and lines and name not in _SECTIONS]
    for name in unknown:
        meant = difflib.get_close_matches(name, _READ_SECTIONS, 1, cutoff=0.75)
        ends = [line.fields[1:3] for line in sections[name]]
        if meant or all(len(set(pair) & nodes) == 2 for pair in ends):
            advice = f"[{meant[0]}]" if meant else "[PIPES], [PUMPS] or [VALVES]"
            fault = f"is in a section {shown(f'[{name}]')}, which EPANET lacks"
            raise file.error(sections[name][0].number, f"{fault}; call it {advice}, or remove it")
    return [f"[{name}]" for name in unknown]


def _link_table(file: InputFile, links: list[_Line], statuses: list[_Line]) -> Table:
    rows: dict[str, dict[str, str]] = {}
    for number, section, fields in links:
        wanted = ("name", "two nodes", *_LINK_FIELDS[section][:1])
        if len(fields) <= len(wanted):
            raise file.error(number, f"is cut short; give it a {', '.join(wanted)}")
        if fields[0] in rows:
            raise file.error(number, f"repeats the link {shown(fields[0])}; rename one")
        row = rows[fields[0]] = {"name": fields[0], "link_type": section[:-1].lower()}
        row |= {"length": "0", **dict(zip(_LINK_FIELDS[section], fields[3:], strict=False))}
        last = fields[-1].upper()
        row["status"] = last if section == "PIPES" and last in _PIPE_STATUSES else "OPEN"
        if section == "PUMPS" and _stops(row["link_type"], _pump_setting(fields, "SPEED")):
            row["status"] = "CLOSED"
    for number, _, fields in statuses:
        is_state = fields[-1].upper() in ("OPEN", "CLOSED", "ACTIVE") or is_number(fields[-1])
        if len(fields) != 2 or fields[0] not in rows or not is_state:
            raise file.error(number, "does not give one link's name and its status; correct it")
        if _stops(rows[fields[0]]["link_type"], fields[1]):
            rows[fields[0]]["status"] = "CLOSED"
        elif rows[fields[0]]["status"] == "CLOSED":
            rows[fields[0]]["status"] = "OPEN"
    cells = {name: [row.get(name, "") for row in rows.values()] for name in _COLUMNS}
    table = Table.of(file.name, cells, lambda row: f"line {links[row].number} of {file.name}")
    table.is_text = True
    return table


def _check_nodes(file: InputFile, nodes: list[_Line], links: list[_Line]) -> None:
    declared = set()
    for number, _, (name, *_) in nodes:
        if name in declared:
            raise file.error(number, f"repeats the node {shown(name)}; rename one")
        declared.add(name)
    for number, _, fields in links:
        for name in fields[1:3]:
            if name not in declared:
                fault = f"names {shown(name)}, which is no junction, reservoir or tank"
                raise file.error(number, f"{fault}; add it, or correct the link")


def _ids(file: InputFile, nodes: list[_Line]) -> list[int | str]:
    """Names are exact here, so 1.0 is not 1."""
    for number, _, (name, *_) in nodes:
        if UNDECODED.search(name):
            raise file.error(number, f"has {shown(name)}, which is not UTF-8. {NAME_THE_ENCODING}.")
    return [id_from_text(line.fields[0]) for line in nodes]


def _is_one_way(link: _Line, opened: set[str]) -> bool:
    """A pressure valve that is set open no longer regulates, and lets water through either way."""
    if link.section == "VALVES":
        return "".join(link.fields[4:5]).upper() in _ONE_WAY_VALVES and link.fields[0] not in opened
    return link.section == "PUMPS" or link.fields[-1].upper() == "CV"


def _stops(link_type: str, state: str) -> bool:
    """Tell whether a status, or a pump's speed, closes a link."""
    is_zero = as_float(state.replace(",", "."), ".") == 0
    return state.upper() == "CLOSED" or (link_type == "pump" and is_zero)


def _pump_setting(fields: list[str], keyword: str) -> str:
    pairs = zip(fields[3::2], fields[4::2], strict=False)
    return next((value for key, value in pairs if key.upper().startswith(keyword[:4])), "")


def _actions(sections: _Sections) -> Iterator[tuple[str, str]]:
    """Yield each link that a control or a rule sets, with that status or setting."""
    for _, _, fields in sections["CONTROLS"]:  # LINK name state IF...
        if len(fields) > 2 and fields[-1].upper() != "DISABLED":
            yield fields[1], fields[2]
    rule: list[tuple[str, str]] = []
    acting = False
    for _, _, fields in sections["RULES"]:
        first = fields[0].upper()
        if first in ("RULE", "DISABLED"):
            yield from rule if first == "RULE" else ()
            rule = []
        acting = first in ("THEN", "ELSE") or (acting and first == "AND")
        if acting and len(fields) > 5:  # THEN LINK name STATUS IS state
            rule.append((fields[2], fields[5]))
    yield from rule


def _usable(table: Table, sections: _Sections, actions: list[tuple[str, str]]) -> Bools:
    """A link is in service if it is ever open: at the start, by a control, or by its pattern."""
    names, types, statuses = (
        table.cells(_COLUMNS.index(name)) for name in ("name", "link_type", "status")
    )
    type_of = dict(zip(names, types, strict=True))
    speeds: dict[str, list[str]] = defaultdict(list)
    for _, _, (pattern, *factors) in sections["PATTERNS"]:
        speeds[pattern] += factors
    # A pump's pattern sets its speed from the start, whatever its status says.
    patterned = {
        fields[0]: own
        for _, _, fields in sections["PUMPS"]
        if (own := speeds.get(_pump_setting(fields, "PATTERN")))
    }
    states = [*actions, *((name, speed) for name in patterned for speed in patterned[name])]
    opened = {name for name, state in states if not _stops(type_of.get(name, ""), state)}
    closed, is_opened = np.array(statuses) == "CLOSED", np.isin(names, list(opened))
    usable: Bools = is_opened | ~(closed | np.isin(names, list(patterned)))
    if count := int(np.count_nonzero(~usable)):
        table.notes["out of service"] = f"{counted(count, 'closed link')} left out"
    if count := int(np.count_nonzero(closed & is_opened)):
        table.notes["controlled"] = (
            f"{counted(count, 'closed link')} kept, which controls or patterns open"
        )
    return usable


def _length_unit(sections: _Sections) -> str:
    stated = [line.fields for line in sections["OPTIONS"] if line.fields[0].upper() == "UNITS"]
    return "feet" if not stated or stated[-1][-1].upper() in _FLOW_UNITS_WITH_FEET else "metres"


def _point(line: _Line) -> tuple[float, float]:
    x, y = (as_float(field, ".") for field in [*line.fields, "", ""][1:3])
    return (np.nan, np.nan) if x is None or y is None or max(abs(x), abs(y)) > 1e100 else (x, y)


def _shapes(
    links: list[_Line],
    points: dict[str, tuple[float, float]],
    vertices: list[_Line],
    notes: dict[str, str],
) -> Shapes | None:
    known = np.array([point for point in points.values() if np.isfinite(point[0])])
    if not (vertices and len(known)):
        return None
    bends = defaultdict(list)
    for line in vertices:
        bends[line.fields[0]].append(_point(line))
    # A model that was moved to another system often has its bends still in the old one.
    away = np.abs(np.array([_point(line) for line in vertices]) - known.mean(axis=0)).max(axis=1)
    if np.mean(away <= 10 * np.ptp(known, axis=0).max()) < 0.5:
        notes["shapes"] = "straight, because [VERTICES] lie far from [COORDINATES]"
        return None

    def drawn(name: str, *ends: str) -> Floats | None:
        start, stop = (points.get(end, (np.nan, np.nan)) for end in ends)
        line = np.array([start, *bends[name], stop])
        return line if np.isfinite(line).all() else None

    return shapes_in_cells([drawn(*line.fields[:3]) for line in links])
