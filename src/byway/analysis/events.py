"""The scenarios that may happen, and the weight of each in an average year."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.notes import closed_stretches
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.errors import InputError
from byway.network.arguments import is_number
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.runtime.arrays import Floats
from byway.runtime.doubts import warn

# A rarer flood may be this much smaller than a commoner one by a model's noise.
_TOLERATED_SHRINKING = 0.01


class Events(NamedTuple):
    names: list[Any]
    """Return periods, ascending; or positions, for events that are equally likely."""
    scenarios: list[DenseScenario]
    weights: Floats
    are_yearly: bool

    @property
    def edges(self) -> EdgeList:
        return self.scenarios[0].edges


def events_of(given: Any) -> Events:
    """Take one scenario, a list of equally likely ones, or a mapping from return periods."""
    if isinstance(given, Mapping):
        return by_period({period: _dense(scenario) for period, scenario in given.items()})
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return equally_likely([_dense(scenario) for scenario in (given if several else [given])])


def equally_likely(scenarios: list[DenseScenario]) -> Events:
    count = len(scenarios := _on_one_network(scenarios))
    return Events(list(range(count)), scenarios, np.full(count, 1 / count), False)


def by_period(scenarios: Mapping[Any, DenseScenario]) -> Events:
    for period in scenarios:
        if not is_number(period) or not 1 <= float(period) < math.inf:
            raise InputError(f"a return period is a number of years, at least 1, not {period!r}")
    periods = sorted(scenarios)
    ordered = _on_one_network([scenarios[period] for period in periods])
    sizes = list(map(_size, ordered))
    for at in range(1, len(periods)):
        if sizes[at] < (1 - _TOLERATED_SHRINKING) * sizes[at - 1]:
            warn(
                f"the {periods[at]:g}-year event closes {1 - sizes[at] / sizes[at - 1]:.0%} less "
                f"of the network than the {periods[at - 1]:g}-year one; check that each has the "
                f"right period"
            )
    return Events(periods, ordered, yearly_weights(periods), True)


def yearly_weights(periods: list[float]) -> Floats:
    """Weigh ascending return periods by the trapezoid rule over their yearly chances.

    Commoner events than the first do no harm, and the last stands for all rarer ones.

    >>> yearly_weights([10, 100, 500]).round(12).tolist()
    [0.045, 0.049, 0.006]
    """
    chances = 1 / np.array(periods, np.float64)
    return np.asarray(-np.diff(np.r_[chances[0], (chances[:-1] + chances[1:]) / 2, 0]))


def _dense(given: Any) -> DenseScenario:
    if not isinstance(given, Scenario):
        raise InputError(
            f"an event is a scenario, such as net.flood(...) or net.close(...) gives, not a "
            f"{type(given).__name__}"
        )
    return dense_of(given)


def _on_one_network(scenarios: list[DenseScenario]) -> list[DenseScenario]:
    """A network that was read twice, or came through a pickle, is still the same."""
    if not scenarios:
        raise InputError("there are no events; give at least one scenario")
    edges = scenarios[0].edges
    for other in {scenario.edges for scenario in scenarios} - {edges}:
        if not all(map(np.array_equal, _identity(edges), _identity(other))):
            raise InputError("the events are on different networks; make them all from one")
    return [each if each.edges is edges else each._replace(edges=edges) for each in scenarios]


def _identity(edges: EdgeList) -> tuple[Any, ...]:
    arrays = edges.tails, edges.heads, edges.weights, edges.terminal, layer_of(edges).row_of_edge
    return *arrays, edges.ids.take(edges.tails), edges.directed


def _size(scenario: DenseScenario) -> float:
    rows, starts, stops = closed_stretches(scenario)
    weights = layer_of(scenario.edges).weights[rows]
    return float((stops - starts) @ np.where(weights < math.inf, weights, 0))
