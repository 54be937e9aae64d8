"""Gathers, and what the records say of the receivers."""
