"""Opening a table, and reading its header, numbers and ids."""
