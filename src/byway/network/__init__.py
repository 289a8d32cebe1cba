"""The validated graph: the user's ids outside, dense arrays inside."""
