"""GraphML, streamed through expat so that no entity is expanded and every edge is kept."""

from xml.parsers import expat

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.readers.files import InputFile, shown
from byway.readers.formats.attributed import AttributedGraph, Elements
from byway.readers.markup import guarded_parser, xml_bytes
from byway.readers.options import Options

_IS_DIRECTED = {"directed": True, "true": True, "1": True}
_IS_DIRECTED |= {"undirected": False, "false": False, "0": False}


def read_graphml(file: InputFile, options: Options) -> EdgeList:
    reader = _Reader(file)
    try:
        reader.parser.Parse(xml_bytes(file), True)
    except expat.ExpatError as error:
        raise file.error(
            error.lineno,
            f"is not well-formed XML ({expat.ErrorString(error.code)}); fetch the file again if it "
            f"was cut short, or else repair it",
        ) from None
    graph = reader.graph
    # As in NetworkX, an edge's id is its key. Older files have an attribute for that.
    if reader.edge_ids:
        graph.edges.values["key"] |= reader.edge_ids
    return graph.edge_list(file, options)


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self.graph = AttributedGraph({"format": "GraphML"})
        self.edge_ids: dict[int, str] = {}
        self.parser = guarded_parser(file)
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self._file = file
        self._names: dict[str, str] = {}
        self._last_key: dict[str, str] = {}
        self._edge_defaults: list[bool] = []
        """One for each open graph: a node may hold a graph of its own."""
        self._owners: list[tuple[Elements | None, int]] = []
        """The open graphs, nodes and edges, each with its position."""
        self._graph_seen = False
        self._value_key = ""
        self._value_depth = 0
        self._text: list[str] = []

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._value_depth:
            self._value_depth += 1
        elif tag in ("data", "default"):
            self._value_key, self._value_depth, self._text = attributes.get("key", ""), 1, []
            self.parser.CharacterDataHandler = self._text.append
        elif tag == "edge":
            self._start_edge(attributes)
        elif tag == "node":
            self.graph.node_names.append(self._id(attributes, "id"))
            self._open(self.graph.nodes)
        elif tag == "key":
            self._last_key = attributes
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key)
        elif tag == "graph":
            self._start_graph(attributes)
        elif tag == "hyperedge":
            raise self._error("has a hyperedge; replace it with edges between two nodes")

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._value_depth:
            self._value_depth -= 1
            if not self._value_depth:
                self.parser.CharacterDataHandler = None
                (self._keep_data if tag == "data" else self._keep_default)("".join(self._text))
        elif tag in ("node", "edge", "graph"):
            self._owners.pop()
            if tag == "graph":
                self._edge_defaults.pop()

    def _start_graph(self, attributes: dict[str, str]) -> None:
        if self._graph_seen and not self._owners:
            raise self._error("starts a second graph; save each graph in a file of its own")
        self._graph_seen = True
        self._edge_defaults.append(self._is_directed(attributes.get("edgedefault", "undirected")))
        self._owners.append((None, 0))

    def _start_edge(self, attributes: dict[str, str]) -> None:
        if not self._edge_defaults:
            raise self._error("has an edge outside any graph; move it into the graph element")
        graph, mark = self.graph, attributes.get("directed")
        if "id" in attributes:
            self.edge_ids[len(graph.sources)] = attributes["id"]
        graph.sources.append(self._id(attributes, "source"))
        graph.targets.append(self._id(attributes, "target"))
        graph.one_way.append(self._edge_defaults[-1] if mark is None else self._is_directed(mark))
        self._open(graph.edges)

    def _open(self, elements: Elements) -> None:
        self._owners.append((elements, len(elements.lines)))
        elements.lines.append(self.parser.CurrentLineNumber)

    def _keep_data(self, text: str) -> None:
        name = self._names.get(self._value_key, self._value_key)
        elements, position = self._owners[-1] if self._owners else (None, 0)
        if elements is not None:
            elements.values[name][position] = text
        elif name == "crs":
            self.graph.crs = text

    def _keep_default(self, text: str) -> None:
        name = self._names.get(self._last_key.get("id", ""), "")
        for kind, elements in (("node", self.graph.nodes), ("edge", self.graph.edges)):
            if self._last_key.get("for", "all") in (kind, "all"):
                elements.defaults[name] = text

    def _id(self, attributes: dict[str, str], name: str) -> str:
        # Marks it as undecoded again, which ids are checked for.
        return attributes.get(name, "").replace("\ufffd", "\udcff")

    def _is_directed(self, mark: str) -> bool:
        directed = _IS_DIRECTED.get(mark.strip().lower())
        if directed is None:
            raise self._error(f"gives the direction {shown(mark)}; write directed or undirected")
        return directed

    def _error(self, fault: str) -> InputError:
        return self._file.error(self.parser.CurrentLineNumber, fault)
