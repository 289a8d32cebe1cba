"""How a network that was just read hangs together, and the warnings that a reading earned."""

import math
import warnings
from dataclasses import replace

import numpy as np

from byway.errors import NetworkWarning
from byway.network.digraph import pair_keys
from byway.network.edges import EdgeList
from byway.readers.options import ASSUMED_DIRECTED, SETTLE_THE_DIRECTION, WARNING
from byway.readers.parts import groups_of, strong_parts_of
from byway.runtime.arrays import Int32s, Int64s

# Scraps at the edge of an extract say nothing about the whole.
_TELLING_SHARE = 0.1
# A sound model may lose a tenth, at the far ends of its zones' one-way connectors.
_TOLERATED_LOSS = 0.2


def reviewed(edges: EdgeList) -> EdgeList:
    """Note the components, and warn the caller of `byway.read` or `from_dataframe` of any doubt."""
    tails, heads, count = edges.tails, edges.heads, len(edges.ids)
    component, open_sizes = _components(count, tails, heads, edges.directed)
    sizes, has_terminals = np.bincount(component), edges.terminal.any()
    strong_sizes = (
        _among_terminals(edges, component, edges.directed) if has_terminals else open_sizes
    )
    notes = {
        **edges.notes,
        "components": f"{len(sizes):,}; the largest strongly connected part has "
        f"{_percent(strong_sizes.max() / count)} of the vertices",
    }
    frail = 2 * open_sizes < sizes
    telling = sizes[frail].sum() > _TELLING_SHARE * sizes[sizes > 1].sum()
    if telling and notes.get("direction") == ASSUMED_DIRECTED:
        notes[f"{WARNING} direction"] = (
            f"each row was taken to be one-way, and then most pairs have no route: only "
            f"{open_sizes[frail].sum():,} of {sizes[frail].sum():,} vertices are in the largest "
            f"strongly connected part of their component. {SETTLE_THE_DIRECTION}"
        )
    if has_terminals:
        # Where links run one way, as in a river, there are no strong parts for terminals to break.
        kept = _among_terminals(edges, component, directed=False) if telling else strong_sizes
        whole = sizes if telling else open_sizes
        if (lost := int((whole - kept).sum())) > _TOLERATED_LOSS * whole[sizes > 1].sum():
            notes[f"{WARNING} terminals"] = (
                f"no route passes through a terminal, and the {edges.terminal.sum():,} here cut "
                f"off {lost:,} of {count:,} vertices from the rest. If routes may pass, give "
                f"terminals=False or --no-terminals."
            )
    doubts = {topic: note for topic, note in notes.items() if topic.startswith(WARNING)}
    for doubt in doubts.values():
        warnings.warn(doubt, NetworkWarning, stacklevel=3)
    plain = {topic: note for topic, note in notes.items() if topic not in doubts}
    return replace(edges, notes=plain | doubts)


def _components(count: int, tails: Int32s, heads: Int32s, directed: bool) -> tuple[Int64s, Int64s]:
    """Return each vertex's component, and the size of each one's largest strong part."""
    part = (strong_parts_of if directed else groups_of)(count, tails, heads)
    part_sizes = np.bincount(part)
    if len(part_sizes) == 1 or not directed:
        return part, part_sizes
    component = groups_of(len(part_sizes), part[tails], part[heads])[part]
    return component, _largest(component, part_sizes[part])


def _among_terminals(edges: EdgeList, component: Int64s, directed: bool) -> Int64s:
    """Return the size of each component's largest strong part, where no route passes a terminal.

    A terminal counts in every part that it has an arc to and an arc from.
    """
    tails, heads, terminal = edges.tails, edges.heads, edges.terminal
    count, leaves, enters = len(terminal), terminal[tails], terminal[heads]
    through = ~(leaves | enters)
    part = (strong_parts_of if directed else groups_of)(count, tails[through], heads[through])
    outward, inward = (
        pair_keys(part[others[which]], terminals[which])
        for terminals, others, which in (
            (tails, heads, leaves & ~enters),
            (heads, tails, enters & ~leaves),
        )
    )
    attached = (np.intersect1d if directed else np.union1d)(outward, inward) >> 32
    strong_sizes = _largest(component, np.bincount(np.r_[part, attached])[part])
    # Terminals alone all reach each other only if each pair has an arc.
    direct = leaves & enters & (tails != heads)
    arcs = pair_keys(tails[direct], heads[direct])
    arcs = (
        np.unique(arcs) if directed else np.union1d(arcs, pair_keys(heads[direct], tails[direct]))
    )
    sizes = np.bincount(component)
    complete = np.bincount(component[arcs >> 32], minlength=len(sizes)) == sizes * (sizes - 1)
    return np.where(complete, sizes, strong_sizes)


def _largest(component: Int64s, values: Int64s) -> Int64s:
    largest = np.zeros(component.max() + 1, np.int64)
    np.maximum.at(largest, component, values)
    return largest


def _percent(share: float) -> str:
    """Round down, so that 100% is all.

    >>> _percent(0.99999), _percent(1.0), _percent(0.0001)
    ('99.9%', '100%', 'under 0.1%')
    """
    return f"{math.floor(1000 * share) / 10:g}%" if share >= 0.001 else "under 0.1%"
