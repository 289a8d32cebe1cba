"""Exact answers that need the network itself: routes, scenarios, access, detours and impact."""
