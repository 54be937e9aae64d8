"""Fold maps, their evenness and quality, and the remedies for stripes."""
