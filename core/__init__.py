"""Shearfold's Python API."""
