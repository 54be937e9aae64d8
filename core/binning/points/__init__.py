"""Conversion points: one interface, and a module for each kind."""
