"""Names for the array types in use."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Ints = NDArray[np.int64]
Counts = NDArray[np.int32]
Bools = NDArray[np.bool_]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Contiguous and not writable. Numba compiles a kernel anew for each kind of array it meets."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def freeze_arrays(instance: Any) -> None:
    """Make a dataclass's arrays read-only, so that threads can share it."""
    for field in fields(instance):
        value = getattr(instance, field.name)
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
