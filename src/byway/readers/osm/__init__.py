"""OpenStreetMap: its files, its ways as arrays, and what its tags mean for each mode."""
