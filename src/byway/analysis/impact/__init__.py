"""Which failures hurt most, exactly, for a table of trips."""
