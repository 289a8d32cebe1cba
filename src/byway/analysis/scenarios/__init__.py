"""Many closures at once, and exact answers for many trips."""
