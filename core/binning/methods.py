"""The stacking methods, by what sets them apart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """A method ``has_fold`` if it puts each sample in one bin, and does not spread it over many."""

    name: str
    label: str
    at_midpoint: bool = False
    is_depth_variant: bool = False
    has_fold: bool = True
    migrates: bool = False


CMP = Method("cmp", "CMP", at_midpoint=True)
ACCP = Method("accp", "Asymptotic")
CCP = Method("ccp", "Depth-variant", is_depth_variant=True)
DMO = Method("dmo", "DMO", is_depth_variant=True, has_fold=False)
EOM = Method("eom", "Equivalent-offset", is_depth_variant=True, has_fold=False, migrates=True)

METHODS = {method.name: method for method in (CMP, ACCP, CCP, DMO, EOM)}
FOLD_METHODS = tuple(name for name, method in METHODS.items() if method.has_fold)
