"""Exports of prestack records."""

from shearfold.core.project.saving import Product

RECORD_PRODUCTS: dict[str, Product] = {}
