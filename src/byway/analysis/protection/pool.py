"""The routes found so far, each as the assets that it needs, and plans chosen among them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, csr_array

from byway.analysis.protection.reduction import Event
from byway.analysis.protection.searches import Routes
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of

_BUNDLES_TRIED = 25
_MOST_ROUTES_SOLVED, _MOST_BRANCHES, _CLOSE_ENOUGH = 6000, 50, 1e-4


class Options(NamedTuple):
    """By route, in order of journey, and the best of each journey's first."""

    journey: Int64s
    gain: Floats
    needs: Any
    """A sparse matrix, with a column for each asset."""

    def take(self, which: AnyArray) -> "Options":
        at = np.flatnonzero(which) if which.dtype == np.bool_ else which
        return Options(self.journey[at], self.gain[at], self.needs[at])

    def within(self, assets: Bools) -> "Options":
        return self.take(self.needs @ (1.0 * ~assets) == 0)


class Pool:
    def __init__(self, events: Sequence[Event], costs: Floats, budget: float) -> None:
        self._events, self._costs, self._budget = events, costs, budget
        self._first_journey = offsets_of(np.array([len(event.stakes) for event in events]))
        # A set's name is the sum of its assets', which two sets share only by a rare chance.
        self._names = np.random.default_rng(0).integers(2**44, size=len(costs))
        self._parts: list[Options] = []

    def add(self, routes: Sequence[Routes]) -> None:
        gain, counts = (
            np.concatenate([getattr(found, name) for found in routes])
            for name in ("gain", "edge_count")
        )
        assets = self._assets_on(routes)
        needs = csr_array(
            (np.ones(len(assets), np.int64), assets, offsets_of(counts)),
            (len(gain), len(self._costs)),
        )
        needs.sum_duplicates()
        needs.data[:] = 1
        options = Options(np.arange(len(gain)), gain, needs)
        self._parts.append(options.take((counts > 0) & (needs @ self._costs <= self._budget)))

    def needed_by(self, routes: Sequence[Routes]) -> Bools:
        return np.bincount(self._assets_on(routes), minlength=len(self._costs)) > 0

    def options(self) -> Options:
        if len(self._parts) > 1:
            journey, gain, needs = zip(*self._parts, strict=True)
            joined = Options(
                np.concatenate(journey),
                np.concatenate(gain),
                block_array([[part] for part in needs], format="csr"),
            )
            self._parts = [joined.take(self._best_of_each(joined, joined.needs @ self._names))]
        options = self._parts[0]
        return options.take(np.lexsort((-options.gain, options.journey)))

    def bundles(self, options: Options, plan: Bools) -> Iterator[Int64s]:
        """Keep adding to a plan the assets with the best gain for their cost, and yield them."""
        costs, gains = self._costs, np.zeros(self._first_journey[-1])
        while True:
            is_open = options.needs @ (1.0 * ~plan) == 0
            np.maximum.at(gains, options.journey[is_open], options.gain[is_open])
            prices = options.needs @ (costs * ~plan)
            is_kept = (options.gain > gains[options.journey]) & (
                prices <= self._budget - costs[plan].sum()
            )
            options, prices = options.take(is_kept), prices[is_kept]
            if len(prices) == 0:
                return
            more = options.gain - gains[options.journey]
            names = options.needs @ (self._names * ~plan)
            best = self._best_of_each(options, names)
            _, firsts, bundle = np.unique(names[best], return_index=True, return_inverse=True)
            routes, floor = best[firsts], np.finfo(float).eps * self._budget
            tried = routes[
                np.argsort(-np.bincount(bundle, more[best]) / (prices[routes] + floor))[
                    :_BUNDLES_TRIED
                ]
            ]
            # A bundle also opens every route that needs only a part of it.
            offered = options.needs[tried].toarray().astype(np.bool_) & ~plan
            route, at = (
                met := coo_array(options.needs @ csr_array(offered.T.astype(np.int64)))
            ).coords
            opens = met.data == (options.needs @ (1 * ~plan))[route]
            worth = np.zeros((len(tried), len(gains)))
            np.maximum.at(worth, (at[opens], options.journey[route[opens]]), more[route[opens]])
            chosen = np.flatnonzero(offered[np.argmax(worth.sum(axis=1) / (prices[tried] + floor))])
            plan[chosen] = True
            yield chosen

    def solved(self, ranked: Int64s, seconds: float) -> Bools:
        """Let HiGHS choose among the routes over as many `ranked` assets as it can handle."""
        plan, whole = np.zeros(len(self._costs), np.bool_), self.options()
        while True:
            plan[:], plan[ranked] = False, True
            options = self._merged(whole.within(plan))
            if len(options.gain) <= _MOST_ROUTES_SOLVED:
                break
            ranked = ranked[: len(ranked) * 4 // 5]
        plan[:] = False
        if len(options.gain) == 0:
            return plan
        count, (route, asset) = len(options.gain), coo_array(options.needs[:, ranked]).coords
        pairs, pair = np.unique(options.journey[route] * len(ranked) + asset, return_inverse=True)
        uses = coo_array((np.ones(len(pair)), (pair, route)), (len(pairs), count))
        owns = coo_array(
            (-np.ones(len(pairs)), (np.arange(len(pairs)), pairs % len(ranked))),
            (len(pairs), len(ranked)),
        )
        one_each = coo_array((np.ones(count), (options.journey, np.arange(count))))
        spends = coo_array(self._costs[None, ranked] / self._budget)
        matrix = block_array([[uses, owns], [one_each, None], [None, spends]], format="csc")
        matrix.indices = matrix.indices.astype(np.int32)
        matrix.indptr = matrix.indptr.astype(np.int32)
        result = milp(
            np.r_[-options.gain / options.gain.max(), np.zeros(len(ranked))],
            integrality=np.r_[np.zeros(count), np.ones(len(ranked))],
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(
                matrix, ub=1.0 * (np.arange(matrix.shape[0]) >= len(pairs))
            ),
            options={
                "time_limit": seconds,
                "node_limit": _MOST_BRANCHES,
                "mip_rel_gap": _CLOSE_ENOUGH,
            },
        )
        if result.x is not None:
            plan[ranked] = result.x[count:] > 0.5
        return plan if self._costs[plan].sum() <= self._budget else np.zeros_like(plan)

    def _assets_on(self, routes: Sequence[Routes]) -> Int64s:
        pairs = zip(self._events, routes, strict=True)
        return np.concatenate([event.asset_of_edge[found.edges] for event, found in pairs])

    def _best_of_each(self, options: Options, names: Int64s) -> Int64s:
        """Return each journey's best route among those of each name."""
        order = np.lexsort((-options.gain, names, options.journey))
        opens = (np.diff(names[order], prepend=-1) != 0) | (
            np.diff(options.journey[order], prepend=-1) != 0
        )
        return np.asarray(order[opens])

    def _merged(self, options: Options) -> Options:
        """Make one journey of those that rank the same sets of assets alike."""
        _, firsts, journey = np.unique(options.journey, return_index=True, return_inverse=True)
        rank = np.arange(len(journey)) - firsts[journey]
        lists = np.zeros(len(firsts), np.int64)
        np.add.at(lists, journey, (options.needs @ self._names) * (2 * rank + 1) ** 3)
        kind = np.unique(lists, return_inverse=True)[1][journey]
        _, leads, merged = np.unique(
            kind * len(rank) + rank, return_index=True, return_inverse=True
        )
        return Options(
            kind[leads], np.bincount(merged, options.gain).astype(np.float64), options.needs[leads]
        )
