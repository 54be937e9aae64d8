"""Splits a time that is measured on every trace into its source's part and its receiver's."""

from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.survey.survey import Survey

_REWEIGHTINGS = 4
_TIE = 0.5  # Of one trace's weight


class StationDelays(NamedTuple):
    """``slope`` is time per unit of offset, and ``misfits`` are what is left on each trace."""

    source: Floats
    receiver: Floats
    slope: float
    misfits: Floats


def robust_spread(values: Floats) -> float:
    """About zero: the standard deviation, if they are Gaussian, whatever the outliers."""
    return 1.4826 * float(np.median(np.abs(values)))


def nearest_receivers(survey: Survey, among: Ints) -> Ints:
    """For each source, the nearest of these rows of the receivers."""
    from scipy.spatial import KDTree  # Slow to import

    tree = KDTree(survey.receivers.places.T[among])
    return np.asarray(among[tree.query(survey.sources.places.T)[1]], np.int64)


def fit_station_terms(survey: Survey, pairs: Ints, times: Floats, least: float) -> StationDelays:
    """Fits t = a(source) + b(receiver) + slope × offset (Taner, Koehler and Alhilali, 1974).

    Misfits beyond twice their spread, or ``least``, lose weight as Cauchy's. The traces cannot
    tell a constant in a from one in b, so each source is tied weakly to its nearest receiver. A
    station without traces gets 0.
    """
    from scipy import sparse
    from scipy.sparse.linalg import lsmr

    sources, receivers = survey.stations_of(pairs)
    first, count = len(survey.sources), len(survey.sources) + len(survey.receivers)

    def picking(columns: Ints) -> sparse.csr_array:
        starts = np.arange(len(columns) + 1)
        return sparse.csr_array((np.ones(len(columns)), columns, starts), (len(columns), count + 1))

    offsets, shots = survey.offsets(pairs), np.unique(sources)
    centred, level = offsets - offsets.mean(), float(np.median(times))
    traces = picking(sources) + picking(first + receivers)
    traces += sparse.diags_array(centred) @ picking(np.full(len(pairs), count))
    beside = nearest_receivers(survey, np.unique(receivers))[shots]
    design = sparse.vstack((traces, picking(shots) - picking(first + beside)), "csr")
    wanted = np.concatenate((times - level, np.zeros(len(shots))))
    weights = np.concatenate((np.ones(len(pairs)), np.full(len(shots), _TIE)))
    for _ in range(_REWEIGHTINGS + 1):
        scale = 1 / np.sqrt(np.maximum(design.power(2).T @ weights, 1e-12))
        scaled = sparse.diags_array(np.sqrt(weights)) @ design @ sparse.diags_array(scale)
        terms = scale * lsmr(scaled, np.sqrt(weights) * wanted, atol=1e-7, btol=1e-7)[0]
        misfits = times - level - traces @ terms
        weights[: len(pairs)] = 1 / (1 + (misfits / max(2 * robust_spread(misfits), least)) ** 2)
    has_traces = np.bincount(np.concatenate((sources, first + receivers)), minlength=count) > 0
    slope = float(terms[-1])
    whole = (terms[:-1] + (level - slope * offsets.mean()) / 2) * has_traces
    return StationDelays(whole[:first], whole[first:], slope, misfits)
