"""Exports of velocity analysis and migration."""

from shearfold.core.project.saving import Product

IMAGING_PRODUCTS: dict[str, Product] = {}
