"""Results in words, as commands print them and maps repeat them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from byway.analysis.access import Access
from byway.analysis.comparison import added_distance
from byway.analysis.impact.ranking import Ranking
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.placed import lost
from byway.formatting import (
    format_amount,
    format_count,
    format_id,
    format_round,
    percent_longer,
    plural,
)
from byway.gis.lines import NO_LINE, lines_of
from byway.gis.naming import RowNames
from byway.gis.placing import unit_moved
from byway.gis.sites import Sites
from byway.gis.snapping import NOT_PLACED
from byway.gis.units import three_figures, unit_of
from byway.network.edges import EdgeList
from byway.report.links import route_rows
from byway.report.listing import Entry, Listing, streets_along
from byway.runtime.arrays import Bools, Floats

MEASURE_TITLES = {"added_cost": "Added cost", "cut_off_demand": "Cut-off demand"}

_MOST_STREETS = 12
_FURTHER_TOTALS = {
    "flooded_population": "In the water",
    "unserved_population": "No route even with nothing closed",
    "unplaced_population": "Left out, for want of a place",
}


def placing_summary(edges: EdgeList, sites: Sites) -> Iterator[str]:
    """Say which columns placed a table's rows, and how far points moved."""
    if sites.features is not None and sites.placed_by:
        yield f"Placed {sites.features.table.name} by {sites.placed_by}"
    if sites.places is None or sites.spots is None or sites.moved is None:
        return
    moved = sites.moved[sites.vertices != NOT_PLACED]
    usual, most = (unit_moved(edges).amount(figure(moved)) for figure in (np.median, np.max))
    report = f"{len(moved):,} places; the median moved {usual}, the farthest {most}"
    if len(sites.vertices) == 1:
        report, line = f"moved {most}, to ", sites.spots.lines[0]
        if line != NO_LINE:
            report += f"{RowNames(edges)[lines_of(edges).first_row[line]] or 'a link'}, near "
        report += f"junction {format_id(edges.ids[sites.vertices[0]])}"
    yield f"Snapped {sites.places.name}: {report}"


