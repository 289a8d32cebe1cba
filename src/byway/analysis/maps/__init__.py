"""Maps of routes and of impact."""
