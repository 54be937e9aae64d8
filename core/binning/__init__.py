"""Grids, fold and its evenness."""
