"""Risk and plans of protection in words, as commands print them and maps repeat them."""

import math
from typing import NamedTuple

import numpy as np

from byway.analysis.events import Events
from byway.analysis.protection.table import Protection
from byway.analysis.risk import Risk
from byway.formatting import format_amount, format_count, format_id
from byway.gis.conditions import column_named
from byway.gis.units import unit_of
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.report.listing import Entry, Listing
from byway.report.summaries import further_totals, numbered_table, share_of, summed_distance
from byway.runtime.arrays import Int64s

_MOST_EVENTS_LISTED = 12


class Step(NamedTuple):
    """One step of a plan. `spent` and `saved` include the steps before it."""

    rows: Int64s
    entry: Entry
    spent: float
    saved: float


def on_average(events: Events) -> str:
    if events.are_yearly:
        return "in an average year"
    return (
        "in this event"
        if len(events.names) == 1
        else f"on average over {len(events.names):,} events"
    )


def risk_summary(events: Events, found: Risk) -> str:
    totals, homes = found.totals(), found.homes
    added = summed_distance(events.edges, totals["expected_added_cost"], homes.noun)
    return "\n".join(
        [
            f"In all: {format_count(totals['population'], homes.noun)}.",
            f"Cut off {on_average(events)}: "
            f"{share_of(homes, totals['expected_cut_off_population'])}.",
            f"Added {unit_of(events.edges).quantity} for the rest: {added}.",
            *further_totals(homes, totals),
        ]
    )


def events_table(events: Events, found: Risk, limits: dict[str, float]) -> str:
    """Give each event's totals, in the homes' own unit."""
    unit, listed = unit_of(events.edges), [*found.events.values()][:_MOST_EVENTS_LISTED]
    figures = {
        "cut off": [e["cut_off_population"] for e in listed],
        "farther": [e["farther_population"] for e in listed],
    }
    for given, limit in limits.items():
        figures[f"within {unit.amount(limit)}"] = [e["within"][given]["after"] for e in listed]
    columns = [
        [
            "event",
            *(
                f"{name:g}-year" if events.are_yearly else "given"
                for name in events.names[: len(listed)]
            ),
        ],
        ["weight", *(f"{event['weight']:.3g}" for event in listed)],
        *(
            [
                heading,
                *(f"{count:,.0f}" if count >= 100 else format_amount(count) for count in counts),
            ]
            for heading, counts in figures.items()
        ),
    ]
    intact = (
        f"With nothing closed, within {unit.amount(limit)}: "
        f"{share_of(found.homes, listed[0]['within'][given]['before'])}."
        for given, limit in limits.items()
    )
    return "\n".join([numbered_table("By event", columns, []), *intact])


def steps_of(events: Events, plan: Protection, by: str | None) -> list[Step]:
    listing = Listing(events.scenarios[0].intact())
    steps = []
    names = _names(events.edges, plan.rows, by)
    for step in np.unique(plan.columns["step"]):
        at = np.flatnonzero(plan.columns["step"] == step)
        entry = listing.entry(plan.rows[at].tolist())
        entry = entry._replace(name=names[at[0]]) if names and len(at) > 1 else entry
        steps.append(
            Step(plan.rows[at], entry, plan.columns["spent"][at[-1]], plan.columns["saved"][at[-1]])
        )
    return steps


def plan_summary(events: Events, plan: Protection, traveller: str) -> str:
    """Say what the plan saves, and how far from the best it can be."""
    edges, loss, saved, bound = (
        events.edges,
        *(plan.totals[name] for name in ("loss", "saved", "bound")),
    )
    if loss == 0:
        return "No trip is harmed, so there is nothing to protect."
    said = [
        f"With nothing protected, the loss {on_average(events)} is "
        f"{summed_distance(edges, loss, traveller)}.",
        f"A trip that is cut off counts as {unit_of(edges).amount(plan.totals['penalty'])} more.",
    ]
    if len(plan.rows):
        said.append(
            f"Protecting {format_count(len(plan.rows), 'link')}, at a cost of "
            f"{format_amount(plan.totals['spent'])}, saves {saved / loss:.1%} of that loss."
        )
    else:
        said.append("No plan was found that saves any of it.")
    if bound <= saved + 1e-6 * loss:
        return "\n".join([*said, "No plan within the budget saves more."])
    # Rounded up, since it is a promise.
    return "\n".join(
        [
            *said,
            f"No plan within the budget can save more than "
            f"{math.ceil(1000 * bound / loss) / 1000:.1%}.",
        ]
    )


def steps_table(steps: list[Step], loss: float, count: int) -> str:
    listed = steps[:count]
    columns = [
        ["link", *(step.entry.ids for step in listed)],
        ["spent", *(format_amount(step.spent) for step in listed)],
        ["saved", *(f"{step.saved / loss:.1%}" for step in listed)],
    ]
    if any(len(step.rows) > 1 for step in listed):
        columns.append(["links", *(f"{len(step.rows):,}" for step in listed)])
    title = (
        "The plan, in order"
        if len(listed) == len(steps)
        else f"The first {count:,} of {len(steps):,} steps"
    )
    return numbered_table(
        f"{title}, with totals so far", columns, [step.entry.name for step in listed]
    )


def _names(edges: EdgeList, rows: Int64s, by: str | None) -> list[str]:
    if by is None:
        return []
    columns = layer_columns(edges, rows=rows)
    return list(map(format_id, columns[column_named(columns, by, "the network")].tolist()))
