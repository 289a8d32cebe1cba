"""From a planar digraph to its distance labels."""
