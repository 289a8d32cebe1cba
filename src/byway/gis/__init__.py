"""Laying a network on the ground: its shapes and names, places on it, and hazards over it."""
