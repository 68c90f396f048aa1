"""Solving one problem file, and putting its answer into words and data."""
