"""Which rows to protect within a budget, with a bound on what any plan could save."""
