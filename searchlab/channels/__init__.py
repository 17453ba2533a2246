"""A file per electrode strategy."""
