"""The paper's building blocks as published, in plain Python for small graphs.

Each ``reach_`` and ``distance_`` function takes a `byway.Network` and its paths, and returns a
`Labeling`. An answer is an index on `path`, or None if there is no such vertex.

The ``distance_`` labelings answer with an *approximate first vertex*: one that the source reaches
within (1 + epsilon) budget, and that is no later on `path` than any within the budget.

The names in ``__all__`` are public; the modules behind them are there to be read.

References
----------
I. Boneh, S. Chechik, S. Golan, S. Mozes and O. Weimann, "Õptimal Fault-Tolerant Labeling for
Reachability and Approximate Distances in Directed Planar Graphs", arXiv:2503.18474.
"""

from byway.lemmas.along_path import distance_along_path
from byway.lemmas.between_paths import distance_between_paths
from byway.lemmas.bypasses import reach_along_path
from byway.lemmas.canonical_paths import reach_between_paths
from byway.lemmas.crosses import good_cross_classes
from byway.lemmas.distance_classes import distance_onto_path
from byway.lemmas.jumps import Landing, distance_over_failure
from byway.lemmas.labeling import Firsts, Label, Labeling
from byway.lemmas.legitimate import legitimate_paths
from byway.lemmas.nested_detours import reach_same_side
from byway.lemmas.same_side import distance_same_side
from byway.lemmas.suffixes import distance_avoiding_prefix
from byway.lemmas.two_intervals import reach_onto_path

__all__ = [
    "Firsts",
    "Label",
    "Labeling",
    "Landing",
    "distance_along_path",
    "distance_avoiding_prefix",
    "distance_between_paths",
    "distance_onto_path",
    "distance_over_failure",
    "distance_same_side",
    "good_cross_classes",
    "legitimate_paths",
    "reach_along_path",
    "reach_between_paths",
    "reach_onto_path",
    "reach_same_side",
]
