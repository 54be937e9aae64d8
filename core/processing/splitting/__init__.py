"""Measures shear-wave splitting."""
