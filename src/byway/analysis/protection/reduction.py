"""From an event on the whole network to a small graph in which the same plans save the same.

Its nodes are the ends of the damaged edges that could shorten a harmed journey. Its arcs are those
edges, at their intact weights, and the ways between nodes that the event leaves open.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byway.analysis.comparison import added_distance
from byway.analysis.protection.assets import Assets
from byway.analysis.protection.journeys import Journeys, View
from byway.analysis.protection.searches import OPEN, Arcs, Reduced, needed_arcs
from byway.analysis.scenarios.closures import closed_further
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.edge_graph import ArcList
from byway.errors import InputError
from byway.network.layer import layer_of
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import spans, stop_if_abandoned

_CELLS_AT_ONCE = 1 << 21
_ADVICE = "Use fewer homes or trips, or a lower penalty, or plan for one region at a time."


class Setting(NamedTuple):
    """What all events share."""

    journeys: Journeys
    before: Floats
    penalty: float
    assets: Assets
    workers: int
    memory: MemoryBudget


class Event(NamedTuple):
    loss: float
    """With nothing protected, times the event's weight."""
    cheapest: float
    """The least cost of an asset that it damages."""
    graph: Reduced | None = None
    """None if no plan could save anything."""
    asset_of_edge: Int64s = np.empty(0, np.int64)
    stakes: AnyArray = np.empty((0, 0), np.float32)
    """For each journey and edge: the most that the journey could gain by way of that edge."""


class _Damage(NamedTuple):
    arcs: ArcList
    """Between nodes."""
    lengths: Floats
    vertices: Int64s
    """By node. A terminal is two: one that arcs leave, and one that they enter."""
    is_left: Bools
    is_entered: Bools


def reduced(whole: DenseScenario, weight: float, setting: Setting) -> Event:
    journeys, before, penalty, assets, workers, _ = setting
    harmed, edges = journeys.view(whole), whole.edges
    mended = journeys.view(
        closed_further(whole.intact(), None, edges.ids.take(whole.changes.vertices).tolist())
    )
    mended = View(mended.scenario, harmed.roots)
    now, best = harmed.scenario.weights(), mended.scenario.weights()
    if (now < best).any():
        raise InputError(
            "an event makes some links quicker, so protecting them would do harm; give no factor "
            "under 1"
        )
    damaged, row_of_edge = np.flatnonzero(now > best), layer_of(edges).row_of_edge
    asset = assets.of_row[
        row_of_edge[damaged if journeys.cut is None else journeys.cut.pieces.edge[damaged]]
    ]
    losses = np.minimum(added_distance(before, harmed.lengths(*journeys[:2], workers)), penalty)
    event = Event(
        weight * float(journeys.amounts @ losses), assets.costs[asset].min(initial=math.inf)
    )

    at = np.flatnonzero(losses > 0)
    limits = before[at] + losses[at]
    can_gain = (
        added_distance(mended.lengths(journeys.origins[at], journeys.targets[at], workers), limits)
        > 0
    )
    at, limits, is_affordable = at[can_gain], limits[can_gain], assets.costs[asset] <= assets.budget
    if len(at) == 0 or not is_affordable.any():
        return event
    damaged, asset = damaged[is_affordable], asset[is_affordable]
    origins, amounts = journeys.origins[at], weight * journeys.amounts[at]
    targets, goal = np.unique(journeys.targets[at], return_inverse=True)
    damage = _damage(mended.scenario, damaged)
    cells = len(at) * len(damaged) + 4 * len(damage.vertices) * (
        len(damage.vertices) + 2 * len(targets)
    )
    what = f"A plan for {len(at):,} harmed trips and {len(damaged):,} damaged links"
    setting.memory.check(4 * cells, what, _ADVICE)

    ahead = _lengths_ahead(mended, damage, targets, workers)
    stakes = np.zeros((len(at), len(damaged)), np.float32)
    for part in _batches(len(at), len(damage.lengths)):
        reached = _lengths_from(mended, damage, origins[part], workers)
        gains = limits[part, None] - (
            reached[:, damage.arcs.tails] + damage.lengths + ahead[goal[part]][:, damage.arcs.heads]
        )
        stakes[part] = (
            gains.clip(0).reshape(len(gains), -1, len(damaged)).max(axis=1) * amounts[part, None]
        )
    is_useful = stakes.any(axis=0)
    if not is_useful.any():
        return event
    damage = _damage(mended.scenario, damaged[is_useful])
    graph = _graph(harmed, mended, damage, (origins, targets, goal, limits, amounts), workers)
    return event._replace(
        graph=graph,
        asset_of_edge=asset[is_useful],
        stakes=np.ascontiguousarray(stakes[:, is_useful]),
    )


