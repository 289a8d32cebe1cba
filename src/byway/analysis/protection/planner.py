"""The search for a plan: tolls find routes and a bound, plans are chosen among those routes, and
branching on assets narrows what is left between the two."""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from byway.analysis.protection.pool import Pool
from byway.analysis.protection.reduction import Event
from byway.analysis.protection.tolls import Choice, Tolls
from byway.runtime.arrays import Bools, Floats, Int64s

ROUNDS = 100
_ROUNDS_PER_BRANCH, _FIRST_STEP, _STEP_AFTER_BRANCHING = 25, 2.0, 0.5
# Branching may take this many searches of a journey, or as many again as the first rounds took.
_SEARCHES_FOR_BRANCHING, _SEARCHES_PER_ROUND = 500_000, 400
_SECONDS_TO_SOLVE = 30.0
_CANDIDATES_PER_BUDGET, _FEWEST_CANDIDATES = 2.5, 20
_PROVED, _GOOD_ENOUGH = 1e-9, 1e-3


class Plan(NamedTuple):
    assets: Int64s
    """In the order to protect them."""
    saved: Floats
    """So far, after each."""
    bound: float


class Planner:
    def __init__(
        self, events: Sequence[Event], costs: Floats, budget: float, deadline: float
    ) -> None:
        """Every event has a graph. After the `deadline`, of `time.monotonic`, it only finishes."""
        self._costs, self._budget, self._deadline = costs, budget, deadline
        self._tolls, self._pool = Tolls(events, costs, budget), Pool(events, costs, budget)
        self._journeys = sum(len(event.stakes) for event in events)
        self._nothing = np.zeros(len(costs), np.bool_)
        self._best, self._saved = self._nothing, 0.0

    def plan(self, advance: Callable[[float], object]) -> Plan:
        """`advance` is told of each of the first ROUNDS."""
        most, routes = self._tolls.saved_by(~self._nothing)
        self._pool.add(routes)
        self._try(self._nothing)
        root = Choice(self._nothing, self._nothing)
        bound, paid = self._tighten(root, most, ROUNDS, _FIRST_STEP, advance)
        self._choose(paid, bound)
        bound = self._branch(root, bound, paid)
        assets, saved = self._in_order()
        return Plan(assets, saved, max(bound, saved.max(initial=0)))

    def _tighten(
        self,
        choice: Choice,
        bound: float,
        rounds: int,
        step: float,
        advance: Callable[[float], object] = bool,
    ) -> tuple[float, Floats]:
        """Return the least bound, and the share of each asset's price paid in the later rounds."""
        paid = np.zeros(len(self._costs))
        for count in range(rounds):
            if self._is_settled(bound) or time.monotonic() > self._deadline:
                break
            found = self._tolls.shift(choice, step / (1 + count / 10))
            bound, paid = min(bound, found.bound), paid + (found.paid - paid) * 4 / (count + 4)
            if count % 4 == 3:
                self._pool.add(found.routes)
            advance(1)
        return bound, paid

    def _choose(self, paid: Floats, bound: float) -> None:
        self._try(self._best_paid(paid, self._budget))
        if self._is_settled(bound) or time.monotonic() > self._deadline:
            return
        candidates = self._best_paid(paid, _CANDIDATES_PER_BUDGET * self._budget) | self._best
        candidates[np.argsort(-paid)[:_FEWEST_CANDIDATES]] = True
        self._find_routes_among(candidates)
        self._try(self._nothing)
        seconds = min(self._deadline - time.monotonic(), _SECONDS_TO_SOLVE)
        if seconds > 0 and not self._is_settled(bound):
            ranked = np.argsort(-(paid + self._best), kind="stable")
            self._try(self._pool.solved(ranked[candidates[ranked]], seconds))

    def _best_paid(self, paid: Floats, budget: float) -> Bools:
        ranked, chosen = np.argsort(-paid, kind="stable"), self._nothing.copy()
        chosen[ranked[self._costs[ranked].cumsum() <= budget]] = True
        return chosen

    def _find_routes_among(self, assets: Bools) -> None:
        """High prices give routes that need few assets, and low ones those that gain most."""
        prices = self._tolls.price * self._costs / math.sqrt(self._journeys)
        for share in 1, 0.1, 0.01, 0:
            self._pool.add(self._tolls.routes_at(np.where(assets, share * prices, math.inf)))

    def _affordable(self, choice: Choice) -> Bools:
        """Mark the assets that could still be bought."""
        left = self._budget - self._costs[choice.bought].sum()
        return np.asarray(~choice.bought & ~choice.barred & (self._costs <= left))

    def _try(self, plan: Bools) -> None:
        """Drop what a plan does not need, spend what is left, and keep it if it is the best."""
        for _ in range(2):
            _, routes = self._tolls.saved_by(plan)
            self._pool.add(routes)
            plan = self._pool.needed_by(routes)
            if not list(self._pool.bundles(self._pool.options(), plan)):
                break
        saved, routes = self._tolls.saved_by(plan)
        if saved > self._saved:
            self._best, self._saved = self._pool.needed_by(routes), saved

    def _branch(self, root: Choice, bound: float, paid: Floats) -> float:
        """Split the part with the highest bound while the effort allows. Return that bound."""
        effort = max(_SEARCHES_FOR_BRANCHING / (self._journeys + _SEARCHES_PER_ROUND), ROUNDS)
        order = itertools.count()
        parts = [(-bound, next(order), root, paid)]
        while (
            effort > 0 and time.monotonic() < self._deadline and not self._is_settled(-parts[0][0])
        ):
            negated, _, (bought, barred), paid = heapq.heappop(parts)
            is_free = self._affordable(Choice(bought, barred))
            if not is_free.any():
                self._try(bought)
                heapq.heappush(parts, (-self._saved, next(order), root, paid))
                continue
            doubt = (np.minimum(paid, 1 - paid) + 1e-3 * paid) * self._costs
            one = np.arange(len(paid)) == np.argmax(np.where(is_free, doubt, -math.inf))
            for choice in Choice(bought | one, barred), Choice(bought, barred | one):
                bound = min(
                    -negated, self._tolls.saved_by(choice.bought | self._affordable(choice))[0]
                )
                bound, paid = self._tighten(
                    choice, bound, _ROUNDS_PER_BRANCH, _STEP_AFTER_BRANCHING
                )
                heapq.heappush(parts, (-bound, next(order), choice, paid))
                if not self._is_settled(bound):
                    self._try(self._best_paid(paid + 2 * choice.bought, self._budget))
                effort -= _ROUNDS_PER_BRANCH
        return -parts[0][0]

    def _is_settled(self, bound: float) -> bool:
        tolerated = _GOOD_ENOUGH if self._journeys > _SEARCHES_PER_ROUND else _PROVED
        return bound <= self._saved * (1 + tolerated)

    def _in_order(self) -> tuple[Int64s, Floats]:
        """The best plans for two budgets need not nest, so this orders one plan's own assets."""
        self._find_routes_among(self._best)
        options, done = self._pool.options().within(self._best), self._nothing.copy()
        assets = np.concatenate([np.empty(0, np.int64), *self._pool.bundles(options, done)])
        done[:], saved = False, np.zeros(len(assets))
        for at, asset in enumerate(assets):
            done[asset] = True
            saved[at] = self._tolls.saved_by(done)[0]
        return assets, saved
