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

from shearfold.core.base.arrays import Samples
from shearfold.core.base.jit import step_kernel
from shearfold.core.base.threads import spans
from shearfold.core.imaging.legs import DOWN_MOMENT, DOWN_TIME, UP_MOMENT, UP_TIME
from shearfold.core.imaging.shaping import ByKnot

BAND_KNOTS = 16  # At which the filter is worked out; a whole number of vectors
# A workspace's fields: the time and δT at each knot, and from them the bands, in which
# ``band_copy[k]`` is used until ``band_end[k]``.
BAND_FLOATS, BAND_INTEGERS = ("band_time", "band_step", "band_end"), ("band_copy",)
_FILTERED_SAMPLES = 50_000  # At a time, so that they stay in the processor's cache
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


def copy_count(greatest_step: float) -> int:
    return min(math.ceil(2 * math.log2(max(greatest_step / _FIRST_STEP, 1))) + 1, _MOST_COPIES)


def low_passed(samples: Samples, copies: Samples) -> None:
    """Fill ``copies`` [trace, copy, sample]. The first is unfiltered; k ends at Nyquist / √2^k."""
    from scipy import fft

    copies[:, 0] = samples
    count, filtered = samples.shape[1], np.arange(1, copies.shape[1])[:, None]
    if not len(filtered):
        return
    padded = fft.next_fast_len(count + count // 4 + 16, real=True)
    left = np.clip((1 - 2 * fft.rfftfreq(padded) * _HALF_OCTAVE**filtered) / _FADE, 0, 1)
    responses = np.repeat(left * left * (3 - 2 * left), 2, axis=1).astype(np.float32)
    for part in spans(len(samples), max(_FILTERED_SAMPLES // count, 8)):
        spectra = fft.rfft(samples[part], padded).view(np.float32)
        live = (samples[part] != 0).astype(np.float32)  # Or a mute would ring
        for copy, response in enumerate(responses, 1):
            smooth = fft.irfft((spectra * response).view(np.complex64), padded)
            np.multiply(smooth[:, :count], live, out=copies[part, copy])


@step_kernel
def cut_bands(start: float, last_copy: int, bands: ByKnot) -> None:
    """From the ``time_steps``: which copy serves each part of a trace, from the time ``start``."""
    times, steps = bands.band_time, bands.band_step
    used = copy = first = 0
    if last_copy:
        while first < BAND_KNOTS - 1 and times[first + 1] <= start:
            first += 1
        above, time = _FIRST_STEP, start  # The δT at which the next copy takes over
        while steps[first] > above and copy < last_copy:
            copy, above = copy + 1, above * _HALF_OCTAVE
        for k in range(first + 1, BAND_KNOTS):
            while used < 4 * last_copy:
                if steps[k] > above and copy < last_copy:
                    crossed, change, above = above, 1, above * _HALF_OCTAVE
                elif steps[k] < above / _HALF_OCTAVE and copy > 0:
                    crossed, change, above = above / _HALF_OCTAVE, -1, above / _HALF_OCTAVE
                else:
                    break
                share = (crossed - steps[k - 1]) / (steps[k] - steps[k - 1])
                time = max(time, times[k - 1] + share * (times[k] - times[k - 1]))
                bands.band_copy[used], bands.band_end[used] = copy, time
                used, copy = used + 1, copy + change
    bands.band_copy[used], bands.band_end[used] = copy, 1e9


@step_kernel
def time_steps(
    ends: LegEnds, knots: Samples, terms: Samples, spacing: Spacing, bands: ByKnot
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
        bands.band_time[k] = knots[k] + (slant_down - down) + (slant_up - up)
        bands.band_step[k] = max(
            abs(source_along * of_source + receiver_along * of_receiver),
            abs(source_across * of_source + receiver_across * of_receiver),
        )
