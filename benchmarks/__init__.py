"""Benchmarks: each times byway beside its peers in one run, and cross-checks their answers."""
