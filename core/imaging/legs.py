"""The two legs of a scattered ray in flat layers, each a hyperbola from its own station.

A leg with vertical time t and RMS velocity V takes sqrt(t² + h²/V²) to cover a distance h. Both
follow from two integrals over depth, of slowness (``time``) and of velocity (``moment``), since
V² = moment / time. A station's integrals are subtracted from the scatter point's.
In anisotropic rock those are of the vertical velocities, and h²/V² is multiplied by a factor from
exact rays, since there a hyperbola errs by tens of milliseconds.
Times are in seconds, and positions and depths (below the datum) in the survey's unit of length.
"""

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.cache import MEBIBYTE, cached
from shearfold.core.earth.model import SEA_BED, SPEED_DOWN, SPEED_UP, TOP, Earth
from shearfold.core.earth.picks import pick_velocity
from shearfold.core.earth.rocks import EPSILON, VP, VS
from shearfold.core.earth.vti import cross_layers
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.interpolation import resampled
from shearfold.core.survey.traces import TimeAxis

DOWN_TIME, DOWN_MOMENT, UP_TIME, UP_MOMENT, VELOCITY = range(5)
FACTORS = 5  # In anisotropic rock, the first of the terms that ``ray_factors`` adds
NODES = 48  # Of each leg's factors
_BEYOND = 1e7
_RAYS = 160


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


def ray_factors(
    earth: Earth, times: Floats, stations: tuple[float, float], x: Floats, y: Floats
) -> Floats:
    """[point, leg and node, time]: F, such that a leg takes exactly sqrt(t² + F h²/V²).

    Each leg's nodes are even steps from 0 to 1 of (h/V) / (h/V + t). Rays start from the depths of
    these ``stations``, a source and a receiver. F changes little with a station's depth.
    """
    places, weights = earth.weights_at(x, y)
    needed, rows = np.unique(places, return_inverse=True)
    tables = np.array([_factors(earth, int(k), times.tobytes(), stations) for k in needed])
    return np.asarray(np.einsum("pk,pkts->pts", weights, tables[rows.reshape(places.shape)]))


@cached(32 * MEBIBYTE, entries=1024)
def _factors(earth: Earth, location: int, times: bytes, stations: tuple[float, float]) -> Floats:
    depths = earth.locations[location].depth_at(np.frombuffer(times), earth.wave)
    rocks, tops = earth.rocks[location], earth.tops_under(location, stations[1])
    sines = np.sin(np.linspace(0, np.pi / 2, _RAYS + 2)[1:-1])
    factors = np.ones((2, NODES, len(depths)))
    for leg, start in enumerate(stations):
        is_shear = bool(leg) and earth.wave == Wave.PS
        speeds = rocks[:, VS if is_shear else VP]
        horizontal = speeds * (1 if is_shear else np.sqrt(1 + 2 * rocks[:, EPSILON]))
        for k in np.flatnonzero(depths > start + 1e-3):
            thickness = np.diff(np.clip(tops, start, depths[k]))
            crossed = np.flatnonzero(thickness)
            vertical = (thickness[crossed] / speeds[crossed]).sum()
            p = sines / horizontal[crossed].max()
            distance, time = cross_layers(rocks, thickness, is_shear, p)
            # At a cusp an S leg turns back. It is left there, and taken up where it has passed it.
            onward = distance > np.maximum.accumulate(np.append(0, distance[:-1]))
            across = distance[onward] * np.sqrt(vertical / (thickness @ speeds[:-1]))
            exact = np.clip((time[onward] ** 2 - vertical**2) / across**2, 0.01, 100)
            nodes = np.linspace(0, 1, NODES)
            factors[leg, :, k] = np.interp(nodes, across / (across + vertical), exact)
    return factors.reshape(2 * NODES, -1)


def factor_at(factors: Floats, across: Floats, vertical: Floats) -> Floats:
    """From one leg's [node, time] of ``ray_factors``. h/V is ``across``, and t ``vertical``."""
    place = np.nan_to_num((NODES - 1) * across / (across + vertical))
    node, times = np.minimum(place.astype(np.int64), NODES - 2), np.arange(len(place))
    before, after = factors[node, times], factors[node + 1, times]
    return np.asarray(before + (place - node) * (after - before))


def top_speeds(earth: Earth) -> tuple[float, float]:
    """Speeds that no leg down, and no leg up, exceeds in anisotropic rock."""
    down = max(
        (m.vp * np.sqrt(1 + 2 * np.maximum(m.epsilon, m.delta).clip(0))).max()
        for m in earth.locations
    )
    up = max((m.vs * np.sqrt(1 + m.sigma.clip(0))).max() for m in earth.locations)
    return down, down if earth.wave == Wave.PP else up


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
