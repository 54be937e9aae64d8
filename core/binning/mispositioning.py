"""How far binning puts a trace from its true conversion point."""

from dataclasses import replace

import numpy as np

from shearfold.core.binning.binner import Binner
from shearfold.core.binning.counting.limits import live_offsets
from shearfold.core.binning.methods import CCP
from shearfold.core.binning.target.maps import farthest_from_truth
from shearfold.core.earth.rays import reflect

_OFFSETS = 65
_DEPTHS = 600
_DEEPEST_IN_OFFSETS = 50


def farthest_offset(binner: Binner, target: float) -> float:
    """The longest that passes the limits and the mute at the target; 0 if none does."""
    window = live_offsets(replace(binner, depth=target))
    return window[1] if window else 0.0


def largest_error(binner: Binner, target: float, factor: float = 1.0) -> float:
    """The greatest |f − f_true| X over the offsets X that are live at the ``target`` depth.

    f is the fraction of the way to the receiver at which binning puts the point. f_true is that of
    the Snell ray, if the true Vp/Vs is ``factor`` times the model's. Lengths are in survey units.
    On a target that is not flat, it is the distance between the two points on the map.
    """
    binner = replace(binner, depth=target)
    ratio = binner.vpvs * binner.conversions.vs_scale * factor
    truth = binner.varied(method=CCP, vpvs=ratio, vs_scale=1 / factor)
    if binner.conversions.surface:
        return farthest_from_truth(binner, truth)
    window = live_offsets(binner)
    nearest = binner.survey.offset_range[0]
    if window is None or window[1] < nearest:
        return 0.0
    offsets = np.linspace(max(window[0], nearest), window[1], _OFFSETS)
    ends = binner.site.typical_ends(offsets)
    true = reflect(truth.conversions.earth, ends, target).fraction
    errors = np.abs(binner.typical_fractions(offsets) - true) * offsets
    return float(np.nan_to_num(errors).max())


def half_bin_depth(binner: Binner, offset: float) -> float | None:
    """Above this depth the offset's asymptotic point is over half a bin from its true one.

    It solves |f(z) − g / (1 + g)| X = bin / 2 for the depth z, where X is the ``offset``, f(z) the
    Snell ray's fraction of it and g the binning Vp/Vs (the asymptote of Tessmer and Behle 1988).
    Lengths are in survey units. None if no depth does, as can be with a wrong ratio.
    """
    site, asymptote = binner.site, binner.vpvs / (1 + binner.vpvs)
    ends = site.typical_ends(np.full(_DEPTHS, offset))
    top = max(float(ends.source_depth[0]), float(ends.receiver_depth[0]))
    depths = top + max(offset, 1.0) * np.geomspace(1e-3, _DEEPEST_IN_OFFSETS, _DEPTHS)
    for _ in range(2):  # The second round looks between two depths of the first
        errors = np.abs(reflect(site.earth, ends, depths).fraction - asymptote) * offset
        is_within = errors <= binner.grid.size[0] / 2
        if is_within.all():
            return top
        # In VTI rock the points may cross the asymptote, and leave it again before they settle.
        outside = np.flatnonzero(~is_within)[-1 if is_within[-1] else 0]
        within = outside + np.flatnonzero(is_within[outside:])
        if not len(within):
            return None
        depths = np.linspace(depths[within[0] - 1], depths[within[0]], _DEPTHS)
    return float(depths[-1])
