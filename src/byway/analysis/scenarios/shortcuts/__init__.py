"""A customisable contraction hierarchy (Dibbelt, Strasser and Wagner), for large jobs.

Its shortcuts are chosen once, whatever the weights. A scenario then weighs again only those that
its changes reach, and each question makes hub labels for just its own ends.
"""
