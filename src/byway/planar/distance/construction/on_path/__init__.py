"""Failures on a track: arrivals and runs to reach it, portals and returns to go round."""
