"""Stored forms of labels: label bytes, the index file and Parquet."""
