"""Velocity models, rays and conversion points."""
