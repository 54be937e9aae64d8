"""Counting at the true reflection points of a target that is not flat."""
