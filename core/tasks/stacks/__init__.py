"""Sections and volumes, and comparisons between them."""
