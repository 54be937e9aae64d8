"""Rays and conversion points, as diagrams."""
