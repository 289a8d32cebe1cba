"""Dead ends and runs of degree 2, which a scheme need not label.

A *run* is a path of vertices that each have two neighbours once the dead ends are gone. A *branch*
is a dead-end tree, or a run with the trees that hang from it. It meets the rest, the *core*, at its
*near* end and, if it has a run, at its *far* end. One vertex of the core, the run's *middle*,
stands for every failure on the run.

A scheme labels the core. Each vertex and arc of a branch gets a small record, and a query becomes
at most four queries between ends. The legs to those ends are exact, so the error bound carries
over.
"""
