"""Recognises input files, and has a package for each family of formats."""