def _damage(mended: DenseScenario, damaged: Int64s) -> _Damage:
    graph = mended.preparation.graph
    tails, heads, edges = graph.arcs_of(damaged)
    # Odd numbers stand for terminals as they are entered.
    nodes, at = np.unique(np.r_[2 * tails, 2 * heads + graph.terminal[heads]], return_inverse=True)
    vertices = nodes // 2
    arcs = ArcList(at[: len(tails)], at[len(tails) :], damaged.searchsorted(edges))
    is_left = graph.terminal[vertices] & (nodes % 2 == 0)
    return _Damage(arcs, graph.weights[edges] / graph.scale, vertices, is_left, nodes % 2 == 1)


def _lengths_from(view: View, damage: _Damage, origins: Int64s, workers: int) -> Floats:
    """Return each origin's distance to each node from which it may go on."""
    lengths = view.scenario.matrix(origins, damage.vertices, workers)
    lengths[damage.is_entered | (damage.is_left & (origins[:, None] != damage.vertices))] = math.inf
    return lengths


def _lengths_ahead(view: View, damage: _Damage, targets: Int64s, workers: int) -> Floats:
    lengths = view.lengths_to(targets, damage.vertices, workers)
    lengths[damage.is_entered & ~view.is_target(targets, damage.vertices)] = math.inf
    return lengths


def _graph(
    harmed: View,
    mended: View,
    damage: _Damage,
    journeys: tuple[Int64s, Int64s, Int64s, Floats, Floats],
    workers: int,
) -> Reduced:
    origins, targets, goal, limits, amounts = journeys
    ahead, finish = (_lengths_ahead(view, damage, targets, workers) for view in (mended, harmed))
    between = harmed.scenario.matrix(damage.vertices, damage.vertices, workers)
    is_terminal = damage.is_left | damage.is_entered
    between[is_terminal] = between[:, is_terminal] = math.inf
    np.fill_diagonal(between, math.inf)
    offered = between
    if len(targets) == 1:  # Only ways that could beat going straight to the target count.
        offered = np.where(between + ahead < finish.T, between, math.inf)
    tails, heads, lengths = needed_arcs(offered, between)
    edges = np.r_[np.full(len(tails), OPEN), damage.arcs.edges]
    arcs = _grouped(
        len(between),
        np.r_[tails, damage.arcs.tails],
        np.r_[heads, damage.arcs.heads],
        np.r_[lengths, damage.lengths],
        edges,
    )
    entries = []
    for part in _batches(len(origins), len(between)):
        reached = _lengths_from(harmed, damage, origins[part], workers)
        reached[reached + ahead[goal[part]] >= limits[part, None]] = math.inf
        journey, node, length = needed_arcs(reached, between)
        entries.append((journey + part.start, node, length, np.full(len(node), OPEN)))
    columns = map(np.concatenate, zip(*entries, strict=True))
    return Reduced(
        arcs,
        _grouped(len(origins), *columns),
        ahead,
        finish,
        goal.astype(np.int64),
        limits,
        amounts,
    )


def _grouped(count: int, owners: Int64s, *columns: AnyArray) -> Arcs:
    order = np.argsort(owners, kind="stable")
    return Arcs(
        offsets_of(np.bincount(owners, minlength=count)), *(column[order] for column in columns)
    )


def _batches(count: int, width: int) -> Iterator[slice]:
    for span in spans(count, 1 + _CELLS_AT_ONCE // width):
        stop_if_abandoned()
        yield slice(*span)
