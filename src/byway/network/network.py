"""The public `Network`."""

from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, Any

from byway.errors import InputError
from byway.network.adapters import EdgeWeight, networkx_edges, scipy_edges, with_terminals
from byway.network.edges import EdgeList, validated_edges
from byway.network.frames import joined_frame, layer_frame
from byway.network.ids import VertexId
from byway.runtime.arrays import AnyArray, Floats, read_only
from byway.runtime.optional import require

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from byway.analysis.scenarios.scenario import Scenario


class Network:
    """A validated network that does not change. Make one with `byway.read` or a ``from_`` method.

    Vertices keep their ids: integers of 64 bits, strings, or tuples of those. Weights are finite
    and at least 0, and ``inf`` means no arc. Loops and parallel arcs are allowed. A *terminal* may
    start or end a route, but no route passes through it.
    """

    def __init__(self, edges: EdgeList) -> None:
        if not isinstance(edges, EdgeList):
            raise InputError(
                "make a Network with byway.read or a method such as Network.from_edges"
            )
        self._edges = edges

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Any],
        targets: Iterable[Any],
        weights: Iterable[Any] | None = None,
        *,
        directed: bool = True,
        vertices: Iterable[Any] | None = None,
        terminals: Iterable[Any] | None = None,
        coordinates: Any = None,
    ) -> "Network":
        """Make a network from aligned sequences.

        Parameters
        ----------
        sources, targets
            The ends of each edge. Parallel edges get the keys 0, 1, 2... in this order.
        weights
            The length of each edge. None counts hops.
        directed
            If False, each edge can be used both ways.
        vertices
            Vertices to have besides the ends of the edges, such as isolated ones.
        terminals
            Vertices that no route passes through.
        coordinates
            An x and a y for each of `vertices`, for maps.

        Raises
        ------
        InputError
            If an id or a weight is not valid, or the lengths differ.
        UnknownVertexError
            If a terminal is not a vertex.

        Examples
        --------
        >>> Network.from_edges(["a", "b"], ["b", "c"], [2, 3])
        <byway.Network: 3 vertices, 2 directed edges>
        """
        edges = validated_edges(
            sources,
            targets,
            weights,
            directed=directed,
            vertices=vertices,
            terminals=terminals,
            coordinates=coordinates,
        )
        return cls(edges)

    @classmethod
    def from_networkx(
        cls, G: Any, weight: EdgeWeight = "length", *, terminals: Iterable[Any] | None = None
    ) -> "Network":
        """Make a network from any NetworkX graph, keeping its edge keys and coordinates.

        Parameters
        ----------
        G
            The graph. Coordinates come from the node attributes ``x`` and ``y``, ``lon`` and
            ``lat``, ``longitude`` and ``latitude``, or ``pos``.
        weight
            An edge attribute's name; or a function of an edge's two ends and its attributes, which
            returns None to leave the edge out; or None to count hops.
        terminals
            Vertices that no route passes through.

        Raises
        ------
        InputError
            If an edge lacks the weight, or an id or a weight is not valid.
        """
        return cls(networkx_edges(G, weight, terminals))

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = True, terminals: Iterable[Any] | None = None
    ) -> "Network":
        """Make a network on vertices 0 to n - 1 from a square sparse matrix.

        Each stored entry (i, j) is an edge from i to j. A stored zero is an edge of length 0.

        Raises
        ------
        InputError
            If the matrix is dense or not square, or a weight is not valid.
        """
        return cls(scipy_edges(matrix, directed, terminals))

    @classmethod
    def from_dataframe(
        cls,
        df: Any,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | EllipsisType | None = ...,
        *,
        directed: bool | None = None,
        terminals: Iterable[Any] | None = None,
        split: bool = False,
        tolerance: float | None = None,
        mode: str | None = None,
    ) -> "Network":
        """Make a network from a DataFrame with a row for each edge, or a GeoDataFrame of lines.

        Columns are understood as in a file that `byway.read` is given, and named levels of the
        index count as columns. Lines without node columns are joined at shared endpoints.

        Parameters
        ----------
        df
            The table, of pandas, GeoPandas, Polars or Arrow.
        source, target
            The columns of an edge's two ends. By default usual names are sought, such as ``u`` and
            ``v`` or ``source`` and ``target``.
        weight
            The column of lengths, or None to count hops. By default a usual name is sought, such as
            ``length``; lines without that column are measured in metres.
        directed
            False makes every row two-way, and True makes each run only from its source to its
            target. By default the table decides.
        terminals
            Vertices that no route passes through.
        split, tolerance, mode
            As for `byway.read`, whose warnings it also gives.

        Raises
        ------
        InputError
            If a column is missing, or an id or a weight is not valid.
        UnknownVertexError
            If a terminal is not a vertex.
        """
        # The readers import this module.
        from byway.readers.connectivity import reviewed
        from byway.readers.formats.gis import frame_edges
        from byway.readers.options import Options

        options = Options(
            weight, directed, source, target, split=split, tolerance=tolerance, mode=mode
        )
        edges = frame_edges(df, options)
        return cls(reviewed(edges if terminals is None else with_terminals(edges, terminals)))

    @property
    def vertices(self) -> list[VertexId]:
        """The ids of the vertices."""
        return self._edges.ids.tolist()

    @property
    def vertex_count(self) -> int:
        return len(self._edges.ids)

    @property
    def edge_count(self) -> int:
        """The number of edges as given: an undirected edge counts once."""
        return len(self._edges.tails)

    @property
    def directed(self) -> bool:
        return self._edges.directed

    @property
    def coordinates(self) -> Floats | None:
        """An x and a y for each of `vertices`, NaN where unknown; or None if none is known."""
        points = self._edges.coordinates
        return None if points is None else read_only(points)

    @property
    def notes(self) -> dict[str, str]:
        """What was understood of a file or table, in words for people: format, weight and so on."""
        return dict(self._edges.notes)

    @property
    def edges(self) -> "DataFrame":
        """A new DataFrame with a row for each row, feature or edge of the input, in order.

        A line that was split, or an OpenStreetMap way, has a row for each stretch between
        junctions. The columns are ``source``, ``target``, ``key``, ``weight`` and ``two_way``, and
        then your own, of which any that would clash gets the prefix ``input_``. A one-way row runs
        from ``source`` to ``target``, and a row that was left out has the weight ``inf``. Where
        shapes or coordinates are known, and GeoPandas is installed, it is a GeoDataFrame.

        Examples
        --------
        >>> Network.from_edges(["a", "b"], ["b", "c"], [2, 3]).edges
          source target  key  weight  two_way
        0      a      b    0     2.0    False
        1      b      c    0     3.0    False
        """
        return layer_frame(self._edges)

    def join(self, table: Any) -> "DataFrame":
        """Return `edges` with the columns of a table of links, such as that of `byway.impact`.

        Parameters
        ----------
        table
            A DataFrame with ``source``, ``target`` and perhaps ``key``, as columns or in its index.
            Without keys, parallel rows all get their link's values. Rows that it lacks get blanks.
            If it tells the two directions of two-way rows apart, the values from ``target`` to
            ``source`` go in further columns, whose names end in ``_reverse``.

        Raises
        ------
        InputError
            If the table does not name links, or names one twice.
        UnknownVertexError
            If it names a link that the network does not have.
        """
        return joined_frame(self._edges, table)

    def snap(self, points: Any) -> AnyArray:
        """Return the id of each point's nearest vertex in the largest strongly connected part.

        Parameters
        ----------
        points
            A GeoDataFrame or GeoSeries in any reference system; a table with the columns ``lon``
            and ``lat``, or ``x`` and ``y``; a file of either; or a (k, 2) array of x and y in the
            network's system. Other shapes, such as buildings, stand for a point on them.

        Warns
        -----
        NetworkWarning
            If a point is far outside the network, or a layer's declared system is plainly wrong.

        Raises
        ------
        InputError
            If the network has no coordinates, or a point has no place in its system.

        Examples
        --------
        >>> net = Network.from_edges([7], [8], directed=False, vertices=[7, 8],
        ...                          coordinates=[(0, 0), (10, 0)])
        >>> net.snap([(9, 1), (2, 0)])
        array([8, 7])
        """
        from byway.gis.placing import nearest_junctions
        from byway.gis.points import places_of

        return self._edges.ids.take(nearest_junctions(self._edges, places_of(self._edges, points)))

    def exposure(self, hazard: Any) -> "Series":
        """Return a Series, aligned with `edges`, of what a hazard does along each row's true shape.

        Parameters
        ----------
        hazard
            A raster that rasterio opened, or a GeoTIFF, ASCII grid or NetCDF file: each row gets
            the largest value of the cells that it touches, or NaN where there is no data. Or a
            layer of polygons, or a file of one: each row gets whether it meets any. It may be in
            any reference system. To close what is under water, use `flood`.

        Raises
        ------
        InputError
            If the network has no coordinates, or the hazard cannot be read or placed.
        MissingExtraError
            If a library for it is not installed.
        """
        from byway.gis.exposure import exposure_to

        pandas = require("pandas", extra="tables", purpose="Network.exposure")
        return pandas.Series(exposure_to(self._edges, hazard), name="exposure")

    def close(
        self,
        edges: Any = None,
        vertices: Iterable[VertexId] = (),
        links: Iterable[tuple[Any, ...]] = (),
        slow: Any = None,
        both_ways: bool = False,
    ) -> "Scenario":
        """Return a scenario in which any number of things are closed or slowed.

        The network does not change. With no arguments, the scenario is the intact network.

        Parameters
        ----------
        edges
            True or false for each row of `edges`. A two-way row closes both ways.
        vertices
            Vertices to close.
        links
            Links to close: ``(u, v)`` is every arc from u to v, and ``(u, v, key)`` one of several.
        slow
            For each row of `edges`, a factor on its weight. Under 1 quickens, and ``inf`` closes.
        both_ways
            Close each of `links` in both directions, as always on an undirected network.

        Raises
        ------
        InputError
            If the mask or the factors are not valid.
        UnknownVertexError
            If the network has no such vertex or link.

        Examples
        --------
        >>> net = Network.from_edges(["a", "b", "a"], ["b", "c", "c"], [1, 1, 5])
        >>> net.close(edges=[True, False, False]).distances("a", "c")
        array([5.])
        """
        from byway.analysis.scenarios.scenario import Scenario, dense_of

        return Scenario(dense_of(self)).close(edges, vertices, links, slow, both_ways)

    def flood(
        self,
        hazard: Any,
        depth: float = 0.3,
        bridges: bool = False,
        where: str | None = None,
        nodata: float | Sequence[float] | None = None,
        slow: bool = False,
    ) -> "Scenario":
        """Return a scenario in which the stretches of links that are under water are closed.

        A place on a dry stretch keeps its way out, and a facility in the water serves nobody. A
        tunnel closes only if water reaches a portal.

        Parameters
        ----------
        hazard
            A raster of depths: a GeoTIFF, ASCII grid or NetCDF file (``FILE:BAND`` picks one), or
            what rasterio opened. Or a layer, or a file of one: polygons close what they cover, and
            lines and points the spots where they lie. Or a list of any of those.
        depth
            For rasters: water deeper than this many metres closes a stretch. A band that declares
            another unit is converted.
        bridges
            Close bridges and ferries too.
        where
            For layers: a condition that picks features, such as ``"flooded=yes"`` or ``"depth>1"``.
        nodata
            For rasters: a stored value that marks cells with no data, if the file does not say.
        slow
            For rasters: cap the speed on wet stretches that stay open, by the curve of Pregnolato
            and others (2017). The weights must be times.

        Warns
        -----
        NetworkWarning
            If values cannot be depths, or a spared bridge was merged from several ways.

        Raises
        ------
        InputError
            If the network has no coordinates, or a hazard cannot be read or misses the network.
        MissingExtraError
            If a library for it is not installed.

        Examples
        --------
        >>> import shapely
        >>> net = Network.from_edges([7], [8], [10], directed=False, vertices=[7, 8],
        ...                          coordinates=[(0, 0), (10, 0)])
        >>> net.flood(shapely.box(7, -1, 9, 1)).matrix([(5, 0)], [7, 8])
        array([[ 5., inf]])
        """
        return self.close().flood(hazard, depth, bridges, where, nodata, slow)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<byway.Network: {self.vertex_count:,} vertices, {self.edge_count:,} {kind} edges>"


def edges_of(network: Network) -> EdgeList:
    """Return the arrays behind a network that a user passed in."""
    if not isinstance(network, Network):
        raise InputError(
            f"expected a byway.Network, not a {type(network).__name__}; make one with byway.read "
            f"or a method such as Network.from_networkx"
        )
    return network._edges
