"""From velocity settings, and the file that they may name, to an earth model."""

from dataclasses import replace
from typing import Any

import numpy as np

from shearfold.core.base.cache import cached
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.settings import DEFAULT_RATIO
from shearfold.core.binning.site import Site
from shearfold.core.earth.model import Datum, Earth, with_replacement
from shearfold.core.earth.picks import picks_from_layers
from shearfold.core.earth.velocities import Velocities, layers_by_location
from shearfold.core.earth.waves import Wave
from shearfold.core.io.tables.velocity_file import read_velocity_file
from shearfold.core.project.settings import Settings, file_stamp
from shearfold.core.survey.survey import Survey


def spelled_out(velocities: Velocities, units: str) -> tuple[Velocities, tuple[str, ...]]:
    """With the velocity file's content in place of its name, and the file's warnings."""
    if velocities.velocity is None:
        return velocities, ()
    try:
        stamp = file_stamp(velocities.velocity)
    except OSError as error:
        raise ShearfoldError(
            f"Cannot read the velocity file {velocities.velocity}: {error.strerror}. "
            "Check the path."
        ) from None
    return _read(velocities, units, stamp)


@cached()
def _read(velocities: Velocities, units: str, _: object) -> tuple[Velocities, tuple[str, ...]]:
    assert velocities.velocity is not None
    values, warnings = read_velocity_file(velocities.velocity, units, velocities.log_block)
    if values.get("layers") and (velocities.vp or velocities.vs):
        raise ShearfoldError(
            f"{velocities.velocity.name} has its own Vp and Vs. Leave out --vp and --vs."
        )
    return velocities.updated(values | {"velocity": None}), tuple(warnings)


def with_fixed_velocities(settings: Settings, units: str) -> Settings:
    """With Vs as a number where it would follow Vp/Vs, which from then on moves binning only."""
    velocities, _ = spelled_out(settings.velocities, units)
    if not velocities.has_vp or velocities.layers or velocities.vs:
        return settings
    vp = velocities.vp or velocities.vp_rms[0][1]
    return settings.updated({"vs": vp / (settings.binning.vpvs or DEFAULT_RATIO)})


def earth_of(velocities: Velocities, datum: Datum, wave: Wave, vs_scale: float = 1.0) -> Earth:
    """``velocities`` must be spelled out, with Vs fixed."""
    models = layers_by_location(velocities, DEFAULT_RATIO)
    positions = np.array([location or (0.0, 0.0) for location in models])
    locations = tuple(layers.scaled_vs(vs_scale) for layers in models.values())
    return Earth(locations, positions, datum, wave)


@cached(entries=8)
def site_of(
    survey: Survey, velocities: Velocities, datum: Datum, wave: Wave, vs_scale: float = 1.0
) -> Site:
    earth = earth_of(velocities, datum, wave, vs_scale)
    if (datum.replacement_vp or datum.replacement_vs) and not earth.is_marine:
        highest = Site(survey, earth).depth_ranges[1][0]
        locations = tuple(with_replacement(layers, datum, highest) for layers in earth.locations)
        earth = replace(earth, locations=locations)
    return Site(survey, earth)


def as_velocities(earth: Earth) -> Velocities:
    """Settings that give this earth's layers again."""
    if len(earth.locations) == 1:
        return Velocities(layers=earth.central.rows)
    return as_picks(earth)


def as_picks(earth: Earth) -> Velocities:
    """Exact P-P and P-S picks for each location. Water cannot be picked, so it stays a layer."""
    picks: dict[str, Any] = {"vp_rms": [], "vps_rms": []}
    for layers, place in zip(earth.locations, earth.positions.tolist(), strict=True):
        place = place if len(earth.locations) > 1 else []
        for kind, rows in picks.items():
            exact = picks_from_layers(layers, kind, layers.depth[-1] + 1000)
            rows += [(*pick, *place) for pick in exact]
    return Velocities(layers=earth.central.rows[:2] if earth.is_marine else (), **picks)
