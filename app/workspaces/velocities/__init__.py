"""Velocities: the velocity model, and the ways to find it."""
