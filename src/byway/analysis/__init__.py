"""Exact answers that need the network itself: routes, scenarios, impact, and their maps."""
