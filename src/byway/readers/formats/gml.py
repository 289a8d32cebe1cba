"""GML, the Graph Modelling Language. Unlike NetworkX, this takes repeated labels and edges."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.readers.files import UNDECODED, InputFile, shown
from byway.readers.formats.attributed import AttributedGraph, Elements
from byway.readers.options import Options
from byway.readers.tables.id_cells import tidy

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d]\S*")
_CHARACTER = re.compile(r"&#?\w{1,8};")
_REPAIR = "fetch the file again if it was cut short, or else repair it"


class _Block(NamedTuple):
    """A list in brackets."""

    name: str
    line: int
    values: dict[str, str]


def read_gml(file: InputFile, options: Options) -> EdgeList:
    graph = AttributedGraph({"format": "GML"})
    graphs = []
    for block in _blocks(file):
        if block.name == "node":
            graph.node_names.append(block.values.pop("id", ""))
            _add(graph.nodes, block)
        elif block.name == "edge":
            graph.sources.append(block.values.pop("source", ""))
            graph.targets.append(block.values.pop("target", ""))
            _add(graph.edges, block)
        else:
            graphs.append(block)
    if len(graphs) != 1:
        raise InputError(f"{file.name} has {len(graphs)} lists 'graph [ ... ]'; give it just one")
    directed = graphs[0].values.get("directed", "0")
    if directed not in ("0", "1"):
        raise InputError(f"{file.name} has 'directed {shown(directed)}'; write 0 or 1 there")
    graph.one_way = [directed == "1"] * len(graph.sources)
    graph.crs = UNDECODED.sub("?", graphs[0].values.get("crs", ""))
    _name_by_labels(file, graph)
    return graph.edge_list(file, options)


def _blocks(file: InputFile) -> Iterator[_Block]:
    """Yield each node, edge and graph as it closes."""
    stack = [_Block("", 0, {})]
    key = None
    for line, token in _tokens(file.text()):
        if key is None and token == "]" and len(stack) > 1:
            block = stack.pop()
            path = [outer.name for outer in stack[1:3]] + [block.name]
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield block
            elif path == ["graph", "node", "graphics"]:
                stack[-1].values.update({axis: block.values.get(axis, "") for axis in "xy"})
        elif token in ("]", '"') or (key is None and not _KEY.fullmatch(token)):
            raise file.error(line, f"has {shown(token)} where GML does not allow it; {_REPAIR}")
        elif key is None:
            key = token
        elif token == "[":
            stack.append(_Block(key, line, {}))
            key = None
        else:
            _keep(stack[-1].values, key, token)
            key = None
    if len(stack) > 1:
        raise file.error(stack[-1].line, f"opens a bracket that is never closed; {_REPAIR}")


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if not match[0].startswith("#"):
            yield line, match[0]


def _keep(values: dict[str, str], key: str, token: str) -> None:
    if token.startswith('"'):
        token = _CHARACTER.sub(lambda match: html.unescape(match[0]), token[1:-1])
    # A repeated key makes a list, which must not pass for one of its numbers.
    values[key] = f"[{values[key][:100]}; {token}]" if key in values else token


def _add(elements: Elements, block: _Block) -> None:
    for name, value in block.values.items():
        elements.values[name][len(elements.lines)] = value
    elements.lines.append(block.line)


def _name_by_labels(file: InputFile, graph: AttributedGraph) -> None:
    """Use the labels as ids if they are distinct, since NetworkX saves its node names there."""
    declared = set(graph.node_names)
    for ends in (graph.sources, graph.targets):
        for line, end in zip(graph.edges.lines, ends, strict=True):
            if end not in declared:
                raise file.error(
                    line, f"has an edge at {shown(end)}, which is no node's id; add it"
                )
    labels = graph.nodes.values.get("label", {})
    distinct = {tidy(label) for label in labels.values()} - {""}
    if not len(distinct) == len(declared) == len(graph.node_names):
        graph.notes["ids"] = "each node's id" + (
            ", since the labels are not distinct" if labels else ""
        )
        return
    graph.notes["ids"] = "each node's label"
    label_of = dict(zip(graph.node_names, labels.values(), strict=True))
    graph.node_names, graph.sources, graph.targets = (
        [label_of[name] for name in names]
        for names in (graph.node_names, graph.sources, graph.targets)
    )
