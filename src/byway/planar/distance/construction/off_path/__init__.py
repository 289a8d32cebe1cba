"""Failures off a track: free staircases, and the lists and canonical paths that amend them."""
