"""What a network's scenarios share, each part made when it is first worth having."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from byway.analysis.scenarios.edge_graph import Changes, EdgeGraph
from byway.analysis.scenarios.forest import grow_forest
from byway.analysis.scenarios.forest_repair import IntactForest
from byway.analysis.scenarios.searches import Scratch, Weighted
from byway.analysis.scenarios.summing import Summing, summed_weights
from byway.analysis.scenarios.workspace import Workspace
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.parallel import worker_count
from byway.runtime.recent import Recent, made_once

if TYPE_CHECKING:
    from byway.analysis.scenarios.shortcuts.hierarchy import Shortcuts

_Kept = TypeVar("_Kept")

# Costs, in vertices that a plain search settles in the same time.
_COST_TO_PREPARE = 1_000_000
_COST_TO_PREPARE_PER_VERTEX = 75
_COST_TO_ASK_ONE, _COST_TO_ASK_MANY = 2_000, 12_000
_COST_PER_SUM = 0.002
_FORESTS_KEPT = 4


@made_once
def preparation_of(edges: EdgeList, summed: tuple[Floats, Summing] | None = None) -> "Preparation":
    """A network that was made from another first comes with its weights as they are `summed`."""
    return Preparation(edges, summed)


class Preparation:
    """Threads may share it. It grows with their number, and not with that of the scenarios."""

    def __init__(self, edges: EdgeList, summed: tuple[Floats, Summing] | None) -> None:
        self.graph = EdgeGraph(edges, *summed or summed_weights(edges.weights, len(edges.ids)))
        self.searched = 0
        """The vertices that plain searches have touched. A count lost to a race does no harm."""
        self._lock, self._preparing = threading.Lock(), threading.Lock()
        self._shortcuts: Shortcuts | None = None
        self._tried_shortcuts = False
        self._workspaces: list[Workspace] = []
        self._scratches: list[Scratch] = []
        self._forests = Recent[IntactForest](_FORESTS_KEPT)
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

    def forest_to(self, facilities: Int64s) -> IntactForest:
        """Return the intact routes to the nearest facility. The last few forests are kept."""

        def grow() -> IntactForest:
            backward = Weighted(self.graph.along(True), self.graph.weights, self.graph.terminal)
            with self.scratch() as scratch:
                return IntactForest.of(backward, grow_forest(backward, facilities, scratch))

        return self._forests.get(facilities.tobytes(), grow)

    def shortcuts_for(
        self, searches: int, ends: int, workers: int | None = None
    ) -> "Shortcuts | None":
        """Return the shortcuts, if they are the quicker way to do the work of so many searches.

        They are made once plain searches, those done and these, would have cost as much. So a run
        of small jobs takes about twice as long, at worst, as if its length had been known.
        """
        n = self.graph.vertex_count
        plain, price = searches * n, _COST_TO_PREPARE + _COST_TO_PREPARE_PER_VERTEX * n
        cost_to_ask = (_COST_TO_ASK_ONE if ends <= 2 else _COST_TO_ASK_MANY) + ends
        if plain <= cost_to_ask or not self.graph.summing.is_rounded:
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
