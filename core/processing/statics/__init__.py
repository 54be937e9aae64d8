"""Estimates of statics: from first breaks, and from reflections."""
