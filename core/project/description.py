"""A survey in a few lines, for ``shearfold info`` and the window."""

from contextlib import suppress

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.waves import Wave
from shearfold.core.io.gis.projection import projection
from shearfold.core.io.notes import counted
from shearfold.core.project.nominal import layout_lines
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import Study
from shearfold.core.project.velocity_facts import ratios_in_words
from shearfold.core.survey.staking import Staking
from shearfold.core.survey.survey import Survey

_LARGE_AREAS = {"m": (1e6, "km²"), "ft": (5280.0**2, "square miles")}


def describe(study: Study) -> list[tuple[str, str]]:
    """Labels and their text."""
    info, dataset = study.info(), study.dataset
    lines = [("Traces", f"{info['traces']:,}" + (" (synthetic)" if study.is_modelled else ""))]
    if dataset.paths:
        lines.insert(0, ("Files", ", ".join(path.name for path in dataset.paths)))
    if info["components"]:
        lines.append(("Components", ", ".join(info["components"])))
    if info["samples"]:
        step, delay = info["interval_ms"], info["delay_ms"] or 0
        interval = "an unknown interval" if step is None else f"{step:g} ms"
        lines.append(("Samples", f"{info['samples']:,} at {interval}, from {delay:g} ms"))
    if info["sources"]:
        counts = (counted(info[f"{kind}s"], kind) for kind in ("source", "receiver"))
        lines.append(("Stations", ", ".join(counts)))
    if dataset.survey is not None:
        offsets = f"{info['offset_min']:,.1f} to {info['offset_max']:,.1f} {info['units']}"
        lines.append(("Offsets", offsets))
        if epsg := dataset.survey.system.epsg:
            lines.append(("Projection", str(projection(epsg))))
        lines += _geometry(dataset.survey)
        if plan := anisotropic_plan(study):
            layers, depth = plan.earth.central, f"{plan.target:,.0f} {info['units']}"
            words = ratios_in_words(
                layers, plan.target, plan.binner.vpvs if plan.earth.wave == Wave.PS else None
            )
            lines.append(("Vp/Vs", f"Anisotropic. To {depth}: {words}"))
    if dataset.missing and (dataset.files or dataset.survey is None):
        lines.append(("Missing", dataset.missing))
    return lines


def anisotropic_plan(study: Study) -> Plan | None:
    """None if the rock is isotropic, or the settings cannot be used: that is reported elsewhere."""
    asked = study.settings.velocities
    if asked.has_vp or asked.velocity:
        with suppress(ShearfoldError):
            plan = resolve(study, study.settings)
            return plan if plan.earth.is_anisotropic else None
    return None


def _geometry(survey: Survey) -> list[tuple[str, str]]:
    lines, units = layout_lines(survey), survey.units
    lines += _land(survey.staking, units) if survey.staking else []
    sources, receivers = survey.sources, survey.receivers
    for label, values in (
        ("Elevation", np.append(sources.elevation, receivers.elevation)),
        ("Shot depth", sources.depth),
        ("Water", np.append(sources.water_depth, receivers.water_depth)),
    ):
        if np.nan_to_num(values).any():
            lines.append((label, f"{np.nanmin(values):,.1f} to {np.nanmax(values):,.1f} {units}"))
    return lines


def _land(staking: Staking, units: str) -> list[tuple[str, str]]:
    land, parts = staking.land, []
    if land.boundary is not None:
        size, name = _LARGE_AREAS[units]
        parts.append(f"{land.boundary.area / size:,.2f} {name} inside the boundary")
    if land.obstacles:
        parts.append(counted(len(land.obstacles), "obstacle"))
    return [("Land", ", ".join(parts))] * bool(parts)
