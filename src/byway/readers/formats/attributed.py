"""What GraphML and GML have in common: nodes and edges that carry named values."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.crs import is_geographic
from byway.network.edges import EdgeList
from byway.network.ids import as_list
from byway.readers.edges.direction import Ways
from byway.readers.edges.edge_rows import EdgeRows, Nodes, key_column
from byway.readers.edges.highways import for_walkers
from byway.readers.edges.usable import usable_rows
from byway.readers.edges.weights import weight_column
from byway.readers.files import InputFile, shown
from byway.readers.options import Options, counted, weight_note
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.numbers import DecimalHints
from byway.readers.tables.table import Table

_DEGREES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"))


@dataclass
class Elements:
    """All the nodes, or all the edges."""

    lines: list[int] = field(default_factory=list)
    """Where each starts in the file."""
    values: defaultdict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """By name, then by position."""
    defaults: dict[str, str] = field(default_factory=dict)

    def table(self, file: InputFile, decimal: str | None) -> Table:
        names = list(dict.fromkeys([*self.values, *self.defaults]))

        def column(index: int) -> list[Any]:
            values, default = self.values[names[index]], self.defaults.get(names[index], "")
            return [values.get(position, default) for position in range(len(self.lines))]

        return Table(
            file.name,
            names,
            len(self.lines),
            column,
            lambda position: f"line {self.lines[position]} of {file.name}",
            is_text=True,
            noun="attribute",
            hints=DecimalHints(decimal),
        )


@dataclass
class AttributedGraph:
    notes: dict[str, str]
    nodes: Elements = field(default_factory=Elements)
    edges: Elements = field(default_factory=Elements)
    node_names: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    one_way: list[bool] = field(default_factory=list)
    crs: str | None = None

    def edge_list(self, file: InputFile, options: Options) -> EdgeList:
        if not (self.node_names or self.sources):
            raise InputError(f"{file.name} has no nodes; give a file that holds a graph")
        table = self.edges.table(file, options.decimal)
        table.notes = self.notes
        vertices, sources, targets = self._ids(file)
        options = for_walkers(table, options)
        weight = weight_column(table, options)
        usable = usable_rows(table, options)
        weights = None if weight is None else table.numbers(weight, required=usable)
        table.notes["weight"] = weight_note(None if weight is None else table.column_name(weight))
        nodes = self._nodes(vertices, self.nodes.table(file, options.decimal), options.crs)
        rows = EdgeRows(
            table, sources, targets, weights, key_column(table), nodes, (weight,), usable=usable
        )
        one_way = np.array(self.one_way, np.bool_)
        mixed = options.directed is None and one_way.any() and not one_way.all()
        ways = Ways(np.ones_like(one_way), ~one_way, "each edge's own mark") if mixed else None
        return rows.edges(ways, options.directed, default=bool(one_way.all()))

    def _ids(self, file: InputFile) -> tuple[list[Any], list[Any], list[Any]]:
        """Return the ids of the nodes, the sources and the targets, all read by one rule."""
        cells = self.node_names + self.sources + self.targets
        lines = self.nodes.lines + self.edges.lines * 2
        table = Table(
            file.name,
            ["id"],
            len(cells),
            lambda _: cells,
            lambda position: f"line {lines[position]} of {file.name}",
            noun="attribute",
            hints=DecimalHints("."),
        )
        ids = as_list(id_columns(table, 0)[0])
        nodes, edges = len(self.node_names), len(self.sources)
        declared = set()
        for position, vertex in enumerate(ids[:nodes]):
            if vertex in declared:
                raise file.error(lines[position], f"repeats the id {shown(vertex)}; change one")
            declared.add(vertex)
        if undeclared := len(set(ids) - declared):
            self.notes["undeclared"] = f"{counted(undeclared, 'node')} that only edges name"
        return ids[:nodes], ids[nodes : nodes + edges], ids[nodes + edges :]

    def _nodes(self, vertices: list[Any], table: Table, given_crs: str | None) -> Nodes:
        try:
            projected = given_crs is not None and not is_geographic(given_crs)
            degrees = None if projected else table.find_pair(_DEGREES)
            axes = degrees or table.find_pair([("x", "y")])
            columns = [table.numbers(axis, required=False) for axis in axes or ()]
        except InputError as error:
            self.notes["coordinates"] = f"left out, because {error}"
            return Nodes(vertices)
        if not columns:
            return Nodes(vertices)
        points = np.column_stack(columns)
        crs = "EPSG:4326" if degrees else _plain_crs(self.crs)
        return Nodes(vertices, points, crs=crs)


def _plain_crs(crs: str | None) -> str | None:
    """Write the ways in which OSMnx has saved a CRS as PROJ takes them."""
    if not crs or not crs.strip():
        return None
    if code := re.fullmatch(r"[\s{+']*(?:init[':= ]+)?epsg:(\d+)[\s}']*", crs, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    if "longlat" in crs and "WGS84" in crs:
        return "EPSG:4326"
    if crs.startswith("{"):
        pairs = re.findall(r"'(\w+)': '?([^',}]+)", crs)
        return " ".join(f"+{name}={value}".removesuffix("=True") for name, value in pairs)
    return crs.strip()
