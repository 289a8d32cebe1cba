"""Hub labels with detour rules, for any digraph with small separators."""
