"""Finds which P-S time belongs to each P-P time, along a line or over an area."""
