"""Tolls on the damaged edges, which bound what any plan can save: a Lagrangian relaxation.

Each unit of budget has a price. An asset's price is shared among its edges and the journeys that
might use them, as tolls. A plan's journeys pay at most the price of its assets, so no plan saves
more than the budget's price plus each journey's best gain net of tolls. That holds for any price
and any shares. Rounds of shifting them only make the bound tight.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byway.analysis.protection.reduction import Event
from byway.analysis.protection.searches import Routes, best_routes
from byway.runtime.arrays import Bools, Floats

_SMALLEST_STAKE, _LARGEST_STAKE = 1e-12, 1e24


class Choice(NamedTuple):
    """A part of all plans. By asset."""

    bought: Bools
    barred: Bools


class Round(NamedTuple):
    bound: float
    routes: list[Routes]
    paid: Floats
    """By asset: the share of its price that the routes pay."""


class Tolls:
    """It takes over the events' stakes, as the shares."""

    def __init__(self, events: Sequence[Event], costs: Floats, budget: float) -> None:
        self._events, self.costs, self.budget = events, costs, budget
        self._totals = self._growth = np.empty(0)
        self._rescale()
        self.price = self.saved_by(np.ones(len(costs), np.bool_))[0] / min(
            2 * budget, costs.sum() or budget
        )

    def saved_by(self, plan: Bools) -> tuple[float, list[Routes]]:
        routes = self.routes_at(np.where(plan, 0, math.inf))
        return sum(float(found.gain.sum()) for found in routes), routes

    def routes_at(self, prices: Floats) -> list[Routes]:
        """Let each journey pay an asset's whole price, on each of its edges."""
        return [
            best_routes(
                event.graph,
                prices[event.asset_of_edge],
                np.ones((1, len(event.asset_of_edge)), np.float32),
            )
            for event in self._events
            if event.graph is not None
        ]

    def shift(self, choice: Choice, step: float) -> Round:
        """Find the bound at today's tolls, and then raise those that journeys go on paying."""
        left = self.budget - self.costs[choice.bought].sum()
        prices = np.where(choice.bought, 0, self.price * self.costs / self._totals)
        prices[choice.barred | (~choice.bought & (self.costs > left))] = math.inf
        bound, routes, paid = self.price * left, [], np.zeros(len(self.costs))
        for event in self._events:
            assert event.graph is not None, "the others are left out"
            routes.append(
                found := best_routes(event.graph, prices[event.asset_of_edge], event.stakes)
            )
            bound += float(found.gain.sum() - found.toll.sum())
            cells = np.arange(len(found.gain)).repeat(found.edge_count), found.edges
            assets = event.asset_of_edge[found.edges]
            before = event.stakes[cells].astype(np.float64)
            raised = np.maximum(before * math.exp(step), _SMALLEST_STAKE * self._totals[assets])
            event.stakes[cells] = np.where(choice.bought[assets], before, raised)
            paid += np.bincount(assets, before, len(paid))
            self._growth += np.bincount(assets, event.stakes[cells] - before, len(paid))
        paid = np.where(choice.bought, 0, paid / self._totals)
        self._totals, self._growth = self._totals + self._growth, np.zeros(len(paid))
        self.price *= math.exp(0.5 * step * np.clip(self.costs @ paid / (left or 1) - 1, -1, 1))
        if self._totals.max() > _LARGEST_STAKE:
            self._rescale()
        return Round(bound, routes, paid)

    def _rescale(self) -> None:
        """Make each asset's shares add up to about 1."""
        totals = self._summed()
        for event in self._events:
            np.divide(event.stakes, totals[event.asset_of_edge], event.stakes, casting="same_kind")
        self._totals, self._growth = self._summed(), np.zeros(len(totals))

    def _summed(self) -> Floats:
        totals = np.full(len(self.costs), np.finfo(np.float32).tiny, np.float64)
        for event in self._events:
            totals += np.bincount(
                event.asset_of_edge, event.stakes.sum(axis=0, dtype=np.float64), len(totals)
            )
        return totals
