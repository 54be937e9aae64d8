"""Exports that judge a survey."""

from shearfold.core.project.saving import Product

APPRAISAL_PRODUCTS: dict[str, Product] = {}
