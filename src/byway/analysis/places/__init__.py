"""Laying other layers over a network: points to snap, and hazards to be exposed to."""
