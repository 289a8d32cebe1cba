"""What a scenario closes: as stretches of rows, and in words."""

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_count
from byway.gis.kinds import kinds_of
from byway.gis.stretches import Stretches
from byway.network.layer import layer_of
from byway.runtime.arrays import Int64s


def _closed_rows(scenario: DenseScenario) -> Int64s:
    """Return the rows that are closed along their whole length, either way."""
    edges, weights, _ = scenario.lengthwise_changes()
    return np.unique(layer_of(scenario.edges).row_of_edge[edges[np.isinf(weights)]]).astype(
        np.int64
    )


def closed_stretches(scenario: DenseScenario) -> Stretches:
    """Return what is closed of each row, either way, but for the ends at closed vertices."""
    wet = [] if scenario.water is None else [scenario.water.closed]
    return Stretches.merged([Stretches.whole(_closed_rows(scenario)), *wet])


def notes_on(scenario: DenseScenario) -> dict[str, str]:
    """Return a note for each hazard, and one for all closures together."""
    notes = {}
    for hazard in () if scenario.water is None else scenario.water.hazards:
        details = "".join(f". {topic.capitalize()}: {note}" for topic, note in hazard.notes.items())
        notes[hazard.which] = share_closed(scenario, hazard.closed.rows) + details
    return notes | {"closed in all": note_on_all(scenario)}


def note_on_all(scenario: DenseScenario) -> str:
    kinds, (edges, weights, vertices) = kinds_of(scenario.edges), scenario.changes
    rows = np.unique(layer_of(scenario.edges).row_of_edge[edges[np.isinf(weights)]])
    junctions = f"{format_count(len(vertices), 'junction')} and " * bool(len(vertices))
    bridges = f", among them {format_count(int(kinds.bridge[rows].sum()), 'bridge')}"
    return junctions + format_count(len(rows), "link") + bridges * kinds.knows_bridges


def share_closed(scenario: DenseScenario, rows: Int64s) -> str:
    return f"{len(np.unique(rows)):,} of {scenario.row_edges.row_count:,} links"
