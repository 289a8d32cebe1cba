"""What a network's scenarios share, each part made when it is first worth having."""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from byway.analysis.scenarios.edge_graph import NO_CHANGES, Changes, EdgeGraph
from byway.analysis.scenarios.forest import Forest, grow_forest
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.network.edges import EdgeList
from byway.runtime.arrays import Int64s
from byway.runtime.parallel import worker_count

if TYPE_CHECKING:
    from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts, WeighedShortcuts

_Kept = TypeVar("_Kept")

# Costs, in vertices that a plain search settles in the same time.
_COST_TO_PREPARE = 1_000_000
_COST_TO_PREPARE_PER_VERTEX = 75
_COST_TO_ASK_ONE, _COST_TO_ASK_MANY = 2_000, 12_000
_COST_PER_SUM = 0.002
_FORESTS_KEPT = 4

_PREPARATIONS: "weakref.WeakKeyDictionary[EdgeList, Preparation]" = weakref.WeakKeyDictionary()


def preparation_of(edges: EdgeList) -> "Preparation":
    return _PREPARATIONS.get(edges) or _PREPARATIONS.setdefault(edges, Preparation(edges))


class Workspace:
    """One scenario's weights at a time. Going on to the next costs only what the two change."""

    def __init__(self, graph: EdgeGraph) -> None:
        self._graph, self.weights, self.changes = graph, graph.weights.copy(), NO_CHANGES
        self._weighed: dict[bool, WeighedShortcuts] = {}

    def take_on(self, changes: Changes) -> None:
        if changes is not self.changes:
            self.weights[self.changes.edges] = self._graph.weights[self.changes.edges]
            self.weights[changes.edges], self.changes = changes.weights, changes

    def weighted(self, backward: bool) -> Weighted:
        return Weighted(self._graph.along(backward), self.weights, self._graph.terminal)

    def weighed(self, shortcuts: "Shortcuts") -> "WeighedShortcuts":
        for weighed in self._weighed.values():
            if weighed.changes is self.changes:
                return weighed
        whole = shortcuts.fits_32_bits(self.changes)
        if whole not in self._weighed:
            self._weighed[whole] = shortcuts.for_weighing(whole)
        self._weighed[whole].take_on(self.changes, self.weights)
        return self._weighed[whole]


class Preparation:
    """Threads may share it. It grows with their number, and not with that of the scenarios."""

    def __init__(self, edges: EdgeList) -> None:
        self.graph = EdgeGraph(edges)
        self.searched = 0
        """The vertices that plain searches have touched. A count lost to a race does no harm."""
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._shortcuts: Shortcuts | None = None
        self._tried_shortcuts = False
        self._workspaces: list[Workspace] = []
        self._scratches: list[Scratch] = []
        self._forests: dict[bytes, Forest] = {}
        self._kept: dict[str, Any] = {}

    @contextmanager
    def workspace(self, changes: Changes) -> Iterator[Workspace]:
        """Lend a scenario's weights. An error may leave them half changed, so it drops them."""
        with self._lock:
            self._workspaces.sort(key=lambda idle: idle.changes is changes)
            workspace = self._workspaces.pop() if self._workspaces else Workspace(self.graph)
        workspace.take_on(changes)
        yield workspace
        with self._lock:
            self._workspaces.append(workspace)

    @contextmanager
    def scratch(self) -> Iterator[Scratch]:
        try:
            scratch = self._scratches.pop()
        except IndexError:
            scratch = Scratch.for_graph(self.graph)
        yield scratch
        self._scratches.append(scratch)

    def kept(self, name: str, make: Callable[[], _Kept]) -> _Kept:
        """Make something once for this network. It must not refer to the edge list."""
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]  # type: ignore[no-any-return]

    def forest_to(self, facilities: Int64s) -> Forest:
        """Return the intact routes to the nearest facility. The last few forests are kept."""
        key = facilities.tobytes()
        forest = self._forests.get(key)
        if forest is None:
            backward = Weighted(self.graph.along(True), self.graph.weights, self.graph.terminal)
            with self.scratch() as scratch:
                forest = grow_forest(backward, facilities, scratch)
        others = [item for item in self._forests.items() if item[0] != key]
        self._forests = dict([*others, (key, forest)][-_FORESTS_KEPT:])
        return forest

    def shortcuts_for(
        self, searches: int, ends: int, workers: int | None = None
    ) -> "Shortcuts | None":
        """Return the shortcuts, if they are the quicker way to do the work of so many searches.

        They are made once plain searches, those done and these, would have cost as much. So a run
        of small jobs takes about twice as long, at worst, as if its length had been known.
        """
        n = self.graph.vertex_count
        plain, price = searches * n, _COST_TO_PREPARE + _COST_TO_PREPARE_PER_VERTEX * n
        if plain <= (_COST_TO_ASK_ONE if ends <= 2 else _COST_TO_ASK_MANY) + ends:
            return None
        if not self._tried_shortcuts and self.searched + plain > price:
            self.prepare_shortcuts(worker_count(workers))
        shortcuts = self._shortcuts
        # Weighing takes about as long as the labels of a few ends.
        if shortcuts is None or _COST_PER_SUM * shortcuts.sums_to_label(ends + 8) > plain:
            return None
        return shortcuts

    def prepare_shortcuts(self, workers: int) -> "Shortcuts | None":
        from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts

        with self._preparing:
            if not self._tried_shortcuts:
                self._shortcuts, self._tried_shortcuts = Shortcuts.of(self.graph, workers), True
        return self._shortcuts
