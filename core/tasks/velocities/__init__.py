"""Velocity analysis, and the velocity model as tables and plots."""
