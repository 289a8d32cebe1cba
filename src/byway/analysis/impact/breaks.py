"""The impact of each link. With places inside it, that is the impact of its worst single break.

A link's *strands* are its lines that have places inside, and the rest of its edges together. Most
links have one, and each piece of it is then a link of the cut network. A link of several strands
breaks once in each.
"""

import itertools
import math

import numpy as np

from byway.analysis.impact.adding import Job
from byway.analysis.impact.demand import Demand
from byway.analysis.impact.groups import impact_of_sets
from byway.analysis.impact.ranking import Elements, Ranking, impact_of_links
from byway.analysis.impact.repairs import Impact
from byway.analysis.scenarios.dense import DenseScenario
from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.runtime.arrays import Bools, Int64s, offsets_of

_MOST_COMBINATIONS = 1 << 16
# Cut-off demands that agree to this many digits are the same, but for rounding.
_DIGITS = 12


def rank_links(
    whole: DenseScenario, demand: Demand, both_ways: bool, keys: bool, job: Job
) -> Ranking:
    edges, scenario = whole.edges, demand.scenario(whole)
    both_ways, among = both_ways or not edges.directed, np.flatnonzero(scenario.weights() < np.inf)
    if demand.cut is not None:
        among = np.unique(demand.cut.pieces.edge[among])
    link_of_edge, firsts = _numbered_links(edges, among, both_ways, keys)
    impact, unrouted = worst_breaks(whole, demand, link_of_edge, len(firsts), job)
    ends = np.column_stack([edges.tails[firsts], edges.heads[firsts]]).astype(np.int64)
    links = Elements(ends, edges.keys.index[firsts] if keys else None, both_ways)
    return Ranking.worst_first(links, impact, unrouted)


def worst_breaks(
    whole: DenseScenario, demand: Demand, link_of_edge: Int64s, count: int, job: Job
) -> tuple[Impact, float]:
    """Return the impact of each of `count` links, and the demand that had no route."""
    scenario, cut = demand.scenario(whole), demand.cut
    if cut is None:
        return impact_of_links(scenario, demand, link_of_edge, count, job)
    pieces = np.flatnonzero(scenario.weights() < np.inf)
    edge = cut.pieces.edge[pieces]
    link, line = link_of_edge[edge], np.where(cut.is_cut(edge), cut.line_of_edge[edge], -1)
    strand, link_of_strand = _numbered(link, line + 1)
    breaks, strand_of_break = _numbered(strand, pieces - cut.pieces.first[edge])
    break_of_piece = np.full(len(cut.pieces.edge), -1)
    break_of_piece[pieces] = breaks
    impact, unrouted = impact_of_links(scenario, demand, break_of_piece, len(strand_of_break), job)

    is_simple = np.bincount(link_of_strand, minlength=count) == 1
    links = link_of_strand[strand_of_break]
    figures, links = np.array(impact)[:, is_simple[links]], links[is_simple[links]]
    if len(at := np.flatnonzero(~is_simple[link] & _may_be_worst(scenario, demand, pieces))):
        owners, sets = _combinations(link[at], strand[at], breaks[at], pieces[at])
        first = offsets_of(np.fromiter(map(len, sets), np.int64))
        more, _ = impact_of_sets(
            scenario, demand, first, np.concatenate(sets), job, "Closing parallel links"
        )
        figures, links = np.hstack([figures, more]), np.append(links, owners)
    added, cut_off, affected = figures
    order = np.lexsort((affected, added, np.round(cut_off / (demand.total or 1), _DIGITS), links))
    worst, found = order[np.diff(links[order], append=-1) != 0], np.zeros((len(figures), count))
    found[:, links[worst]] = figures[:, worst]
    return Impact(*found), unrouted


def _numbered(groups: Int64s, members: Int64s) -> tuple[Int64s, Int64s]:
    """Number distinct pairs in order. Return each pair's number, and each number's group."""
    width = members.max(initial=0) + 1
    pairs, number = np.unique(groups * width + members, return_inverse=True)
    return number, pairs // width


def _may_be_worst(scenario: DenseScenario, demand: Demand, pieces: Int64s) -> Bools:
    """Along a row of homes the harm is convex in the place of the break, so it peaks at an end."""
    assert demand.cut is not None, "there are pieces"
    edges, closed = scenario.edges, scenario.changes.edges[np.isinf(scenario.changes.weights)]
    is_end = np.arange(len(edges.ids)) < demand.cut.junction_count
    is_end[demand.roots(0)] = is_end[edges.tails[closed]] = is_end[edges.heads[closed]] = True
    return np.asarray(is_end[edges.tails[pieces]] | is_end[edges.heads[pieces]])


def _combinations(
    links: Int64s, strands: Int64s, breaks: Int64s, pieces: Int64s
) -> tuple[Int64s, list[Int64s]]:
    """Return each way to break every strand of a link once: its link, and its pieces."""
    nested: dict[int, dict[int, dict[int, list[int]]]] = {}
    for link, strand, each, piece in np.column_stack([links, strands, breaks, pieces]).tolist():
        nested.setdefault(link, {}).setdefault(strand, {}).setdefault(each, []).append(piece)
    owners, sets = [], []
    for link, by_strand in nested.items():
        if math.prod(map(len, by_strand.values())) > _MOST_COMBINATIONS:
            raise InputError(
                f"{len(by_strand)} parallel links with places along them can break in too many "
                f"ways together; close them one at a time, with keys=True (--keys)"
            )
        for chosen in itertools.product(*(choices.values() for choices in by_strand.values())):
            owners.append(link)
            sets.append(np.concatenate(chosen))
    return np.array(owners), sets


def _numbered_links(
    edges: EdgeList, among: Int64s, both_ways: bool, keys: bool
) -> tuple[Int64s, Int64s]:
    """Number the links of some edges. Return each edge's link, and each link's first edge."""
    tails, heads = edges.tails[among].astype(np.int64), edges.heads[among].astype(np.int64)
    if both_ways:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    names = tails * len(edges.ids) + heads
    if keys:
        pair = np.unique(names, return_inverse=True)[1]
        names = pair * len(edges.keys.names) + edges.keys.index[among]
    _, firsts, link = np.unique(names, return_index=True, return_inverse=True)
    link_of_edge = np.full(len(edges.tails), -1)
    link_of_edge[among] = firsts.argsort().argsort()[link]
    return link_of_edge, among[np.sort(firsts)]
