"""Compiles kernels.

Kernels are serial and release the GIL; ``threads.run_all`` runs them side by side. Numba's own
``parallel=True`` aborts the process when two threads enter it on a machine without OpenMP.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature

from shearfold.core.base.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_LOOSE = {"reassoc", "contract", "arcp", "nsz"}
_STEP_FLAGS: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": _LOOSE - {"reassoc"},
}


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the machine code in the user's cache."""
    return _compile(function)


def fast_kernel(function: Function) -> Function:
    """A kernel that may reorder sums so that they vectorise. NaN and infinity still work."""
    return _compile(function, fastmath=_LOOSE)


def inner_kernel(function: Function) -> Function:
    """A step of a hot loop, which allocates nothing.

    It is compiled without reference counting, through Numba's private ``_nrt`` flag. With the
    counting, ray tracing takes a quarter longer.
    """
    return _compile(function, _nrt=False)


def fast_inner_kernel(function: Function) -> Function:
    """Both an inner and a fast kernel."""
    return _compile(function, _nrt=False, fastmath=_LOOSE)


def step_kernel(function: Function) -> Function:
    """A step that only kernels call, and that is copied into them.

    It needs no slow unpacking of tuples for Python, and is cached with its callers.
    """
    return cast(Function, numba.njit(forceinline=True, **_STEP_FLAGS)(function))


def large_step_kernel(function: Function) -> Function:
    """One that is too large to copy."""
    return cast(Function, numba.njit(**_STEP_FLAGS)(function))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs a compilation, and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own method first imports all that compiling needs, a quarter of a launch.
        rtsys.initialize(context)
        with suppress(Exception):  # Unpickling a damaged file can raise anything
            found = self._load_overload(signature, context)
            # Two processes that save at once can give one file's name to different signatures.
            is_right = found and found.signature.args == normalize_signature(signature)[0]
            return found if is_right else None
        with suppress(OSError):
            self.flush()  # An empty index, so that the new code can be saved
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def _compile(function: Function, **flags: Any) -> Function:
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **flags)(function)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder("kernels") / _fingerprint(function.__module__))
    try:
        compiled._cache = _ForgivingCache(function)  # What cache=True does, with our class
    finally:
        numba.config.CACHE_DIR = before
    return cast(Function, compiled)


@cache
def _fingerprint(name: str) -> str:
    """A digest of a module's source and of all that it imports from its own top-level package.

    Numba freezes imported constants and kernels into the machine code, but notices edits to a
    kernel's own file only. So this names the cache's folder.
    """
    module = sys.modules[name]
    source = Path(str(module.__file__)).read_bytes()
    if hasattr(module, "__path__"):  # What a package holds depends on what was loaded before
        return hashlib.sha256(source).hexdigest()[:12]
    imported = set(re.findall(r"^(?:from|import) ([\w.]+)", source.decode(), re.MULTILINE))
    imported |= {v.__name__ for v in vars(module).values() if isinstance(v, ModuleType)}
    package = name.partition(".")[0] + "."
    ours = sorted(other for other in imported if other.startswith(package))
    return hashlib.sha256(source + "".join(map(_fingerprint, ours)).encode()).hexdigest()[:12]
