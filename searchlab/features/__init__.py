"""A file per family of features, and their cache."""
