"""The two legs of a scattered ray in flat layers, each a hyperbola from its own station.

A leg with vertical time t and RMS velocity V takes sqrt(t² + h²/V²) to cover a distance h. Both
follow from two integrals over depth, of slowness (``time``) and of velocity (``moment``), since
V² = moment / time. A station's integrals are subtracted from the scatter point's.
Times are in seconds, and positions and depths (below the datum) in the survey's unit of length.
"""

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.earth.model import SEA_BED, SPEED_DOWN, SPEED_UP, TOP, Earth
from shearfold.core.earth.picks import pick_velocity
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.interpolation import resampled
from shearfold.core.survey.traces import TimeAxis

DOWN_TIME, DOWN_MOMENT, UP_TIME, UP_MOMENT, VELOCITY = range(5)
_BEYOND = 1e7


def migration_kind(earth: Earth) -> str:
    """The kind of pick that an equivalent-offset gather gives."""
    return "vp_rms" if earth.wave == Wave.PP else "vps_mig"


def scatter_terms(earth: Earth, times: Floats, x: Floats, y: Floats) -> Floats:
    """[point, term, time]: the four integrals and the gather's velocity at these vertical times."""
    kind = migration_kind(earth)
    tables = []
    for k, layers in enumerate(earth.locations):
        integrals = _integrals(earth, k, layers.depth_at(times, earth.wave))
        tables.append((*integrals, pick_velocity(layers, kind, times)))
    places, weights = earth.weights_at(x, y)
    return np.asarray(np.einsum("pk,pkts->pts", weights, np.array(tables)[places]))


def station_terms(earth: Earth, source_depth: Floats, receiver_depth: Floats) -> Floats:
    """[pair, term]: the integrals down to the source, and down to the receiver."""
    central = earth.central_index
    terms = _integrals(earth, central, receiver_depth)
    if earth.is_marine:  # The water reaches down to the receiver's own sea bed
        water, speed = receiver_depth - source_depth, earth.central.vp[0]
        terms[DOWN_TIME] -= water / speed
        terms[DOWN_MOMENT] -= water * speed
    else:
        terms[:UP_TIME] = _integrals(earth, central, source_depth)[:UP_TIME]
    return np.ascontiguousarray(terms.T)


def datum_shifts(earth: Earth, stations: Floats) -> Floats:
    """What each pair's vertical time lacks of the image's, which is counted from the datum."""
    top = earth.central.vertical_time(earth.central.water_depth, earth.wave)
    return np.asarray(top + stations[:, DOWN_TIME] + stations[:, UP_TIME])


def from_datum(samples: Samples, shifts: Floats, axis: TimeAxis) -> Samples:
    """Traces delayed by their ``datum_shifts``, on an axis that may be longer than theirs."""
    if np.abs(shifts).max(initial=0) < 1e-6 * axis.interval and samples.shape[1] == axis.samples:
        return samples
    return resampled(samples, np.arange(axis.samples) - shifts[:, None] / axis.interval)


def _integrals(earth: Earth, location: int, depths: Floats) -> Floats:
    """[term, depth], from the top of the rock. Above that, the top row of rock goes on."""
    rows = earth.table[location][: len(earth.locations[location].depth) + 1]
    if earth.is_marine:
        rows = rows[[SEA_BED, *range(SEA_BED, len(rows))]]
    edges = np.concatenate(([-_BEYOND], rows[1:, TOP], [_BEYOND]))
    down, up, terms = rows[:, SPEED_DOWN], rows[:, SPEED_UP], []
    for values in (1 / down, down, 1 / up, up):
        sums = np.append(0.0, np.cumsum(values * np.diff(edges)))
        terms.append(np.interp(depths, edges, sums - sums[1]))
    return np.array(terms)
