"""Folds, metrics, intervals, the locked test and the leakage audit."""
