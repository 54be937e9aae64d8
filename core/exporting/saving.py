"""Checks of names, for the window."""

from pathlib import Path

from shearfold.core.exporting.product import PICTURES, check_outputs
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.project.study import Study

__all__ = ["IMAGE_SUFFIXES", "PICTURES", "check_outputs", "inputs_of"]

IMAGE_SUFFIXES = STACK.suffixes


def inputs_of(study: Study, *more: Path) -> tuple[Path, ...]:
    return (*study.inputs, *more)
