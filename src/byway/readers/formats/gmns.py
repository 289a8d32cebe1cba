"""The node.csv and config.csv that lie beside a GMNS link table."""

import re

import numpy as np

from byway.errors import InputError
from byway.network.ids import as_list
from byway.readers.detect import detect_format
from byway.readers.edges.edge_rows import Nodes
from byway.readers.files import InputFile
from byway.readers.options import Options, counted
from byway.readers.tables.delimited import delimited_table
from byway.readers.tables.header import Sought
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table


def is_gmns(table: Table) -> bool:
    """Tell GMNS's from_node_id from the FromNodeId of other edge lists."""
    return {"from_node_id", "to_node_id"} <= {name.lower() for name in table.header}


def gmns_nodes(file: InputFile, links: Table, options: Options) -> Nodes | None:
    """Read the vertices, their coordinates and the centroids, and add to the notes of `links`."""
    links.notes["format"] = f"GMNS ({links.notes['format']})"
    prefix, link, suffix = file.plain_name.rpartition("link")
    node_file = file.beside(f"{prefix}node{suffix}") if link else None
    if node_file is None:
        return None
    sought = Sought([("node_id", "node_id")])
    table = open_table(
        node_file, detect_format(node_file), sought, Options(decimal=options.decimal)
    )
    (ids,) = id_columns(table, table.require("node_id", "Add it, or move the file elsewhere"))
    nodes = Nodes(ids, crs=_crs(file))
    links.notes["vertices"] = f"from {node_file.name}"
    if axes := table.find_pair([("x_coord", "y_coord")]):
        nodes.coordinates = np.column_stack([table.numbers(axis, required=False) for axis in axes])
    if (kind := table.find("node_type")) is not None:
        kinds = (str(cell).strip().lower() for cell in table.cells(kind))
        pairs = zip(as_list(ids), kinds, strict=True)
        nodes.terminals = [vertex for vertex, name in pairs if name == "centroid"]
        if nodes.terminals:
            links.notes["terminals"] = counted(len(nodes.terminals), "centroid")
    return nodes


def use_groups(file: InputFile, mode: str | None) -> tuple[str, ...]:
    """Return the groups in use_group.csv that hold a mode, at any depth, and the uses in it."""
    groups = None if mode is None else file.beside("use_group.csv")
    if mode is None or groups is None:
        return ()
    table = delimited_table(groups, Sought([("use_group", "uses")]))
    names, uses = (table.cells(table.require(name, "Add it")) for name in ("use_group", "uses"))
    pairs = [
        (name.strip().lower(), use)
        for name, listed in zip(names, uses, strict=True)
        for use in re.split(r"[\s,;|]+", listed.lower())
    ]
    above, below = {mode.lower()}, {mode.lower()}
    for _ in names:
        above |= {name for name, use in pairs if use in above}
        below |= {use for name, use in pairs if name in below}
    return tuple(above | below)


def _crs(file: InputFile) -> str | None:
    config = file.beside("config.csv")
    if config is None:
        return None
    try:
        table = delimited_table(config, Sought([("crs", "crs")]))
        crs = "".join(table.cells(table.require("crs", ""))[:1]).strip()
    except InputError:  # Only maps need it.
        return None
    return f"EPSG:{crs}" if crs.isdecimal() else crs if crs.isascii() and crs else None
