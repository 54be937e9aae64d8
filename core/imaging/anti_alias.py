"""Keeps equivalent-offset migration from aliasing, by low-passing each part of a trace.

Between traces that are Δx apart along an axis, the migration operator's time steps by

    δT = Δx |(xs - x) / (Vp² tP) + (xr - x) / (Vs² tS)|

for an image point x, RMS velocities Vp and Vs, and slant times tP and tS. It vanishes at the
conversion point. Frequencies above 1 / (2 δT) do not cancel in the sum, and are left as noise.
Times are in samples, and velocities in length a sample.
"""

import math
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.jit import fast_inner_kernel
from shearfold.core.imaging.legs import DOWN_MOMENT, DOWN_TIME, UP_MOMENT, UP_TIME

_MOST_COPIES = 14
_FADE = 0.2  # The top share of a copy's band that is tapered
_HALF_OCTAVE = math.sqrt(2)
_FIRST_STEP = math.sqrt(_HALF_OCTAVE)  # The δT from which the first filtered copy is the nearest


class Spacing(NamedTuple):
    """From one trace to the next, east and north: along the lines, and across them."""

    along_x: float
    along_y: float
    across_x: float
    across_y: float


class LegEnds(NamedTuple):
    """How far east and north of the image point the stations lie, and their time and moment."""

    source: tuple[float, float]
    receiver: tuple[float, float]
    down: tuple[float, float]
    up: tuple[float, float]


class Bands(NamedTuple):
    """Copy ``copies[k]`` is used until the time ``ends[k]``. The rest is workspace, by knot."""

    copies: Ints
    ends: Floats
    times: Samples
    steps: Samples


def low_passed(samples: Samples, greatest_step: float) -> Samples:
    """[trace, copy, sample]. Copy 0 is unfiltered, and copy k ends at Nyquist / √2^k."""
    from scipy import fft

    wanted = math.ceil(2 * math.log2(max(greatest_step / _FIRST_STEP, 1))) + 1
    if wanted == 1:
        return samples[:, None]
    count = samples.shape[1]
    copies = np.empty((len(samples), min(wanted, _MOST_COPIES), count), np.float32)
    copies[:, 0] = samples
    padded = fft.next_fast_len(count + count // 4 + 16, real=True)
    spectra, of_nyquist = fft.rfft(samples, padded), 2 * fft.rfftfreq(padded)
    live = samples != 0  # Or a mute would ring
    for copy in range(1, copies.shape[1]):
        left = np.clip((1 - of_nyquist * _HALF_OCTAVE**copy) / _FADE, 0, 1)
        response = (left * left * (3 - 2 * left)).astype(np.float32)
        np.multiply(fft.irfft(spectra * response, padded)[:, :count], live, out=copies[:, copy])
    return copies


@fast_inner_kernel
def cut_bands(start: float, last_copy: int, bands: Bands) -> None:
    """From the ``time_steps``: which copy serves each part of a trace, from the time ``start``."""
    times, steps = bands.times, bands.steps
    used = copy = first = 0
    if last_copy:
        while first < len(times) - 1 and times[first + 1] <= start:
            first += 1
        above, time = _FIRST_STEP, start  # The δT at which the next copy takes over
        while steps[first] > above and copy < last_copy:
            copy, above = copy + 1, above * _HALF_OCTAVE
        for k in range(first + 1, len(times)):
            while used < len(bands.ends) - 1:
                if steps[k] > above and copy < last_copy:
                    crossed, change, above = above, 1, above * _HALF_OCTAVE
                elif steps[k] < above / _HALF_OCTAVE and copy > 0:
                    crossed, change, above = above / _HALF_OCTAVE, -1, above / _HALF_OCTAVE
                else:
                    break
                share = (crossed - steps[k - 1]) / (steps[k] - steps[k - 1])
                time = max(time, times[k - 1] + share * (times[k] - times[k - 1]))
                bands.copies[used], bands.ends[used] = copy, time
                used, copy = used + 1, copy + change
    bands.copies[used], bands.ends[used] = copy, 1e9


@fast_inner_kernel
def time_steps(
    ends: LegEnds, knots: Samples, terms: Samples, spacing: Spacing, bands: Bands
) -> None:
    """The traveltime at each knot, and δT along whichever axis has the greater.

    ``terms`` [term, knot] are as in ``legs``, at the vertical times ``knots``.
    """
    (sx, sy), (rx, ry), tiny = ends.source, ends.receiver, np.float32(1e-4)
    hs2, hr2 = np.float32(sx * sx + sy * sy), np.float32(rx * rx + ry * ry)
    source_along = np.float32(sx * spacing.along_x + sy * spacing.along_y)
    source_across = np.float32(sx * spacing.across_x + sy * spacing.across_y)
    receiver_along = np.float32(rx * spacing.along_x + ry * spacing.along_y)
    receiver_across = np.float32(rx * spacing.across_x + ry * spacing.across_y)
    down_time, down_moment = np.float32(ends.down[0]), np.float32(ends.down[1])
    up_time, up_moment = np.float32(ends.up[0]), np.float32(ends.up[1])
    for k in range(np.uint64(len(knots))):
        down = max(terms[DOWN_TIME, k] - down_time, tiny)
        up = max(terms[UP_TIME, k] - up_time, tiny)
        down_slowness2 = down / max(terms[DOWN_MOMENT, k] - down_moment, tiny)
        up_slowness2 = up / max(terms[UP_MOMENT, k] - up_moment, tiny)
        slant_down = np.sqrt(down * down + hs2 * down_slowness2)
        slant_up = np.sqrt(up * up + hr2 * up_slowness2)
        of_source, of_receiver = down_slowness2 / slant_down, up_slowness2 / slant_up
        bands.times[k] = knots[k] + (slant_down - down) + (slant_up - up)
        bands.steps[k] = max(
            abs(source_along * of_source + receiver_along * of_receiver),
            abs(source_across * of_source + receiver_across * of_receiver),
        )
