"""Nested dissection: an order of the vertices by small separators, and its elimination tree."""
