"""Approximate distance labels of polylogarithmic size for planar digraphs under one failure."""
