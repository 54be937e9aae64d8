"""Exports by name, for the window."""

from collections.abc import Sequence
from pathlib import Path

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.catalogue import catalogue, product_named
from shearfold.core.exporting.product import export
from shearfold.core.project.plan import Plan

PRODUCTS = catalogue()


def export_product(
    plan: Plan, what: str, paths: Sequence[Path], progress: Progress
) -> tuple[str, ...]:
    return tuple(export(product_named(what), plan, paths, progress).warnings)
