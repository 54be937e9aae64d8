"""Compiles kernels.

Kernels are serial and release the GIL; ``threads.run_all`` runs them side by side. Numba's own
``parallel=True`` aborts the process when two threads enter it on a machine without OpenMP.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from shearfold.core.base.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_LOOSE = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the machine code in the user's cache."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """A kernel that may reorder sums so that they vectorise. NaN and infinity still work."""
    return _compile(function, fastmath=_LOOSE)


def inner_kernel(function: Function) -> Function:
    """A step of a hot loop, which allocates nothing.

    It is compiled without reference counting, which can cost more than the step's own work.
    """
    return _compile(function, _nrt=False)


def fast_inner_kernel(function: Function) -> Function:
    """Both an inner and a fast kernel."""
    return _compile(function, _nrt=False, fastmath=_LOOSE)


def _compile(function: Function, **flags: Any) -> Function:
    # Numba notices edits to a kernel's own file only, so the folder's name covers its helpers.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder("kernels") / _fingerprint(function.__module__))
    try:
        compiler = numba.njit(
            nogil=True, cache=True, no_cfunc_wrapper=True, error_model="numpy", **flags
        )
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def _fingerprint(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    helpers = {v.py_func.__module__ for v in vars(module).values() if hasattr(v, "py_func")}
    for helper in sorted(helpers - {module_name}):
        digest.update(_fingerprint(helper).encode())
    return digest.hexdigest()[:12]
