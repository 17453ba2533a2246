"""Recordings to labelled windows: readers, electrode names and positions, grouped splits."""
