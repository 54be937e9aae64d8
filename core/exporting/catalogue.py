"""The products that ``run`` and the Export menu offer: all in ``products`` that a plan can make."""

import pkgutil
from importlib import import_module
from typing import Any

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.exporting import products
from shearfold.core.exporting.product import Product

# The Export menu's groups. A product that is not named here comes last.
ORDER = (
    ("fold", "quality", "scan", "sweep", "report", "sps"),
    ("stations", "skids", "outlines", "contours"),
    ("stack", "live-fold", "methods", "receiver_stack"),
    ("radial", "transverse", "conditioned", "binned", "gathers"),
    ("bad_channels", "orientations", "first_breaks", "refraction_statics", "statics"),
    ("splitting_sectors", "splitting_map"),
    ("velocities", "picks", "model_section", "semblance", "trial_stacks", "equivalent"),
)


def catalogue() -> dict[str, Product[Any]]:
    """By name."""
    found: dict[str, Product[Any]] = {}
    for module in pkgutil.iter_modules(products.__path__, f"{products.__name__}."):
        for member in vars(import_module(module.name)).values():
            is_offered = isinstance(member, Product) and member.make
            if is_offered and found.setdefault(member.name, member) is not member:
                raise ValueError(f"Two products are named {member.name!r}")
    return found


def product_named(name: str) -> Product[Any]:
    known = catalogue()
    if name not in known:
        raise ShearfoldError(f"Cannot export {name!r}. Choose one of: {', '.join(known)}.")
    return known[name]


def menu_groups() -> list[list[Product[Any]]]:
    offered = {name: product for name, product in catalogue().items() if product.in_menu}
    groups = [[offered.pop(name) for name in names] for names in ORDER]
    return [group for group in (*groups, list(offered.values())) if group]
