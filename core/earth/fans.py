"""Traces fans of rays and keeps them, and sorts a table's rays by the fans that they need."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.cache import MEBIBYTE, Cache
from shearfold.core.earth import fan_kernels
from shearfold.core.earth.fan_kernels import FAN_COLUMNS, FAN_RAYS, Bundle
from shearfold.core.earth.model import FAR, SEA_BED, TOP, Earth
from shearfold.core.earth.mute import Mute
from shearfold.core.earth.ray_kernels import Rays
from shearfold.core.earth.rocks import EPSILON, VP
from shearfold.core.earth.waves import Wave

Tabulating = Callable[[int, Ints, Floats], int]  # A kernel, given all but its last three arguments
SHIFTS = {"ray": 0.0, "hyperbola": 1.0, "shifted": 2.0}  # The modes that fans serve
_KEPT = Cache(96 * MEBIBYTE, 512)

# The rays crowd toward grazing. The second is all but vertical, and the last all but horizontal.
_ANGLES = np.pi / 2 * (1 - np.linspace(1, 0, FAN_RAYS - 1) ** 1.5)
_COSINES = np.append(np.cos(np.insert(_ANGLES[:-1], 1, 1e-4)), 1e-20)


def can_serve(earth: Earth, mode: str) -> bool:
    """Not where S waves lean backward, since several rays may then reach one offset."""
    return mode in SHIFTS and earth.conversion_range[1] <= 1


def sort_by(keys: Floats | Ints) -> tuple[Ints, Bools]:
    """A stable order by the rows of ``keys``, the first foremost, and where in it they change."""
    varying = keys[(keys != keys[:, :1]).any(axis=1)]
    order = np.lexsort(varying[::-1]) if len(varying) else np.arange(keys.shape[1])
    is_new = np.ones(len(order), bool)
    is_new[1:] = np.diff(varying[:, order]).any(axis=0)
    return order, is_new


def in_bundles(
    earth: Earth, rays: Rays, times: Floats, mute: Mute, mode: str, tolerances: tuple[float, float]
) -> tuple[Ints, Iterator[tuple[int, Tabulating]]]:
    """An order for the rays, and for each bundle in it the number of rays and its ``tabulate``."""
    needs, shares = _needs(earth, rays)
    # Rays come in order of offset, so that neighbours read the same part of a fan.
    order, is_new = sort_by(needs.reshape(4 * needs.shape[1], len(rays.ends)))
    points, nearest = np.zeros(fan_kernels.POINTS_SHAPE), np.full((3, len(times) + 1), -1)
    nearest[:, -1] = 0
    limits, packed_times = mute.limits, times.tobytes()

    def bundles() -> Iterator[tuple[int, Tabulating]]:
        for first, stop in pairwise([*np.flatnonzero(is_new).tolist(), len(order)]):
            chosen, fans, levels = order[first:stop], [], []
            for need in needs[..., chosen[0]].T.tolist():
                fans.append(_KEPT.fetch((earth.key, *need), partial(_fan, earth, *need)))
                make = partial(_levels, earth, need[0], times)
                levels.append(_KEPT.fetch((earth.key, need[0], packed_times), make))
            threes = tuple((3 * fans)[:3]), tuple((3 * levels)[:3])  # One type, so one compilation
            own = np.ascontiguousarray(shares[chosen])
            bundle = Bundle(rays.ends[chosen], own, *threes, SHIFTS[mode])
            fill = partial(fan_kernels.tabulate, bundle, limits, tolerances, points, nearest)
            yield len(chosen), fill

    return order, bundles()


def _needs(earth: Earth, rays: Rays) -> tuple[Ints, Floats]:
    """The last four arguments of ``_fan``, each [location, ray], and a bundle's ``shares``."""
    places, weights = rays.places, rays.weights
    if places.shape[1] > 2:  # So that the same three make one bundle, whichever is nearest
        by_place = np.argsort(places, axis=1)
        places, weights = np.sort(places, axis=1), np.take_along_axis(weights, by_place, 1)
    places, (_, source, receiver), tops = places.T, rays.ends.T, earth.table[..., TOP]
    # Offshore the sea bed is at the receiver's own depth, so the P leg enters rock there too.
    is_wet = (source < receiver) & earth.is_marine
    source = np.where(is_wet, receiver, source)
    down, up = (_layers_at(earth, places, depth) for depth in (source, receiver))
    shares = weights.T, source, receiver, tops[places, down + 1], tops[places, up + 1]
    needs = np.array(np.broadcast_arrays(places, down, up, is_wet))
    return needs, np.array(np.broadcast_arrays(*shares)).T


def _layers_at(earth: Earth, places: Ints, depths: Floats) -> Ints:
    """The rows of ``Earth.table`` in which legs enter rock."""
    first = SEA_BED if earth.is_marine else 0
    layers = np.full(places.shape, first)
    for tops in earth.table[:, first + 1 :, TOP].T:
        if not (is_below := tops[places] <= depths).any():
            break
        layers += is_below
    return layers


def _fan(earth: Earth, location: int, source_layer: int, receiver_layer: int, wet: int) -> Floats:
    tops = earth.table[location, :, TOP]
    thickness = np.diff(tops)[: (tops < FAR).sum()]
    fan = np.zeros((len(thickness) * FAN_RAYS, FAN_COLUMNS))
    work, layers = np.empty((FAN_COLUMNS + 2, FAN_RAYS)), (source_layer, receiver_layer)
    rocks, converts = earth.rocks[location], earth.wave == Wave.PS
    fan_kernels.trace_fan(rocks, thickness, layers, bool(wet), converts, _COSINES, fan, work)
    return fan


def _levels(earth: Earth, location: int, times: Floats) -> Floats:
    """As ``fan_kernels`` describes them."""
    tops, rocks = earth.table[location, :, TOP], earth.rocks[location]
    depth = earth.locations[location].depth_at(times, earth.wave)
    layer = np.searchsorted(tops, depth) - 1
    last = np.searchsorted(layer, layer, side="right") - 1
    steps = np.diff(depth, append=depth[-1])
    rate = np.where(last > np.arange(len(depth)), steps, np.roll(steps, 1))
    layer = np.maximum(layer, SEA_BED * earth.is_marine)
    speeds = np.where(tops < FAR, rocks[:, VP] * np.sqrt(1 + 2 * rocks[:, EPSILON]), 0.0)
    return np.column_stack((depth, rate, layer, tops[layer], last, speeds[layer + 1]))
