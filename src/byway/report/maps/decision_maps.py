"""The maps of risk, and of a plan of protection. Both lie over the rarest event."""

import numpy as np

from byway.analysis.events import Events
from byway.analysis.protection.table import Protection
from byway.analysis.risk import Risk
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_amount, format_count
from byway.gis.sites import Sites
from byway.gis.units import unit_of
from byway.report.decisions import Step, on_average, plan_summary, risk_summary
from byway.report.maps.content import Caption, Curve, MapContent, Panel
from byway.report.maps.layers import (
    PROTECTED,
    RAMP,
    HomeMarks,
    classes,
    closure_layers,
    content_of,
    crowded,
    distance_classes,
    facility_layers,
    facility_names,
    row_lines,
    spot_on,
)

_MOST_NUMBERED = 20


def risk_map(events: Events, found: Risk) -> MapContent:
    edges, shown = events.edges, _shown(events)
    unit, marks = unit_of(edges), HomeMarks(edges, found.homes)
    # Weights that add up to a round chance must not fall just short of it.
    chance, added = (
        np.where(np.isfinite(found.before), values, np.nan)
        for values in (found.cut_off_chance.round(12), found.expected_added)
    )
    bands = classes(chance, lambda share: f"{100 * share:g}%", RAMP[1:], with_rest=True)
    chances = ((*band[:3], band[3].replace("100% or more", "certain")) for band in bands)
    under = [*closure_layers(shown), *facility_layers(shown, found.facilities)]
    first = Panel(
        "The chance of being cut off from every facility",
        risk_summary(events, found),
        [*under, *marks.graded(found.before, chance, "never cut off", chances)],
        "Chance in any one year" if events.are_yearly else "Chance",
        focus=marks.focus,
        names=facility_names(edges, found.facilities),
    )
    only_cut_off = (chance > 0) & (added == 0)
    second = first._replace(
        title=f"The added {unit.quantity} {on_average(events)}",
        subtitle="Of one trip in each event that leaves a route, weighted by the event's chance.",
        layers=[
            *under,
            *marks.graded(
                found.before,
                np.where(only_cut_off, np.nan, added),
                "never harmed",
                distance_classes(added, unit),
            ),
            *marks.cut_off(only_cut_off, "harmed only by being cut off"),
        ],
        measure=unit.heading("added"),
    )
    return content_of(shown, [first, second] if (added > 0).any() else [first], _notes(events))


def plan_map(
    events: Events, plan: Protection, steps: list[Step], traveller: str, facilities: Sites | None
) -> MapContent:
    edges, shown, loss = events.edges, _shown(events), plan.totals["loss"]
    layers = [
        *closure_layers(shown),
        *(() if facilities is None else facility_layers(shown, facilities)),
    ]
    if steps:
        layers.append(
            row_lines(
                edges,
                plan.rows,
                PROTECTED,
                4,
                f"To protect ({format_count(len(plan.rows), 'link')})",
            )
        )
    numbered = [
        Caption(
            spot_on(edges, rows),
            entry.name or entry.ids,
            f"{format_count(len(rows), 'link')}; " * (len(rows) > 1)
            + f"so far {saved / loss:.1%} saved, for {format_amount(spent)}",
        )
        for rows, entry, spent, saved in steps[:_MOST_NUMBERED]
    ]
    spending = np.array([step.spent for step in steps])
    shares = np.array([step.saved / loss for step in steps])
    panel = Panel(
        "What to protect first" if len(events.names) > 1 else "What to protect or repair first",
        plan_summary(events, plan, traveller),
        layers,
        worst=numbered,
        close_up=crowded(edges, numbered),
        names=facility_names(edges, facilities),
        curve=Curve(
            spending,
            shares,
            "Budget spent",
            "Share of the loss saved",
            plan.totals["bound"] / loss,
            "no plan within the budget saves more",
        )
        if steps
        else None,
    )
    return content_of(shown, [panel], _notes(events))


def _shown(events: Events) -> DenseScenario:
    """No one of several equally likely events stands for the rest."""
    rarest = events.scenarios[-1]
    return rarest if events.are_yearly or len(events.names) == 1 else rarest.intact()


def _notes(events: Events) -> list[str]:
    periods = ", ".join(f"{period:g}" for period in events.names)
    return [
        f"Return periods: {periods} years. The closures shown are the rarest event's."
    ] * events.are_yearly
