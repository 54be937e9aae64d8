"""Numbers that files use for "no value" without saying so."""

import numpy as np

from shearfold.core.base.arrays import Bools, Floats

_USUAL = (999, 999.25, 999.9, 999.99, 9999, 9999.25, 9999.9, 9999.99, 32767, 32768, 99999, 999999)
_HUGE = 1e15  # Such as 1e30, and the largest float
_APART = 0.2


def are_nulls(values: Floats) -> Bools:
    """Values such as -9999, unless others lie near them: a hill may well be 999 m high."""
    sizes = np.abs(values)
    nulls = sizes > _HUGE
    suspect = np.isin(np.round(np.minimum(sizes, _HUGE), 2), _USUAL)
    others = values[~suspect & (sizes <= _HUGE)] if suspect.any() else values[:0]
    for value in np.unique(values[suspect]):
        if not (np.abs(others - value) < _APART * abs(value)).any() and (
            len(others) or abs(value) != 999
        ):
            nulls |= values == value
    return np.asarray(nulls)
