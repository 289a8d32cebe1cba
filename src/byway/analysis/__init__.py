"""Exact answers that need the network itself: routes, the impact of failures, and their maps."""
