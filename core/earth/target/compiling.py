"""Compiles steps that only kernels call, which need no slow unpacking of tuples for Python."""

from typing import Any, cast

import numba

from shearfold.core.base.jit import Function

_FLAGS: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
}


def step_kernel(function: Function) -> Function:
    """Copied into its callers, since passing it a scene would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_FLAGS)(function))


def large_step_kernel(function: Function) -> Function:
    """One that is too large to copy."""
    return cast(Function, numba.njit(**_FLAGS)(function))
