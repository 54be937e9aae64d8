"""Bin: geometry, fold, conversion points and section, all at once and linked."""