def route_notes(
    edges: EdgeList, intact: EdgeRoute | None, route: EdgeRoute | None
) -> dict[str, str]:
    """Name a route's streets, and compare it with the `intact` one, if that is given."""
    unit, notes = unit_of(edges), {}
    if streets := streets_along(edges, route_rows(edges, route)):
        if len(streets) > _MOST_STREETS:
            streets[_MOST_STREETS // 2 : -_MOST_STREETS // 2] = ["..."]
        notes["by"] = "; ".join(streets)
    if intact is not None:
        notes["with nothing closed"] = unit.amount(intact.length)
    if intact is not None and route is not None:
        notes["the closures add"] = unit.amount(
            added := float(added_distance(intact.length, route.length))
        )
        if added and intact.length:
            notes["the closures add"] += f" ({percent_longer(intact.length, route.length)})"
    return notes


def matrix_notes(distance: Floats, intact: Floats | None = None) -> dict[str, str]:
    counted = {"pairs with no route": np.isinf(distance)}
    if intact is not None:
        added = added_distance(intact, distance)
        counted["of those, cut off by the closures"] = np.isinf(added)
        counted["pairs with a longer route"] = np.isfinite(added) & (added > 0)
    return {topic: f"{which.sum():,}" for topic, which in counted.items()}


def access_summary(scenario: DenseScenario, found: Access, limits: Iterable[float] = ()) -> str:
    """Say in a few sentences what the totals come to."""
    totals, unit, people = found.sums(), unit_of(scenario.edges), found.homes.population
    share = partial(share_of, found.homes)

    def spread(lengths: Floats, among: Bools) -> str:
        mean, most = np.average(lengths[among], weights=people[among]), lengths[among].max()
        return f"{unit.amount(mean)} on average and {unit.amount(most)} at most"

    said = [f"In all: {format_count(totals['population'], found.homes.noun)}."]
    served = np.isfinite(found.after) & (people > 0)
    if not scenario.is_intact:
        farther = served & (found.added > 0)
        how_far = f", by {spread(found.added, farther)}" if farther.any() else ""
        said.append(f"Cut off: {share(totals['cut_off_population'])}.")
        said.append(f"Must go farther: {share(totals['farther_population'])}{how_far}.")
    elif served.any():
        said.append(f"To the nearest facility: {spread(found.after, served)}.")
    for limit in limits:
        before, after = map(share, found.within(limit).values())
        said.append(
            f"Within {unit.amount(limit)}: {after}"
            + f", down from {before}" * (not scenario.is_intact)
            + "."
        )
    if count := int(lost(scenario, found.facilities).sum()):
        said.append(f"Facilities in the water: {count:,} of {len(found.facilities.vertices):,}.")
    return "\n".join([*said, *further_totals(found.homes, totals)])


def further_totals(homes: Sites, totals: Mapping[str, float]) -> list[str]:
    return [
        f"{title}: {share_of(homes, totals[name])}."
        for name, title in _FURTHER_TOTALS.items()
        if totals.get(name)
    ]


def share_of(homes: Sites, count: float) -> str:
    return f"{format_count(count, homes.noun)} ({count / (homes.population.sum() or 1):.1%})"


def summed_distance(edges: EdgeList, value: float, traveller: str) -> str:
    """Write a sum of people times distance."""
    size, name = unit_of(edges).for_totals(value)
    return f"{format_round(three_figures(value / size))} {plural(traveller)} x {name}"


def detour_summary(scenario: DenseScenario, columns: Mapping[str, Floats], count: int) -> str:
    added = columns["added"]
    said = f"No way round: {np.count_nonzero(added == np.inf):,} of {len(added):,} links."
    if entries := Listing(scenario).worst(np.where(added < np.inf, added, 0), count):
        unit = unit_of(scenario.edges)
        title = f"Worst by added {unit.heading('added').partition(' ')[2]}"
        said += f"\n\n{_ranking_text(title, 'link', 'link', entries, columns, unit.amount)}"
    return said


def impact_summary(scenario: DenseScenario, ranking: Ranking, traveller: str, count: int) -> str:
    """Return a table of the worst failures by each measure."""
    listing, tables = Listing(scenario, ranking.failures), []
    heading = getattr(ranking.failures, "column", listing.noun)
    for measure, name in MEASURE_TITLES.items():
        title = f"Worst by {name.lower()}"
        if entries := listing.worst(ranking.figures[measure], count):
            title += f" ({measure_unit(measure, traveller, unit_of(scenario.edges).name)})"
            tables.append(_ranking_text(title, heading, listing.noun, entries, ranking.figures))
        else:
            tables.append(f"{title}: none, as it is 0 for every failure.")
    return "\n\n".join(tables)


def measure_unit(measure: str, traveller: str, unit: str) -> str:
    return plural(traveller) + f" x added {unit}" * (measure == "added_cost")


def in_suitable_unit(
    edges: EdgeList, measure: str, traveller: str, values: Floats
) -> tuple[Floats, str]:
    """Return a measure of impact as a map shows it, in hours rather than seconds; and its unit."""
    size, name = unit_of(edges).for_totals(values.max(initial=0))
    return values / size if measure == "added_cost" else values, measure_unit(
        measure, traveller, name
    )


def _ranking_text(
    title: str,
    heading: str,
    noun: str,
    entries: Sequence[Entry],
    figures: Mapping[str, Floats],
    words: Callable[[float], str] = format_amount,
) -> str:
    """Lay out entries, each with its `figures`, how many `noun`s it stands for, and its name."""
    columns = [
        [name, *(words(values[entry.position]) for entry in entries)]
        for name, values in figures.items()
    ]
    if any(entry.size > 1 for entry in entries):
        columns.append([f"{noun}s", *(f"{entry.size:,}" for entry in entries)])
    ids = [heading, *(entry.ids for entry in entries)]
    return numbered_table(title, [ids, *columns], [entry.name for entry in entries])


def numbered_table(title: str, columns: Sequence[list[str]], names: list[str]) -> str:
    """Lay out columns that start with their headings: one of ids, and then those of figures."""
    cells = [
        _padded(columns[0], str.ljust),
        *(_padded(column, str.rjust) for column in columns[1:]),
    ]
    # Names come last, where a wide or right-to-left script upsets no column.
    if any(names):
        cells.append(["name", *names])
    rows = enumerate(zip(*cells, strict=True))
    return "\n".join([f"{title}:", *(f"{n or '':>4}  {'  '.join(r)}".rstrip() for n, r in rows)])


def _padded(column: list[str], pad: Callable[[str, int], str]) -> list[str]:
    width = max(map(len, column))
    return [pad(cell, width) for cell in column]
