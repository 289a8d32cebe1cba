"""How a network that was just read hangs together, and the warnings that a reading earned."""

import math
import warnings
from dataclasses import replace

import numpy as np

from byway.errors import NetworkWarning
from byway.network.edges import EdgeList
from byway.readers.options import ASSUMED_DIRECTED, SETTLE_THE_DIRECTION, WARNING
from byway.readers.parts import groups_of, strong_parts_of
from byway.runtime.arrays import Int64s

# Scraps at the edge of an extract say nothing about the whole.
_TELLING_SHARE = 0.1


def reviewed(edges: EdgeList) -> EdgeList:
    """Note the components, and warn the caller of `byway.read` or `from_dataframe` of any doubt."""
    sizes, strong_sizes = _component_sizes(edges)
    notes = {
        **edges.notes,
        "components": f"{len(sizes):,}; the largest strongly connected part has "
        f"{_percent(strong_sizes.max() / sizes.sum())} of the vertices",
    }
    frail = 2 * strong_sizes < sizes
    telling = sizes[frail].sum() > _TELLING_SHARE * sizes[sizes > 1].sum()
    if telling and notes.get("direction") == ASSUMED_DIRECTED:
        notes[f"{WARNING} direction"] = (
            f"each row was taken to be one-way, and then most pairs have no route: only "
            f"{strong_sizes[frail].sum():,} of {sizes[frail].sum():,} vertices are in the largest "
            f"strongly connected part of their component. {SETTLE_THE_DIRECTION}"
        )
    doubts = {topic: note for topic, note in notes.items() if topic.startswith(WARNING)}
    for doubt in doubts.values():
        warnings.warn(doubt, NetworkWarning, stacklevel=3)
    plain = {topic: note for topic, note in notes.items() if topic not in doubts}
    return replace(edges, notes=plain | doubts)


def _component_sizes(edges: EdgeList) -> tuple[Int64s, Int64s]:
    """Return the size of each component, and of its largest strongly connected part."""
    tails, heads, count = edges.tails, edges.heads, len(edges.ids)
    part = (strong_parts_of if edges.directed else groups_of)(count, tails, heads)
    part_sizes = np.bincount(part)
    if len(part_sizes) == 1 or not edges.directed:
        return part_sizes, part_sizes
    component = groups_of(len(part_sizes), part[tails], part[heads])
    strong_sizes = np.zeros(component.max() + 1, np.int64)
    np.maximum.at(strong_sizes, component, part_sizes)
    return np.bincount(component, part_sizes).astype(np.int64), strong_sizes


def _percent(share: float) -> str:
    """Round down, so that 100% is all.

    >>> _percent(0.99999), _percent(1.0), _percent(0.0001)
    ('99.9%', '100%', 'under 0.1%')
    """
    return f"{math.floor(1000 * share) / 10:g}%" if share >= 0.001 else "under 0.1%"
