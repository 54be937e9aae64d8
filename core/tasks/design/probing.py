"""Where pairs that are not in the survey would reflect, in the plan's own earth and target."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.binning.binner import Binner
from shearfold.core.binning.site import Site
from shearfold.core.earth.target.surfaces import DippingPlane
from shearfold.core.earth.waves import Wave
from shearfold.core.project.plan import Plan
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey, runs_all_live


def at_target(plan: Plan, wave: Wave) -> Plan:
    """Counts true reflection points at the target: P-S in the plan's bins, P-P in CMP bins."""
    options: dict[str, object] = {"wave": wave, "method": "ccp"}
    if plan.binner.depth is None:
        options["depth"] = plan.target
    if wave == Wave.PP:
        options |= {"bin": "cmp", "bin_width": None, "origin": None}
    return plan.varied(**options)


def on_survey(binner: Binner, survey: Survey) -> Binner:
    """For other stations on the same ground, in the same bins."""
    moved = binner.varied(site=Site(survey, binner.site.earth))
    return replace(moved, killed=binner.killed[:0])


def typical(stations: Stations, x: Floats, y: Floats) -> Stations:
    """New stations at these places, as high and as deep as these stations usually are."""
    columns = {}
    for name in ("elevation", "depth", "water_depth"):
        known = (values := getattr(stations, name))[np.isfinite(values)]
        columns[name] = np.median(known) if len(known) else np.nan
    return Stations.at(x, y, **columns)


def probe(survey: Survey, east: Floats, north: Floats) -> Survey:
    """One shot amid the survey, with receivers at these offsets."""
    x, y = survey.sources.places[:, survey.sources_in_use].mean(axis=1)
    sources = typical(survey.sources, np.array([x]), np.array([y]))
    receivers = typical(survey.receivers, x + east, y + north)
    return Survey(sources, receivers, runs_all_live(1, len(east)), survey.units)


def displacements(binner: Binner) -> Floats:
    """[east or north, pair] from a ``probe``'s shot to its points; NaN where muted."""
    points = binner.points(np.arange(binner.survey.pair_count))
    return np.asarray(np.array(points) - binner.survey.sources.places)


def pinned_target(plan: Plan) -> dict[str, object]:
    """The options that hold a dipping plane where it is, since their defaults follow the survey."""
    plane = plan.binner.conversions.surface
    if not isinstance(plane, DippingPlane):
        return {}
    return {"dip_at": (plane.x, plane.y), "dip_azimuth": plane.azimuth}
