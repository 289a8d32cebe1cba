"""A small town with one-way streets, a dead end, and markup wherever a user's text can be."""

import itertools
import random

import networkx as nx

from tests.support.brute_force import Case, all_distances

SIDE = 5
MARKUP = '</script><img src=x onerror="window.ran=1"><b>&amp; $title, #=%41'
DEAD_END = SIDE * SIDE
"""Hangs from vertex 0, and has markup for its id."""
IDS = [*range(100, 100 + DEAD_END), f"<i>{MARKUP}"]
MARKED_STREET = (12, 13)


def _arcs():
    rng = random.Random(5)
    arcs = [(0, DEAD_END, 70), (DEAD_END, 0, 70)]
    for y, x in itertools.product(range(SIDE), repeat=2):
        u = SIDE * y + x
        for v in [u + 1] * (x + 1 < SIDE) + [u + SIDE] * (y + 1 < SIDE):
            weight = rng.randrange(400, 800) / 4
            is_one_way = y == 1 and v == u + 1
            arcs += [(u, v, weight)] + [(v, u, weight + rng.choice([0, 9]))] * (not is_one_way)
    return arcs


CASE = Case(DEAD_END + 1, _arcs())
STREETS = sorted({(min(u, v), max(u, v)) for u, v, _ in CASE.arcs})


def truth(junctions=(), streets=()):
    """Return all distances with these junctions closed, and these streets closed both ways."""
    closed = set(map(frozenset, streets))
    places = [at for at, (u, v, _) in enumerate(CASE.arcs) if frozenset((u, v)) in closed]
    return all_distances(CASE, junctions, places)


def write_town(path):
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for vertex, name in enumerate(IDS):
        y, x = (0, -1) if vertex == DEAD_END else divmod(vertex, SIDE)
        graph.add_node(name, x=10.0001 + x / 700, y=50.0001 + y / 1100)
    for u, v, weight in CASE.arcs:
        ends = min(u, v), max(u, v)
        name = MARKUP if ends == MARKED_STREET else "Street {} {}".format(*ends)
        graph.add_edge(IDS[u], IDS[v], length=float(weight), name=name, **{"<u>lanes": MARKUP})
    nx.write_graphml(graph, path)
    return path
