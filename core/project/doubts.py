"""Velocities and station depths that are possible, but probably not what was meant."""

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.binning.site import Site
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.earth.velocities import Velocities
from shearfold.core.io.tables.velocity_table import SLOWEST_P, SLOWEST_S
from shearfold.core.io.units import METRES_IN

_FASTEST_ROCK = 8600.0  # Metres a second
_TIDE = 3.0  # Metres. An elevation offshore that is larger than this says something else
_BELOW_THE_SHOTS = 20.0  # Metres
_DEEPEST_TOW = 60.0  # Metres


def velocity_doubts(velocities: Velocities, units: str) -> tuple[str, ...]:
    """``velocities`` must be spelled out."""
    return tuple(map(Alert, _of_units(velocities, units)))


def _of_units(velocities: Velocities, units: str) -> list[str]:
    layers = velocities.layers
    speeds: list[tuple[str, list[float | None], float]] = [
        ("--vp", [velocities.vp], SLOWEST_P),
        ("--layers", [row[1] for row in layers], SLOWEST_P),
        *(
            (f"--{kind.replace('_', '-')}", [row[1] for row in velocities[kind]], SLOWEST_P)
            for kind in PICK_KINDS
        ),
        ("--layers", [row[2] for row in layers], SLOWEST_S),
        ("--vs", [velocities.vs], SLOWEST_S),
    ]
    for flag, values, slowest in speeds:
        for speed in filter(None, values):
            if speed < slowest:
                return [
                    f"A velocity of {speed:g} {units}/s is too slow for any ground. If it is in "
                    f"km/s, give {flag} in {units}/s."
                ]
            if speed * METRES_IN[units] > _FASTEST_ROCK:
                return [
                    f"A velocity of {speed:,.0f} {units}/s is faster than any rock. If it is in "
                    f"another unit, give {flag} in {units}/s, or name the unit in the heading."
                ]
    return []


def station_doubts(site: Site) -> tuple[str, ...]:
    """Elevations that look like depths in the water, and are not used as such."""
    survey, scale = site.survey, METRES_IN[site.survey.units]
    sources, receivers = survey.sources, survey.receivers
    shots = sources.elevation[survey.sources_in_use & ~(sources.depth > 0)] * scale
    nodes = receivers.elevation[survey.receivers_in_use & ~(receivers.water_depth > 0)] * scale
    found = []
    if site.earth.is_marine:
        if (nodes > _TIDE).any():
            found.append(
                "The model has water, but receivers have elevations above sea level, which are not "
                "used: they lie on the model's sea bed. If those are depths, name them water_depth."
            )
        found += _towed(site)
        if (np.abs(shots) > _TIDE).any():
            found.append(
                "Offshore the sources' elevations are not used, so they lie at sea level. If those "
                "are the guns' depths, name them depth."
            )
    elif site.earth.datum.datum is None and len(nodes):
        lowest_shot = np.nan_to_num(sources.elevation[survey.sources_in_use] * scale).min()
        if (nodes < min(lowest_shot, 0) - _BELOW_THE_SHOTS).all():
            found.append(
                "The receivers lie below sea level and below the sources, but are taken to be at "
                "the surface. Offshore, give a first layer with Vs 0 (--layers); on land, --datum."
            )
    return tuple(map(Alert, found))


def _towed(site: Site) -> list[str]:
    """Under water every receiver is put on the sea bed, where a streamer's are not."""
    survey = site.survey
    depths = -survey.receivers.elevation[survey.receivers_in_use]
    stated = survey.receivers.water_depth[survey.receivers_in_use]
    beds = np.where(stated > 0, stated, site.earth.central.water_depth)
    metres = depths * METRES_IN[survey.units]
    afloat = (metres > _TIDE) & (metres < _DEEPEST_TOW) & (depths < beds / 2)
    if afloat.mean() <= 0.5:
        return []
    depth, bed, placed = (
        f"{np.median(each[afloat]):,.0f} {survey.units}"
        for each in (depths, beds, site.receiver_depths[survey.receivers_in_use])
    )
    return [
        f"By their elevations the receivers are {depth} deep in {bed} of water, as a streamer is, "
        f"but they and the sea bed were put at {placed}. For a streamer give --water none, and the "
        "water as a layer with some Vs (--layers)."
    ]
