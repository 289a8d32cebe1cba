"""Results for people and for their other programs: tables, rankings in words, and maps."""
