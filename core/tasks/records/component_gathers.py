"""A shot, receiver or bin gather with its components side by side, and their spectra."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Panel, Ruler, vertical_ruler
from shearfold.core.earth.waves import Domain
from shearfold.core.io.notes import counted
from shearfold.core.processing.conditioning import (
    Choosing,
    Conditioning,
    choose_component,
    offered_components,
)
from shearfold.core.processing.steps.rotation import HORIZONTALS, ROTATED, Orienting
from shearfold.core.project.plan import Plan
from shearfold.core.project.study import Study
from shearfold.core.survey.traces import Component
from shearfold.core.tasks.records.gathers import MOST_TRACES, bin_members

KINDS = ("shot", "receiver", "bin")
ORDERS = ("station", "offset", "azimuth")
COMPONENT_NAMES = {"inline": "In-line", "crossline": "Cross-line", Component.UNKNOWN: "Traces"}


@dataclass(frozen=True)
class GatherChoice:
    """``index`` is a row of the sources or the receivers, or a bin counted row by row.

    Without ``components``, those that ``component_sets`` lists first. Traces that are not
    ``conditioned`` are as recorded, but for rotation.
    """

    kind: str = "shot"
    index: int = 0
    order: str = "station"
    components: tuple[str, ...] = ()
    conditioned: bool = True
    moved_out: bool = False


@dataclass(frozen=True, eq=False)
class Gather:
    """``spectra`` are mean amplitudes at ``frequencies``, in dB below the highest of them all.

    Transverse over radial energy is given by trace and in total, before any AGC; NaN if unknown.
    """

    choice: GatherChoice
    title: str
    units: str
    pairs: Ints
    offsets: Floats
    azimuths: Floats
    panels: dict[str, Panel]
    frequencies: Floats
    spectra: dict[str, Floats]
    energy_ratios: Floats
    energy_ratio: float
    warnings: tuple[str, ...]

    @property
    def ratios_db(self) -> Floats:
        return 10 * np.log10(np.clip(self.energy_ratios, 1e-6, 1e6))

    @property
    def summary(self) -> str:
        text = f"{self.title}: {counted(len(self.pairs), 'trace')}"
        if np.isfinite(self.energy_ratio):
            text += f", transverse / radial energy {self.energy_ratio:.3g}"
        return text


def component_name(component: str) -> str:
    return COMPONENT_NAMES.get(component, component.capitalize())


def component_sets(study: Study) -> dict[str, tuple[str, ...]]:
    """What is worth showing side by side, by label."""
    offered = offered_components(study.components)
    upright = tuple(name for name in offered if name not in (*ROTATED, *HORIZONTALS))
    groups = [tuple(name for name in level if name in offered) for level in (ROTATED, HORIZONTALS)]
    sets = [level + upright for level in groups if level] or [upright]
    sets += [(name,) for name in offered]
    return {", ".join(map(component_name, names)): names for names in sets if names}


def gather_indices(plan: Plan, kind: str) -> Ints:
    """The values that ``GatherChoice.index`` can take."""
    if kind == "bin":
        return np.arange(plan.grid.shape[0] * plan.grid.shape[1])
    survey = plan.study.survey
    return np.flatnonzero(survey.sources_in_use if kind == "shot" else survey.receivers_in_use)


def middle_gather(plan: Plan, kind: str) -> int:
    rows, columns = plan.grid.shape
    if kind == "bin":
        return rows // 2 * columns + columns // 2
    indices = gather_indices(plan, kind)
    return int(indices[len(indices) // 2])


def gather_near(plan: Plan, kind: str, x: float, y: float) -> int:
    """The index of the gather that is nearest to a map position."""
    if kind == "bin":
        place = plan.grid.locate(x, y)
        if place is None:
            raise ShearfoldError(
                f"There is no bin at {x:.10g}, {y:.10g}. Give a position within the survey."
            )
        return place[0] * plan.grid.shape[1] + place[1]
    survey, used = plan.study.survey, gather_indices(plan, kind)
    stations = survey.sources if kind == "shot" else survey.receivers
    return int(used[np.argmin(np.hypot(stations.x[used] - x, stations.y[used] - y))])


def make_gather(plan: Plan, choice: GatherChoice, progress: Progress) -> Gather:
    study, asked = plan.study, plan.settings.conditioning
    survey, axis = study.survey, study.traces(progress).axis
    if not choice.conditioned:
        asked = replace(asked.only(Choosing, Orienting), trailing="keep")
    title, pairs, received = _members(plan, choice, progress)
    warnings = []
    dx, dy = survey.vectors(*survey.stations_of(pairs))
    offsets, azimuths = np.hypot(dx, dy), np.degrees(np.arctan2(dx, dy)).round(6) % 360
    keys = {"station": (pairs,), "offset": (azimuths, offsets), "azimuth": (offsets, azimuths)}
    rows = np.lexsort(keys[choice.order])
    if choice.conditioned:
        rows = rows[plan.binner.takes(*survey.stations_of(pairs))[rows]]
    if len(rows) > MOST_TRACES:
        warnings.append(f"Only {MOST_TRACES:,} of {len(rows):,} traces, evenly spread, are shown.")
        rows = rows[np.linspace(0, len(rows) - 1, MOST_TRACES).astype(np.int64)]
    pairs, offsets, azimuths = pairs[rows], offsets[rows], azimuths[rows]

    def read(component: str, conditioning: Conditioning) -> tuple[Samples, Bools, Domain | None]:
        progress.check()
        varied = _for_component(plan, conditioning, component)
        traces = varied.conditioned(progress)
        warnings.extend(traces.warnings if choice.conditioned else ())
        if not len(pairs):
            return np.zeros((0, axis.samples), np.float32), np.zeros(0, bool), None
        if not choice.moved_out:
            return np.nan_to_num(traces.read(pairs)), traces.present(pairs), None
        samples = np.nan_to_num(varied.corrected(progress).read(pairs))
        if received is not None and varied.earth.wave == plan.earth.wave:
            samples *= received[rows]
        return samples, traces.present(pairs), varied.earth.wave.domain

    panels = {}
    for name in choice.components or next(iter(component_sets(study).values())):
        samples, live, domain = read(name, asked)
        down = vertical_ruler(axis, domain, survey.units)
        across = Ruler(f"Trace, by {choice.order}", "", 1, 1)
        panels[name] = Panel(samples, live, across, down, component_name(name), offsets=offsets)

    energies = np.zeros((2, len(pairs)))
    if set(ROTATED) <= set(offered_components(study.components)):
        for energy, name in zip(energies, ROTATED, strict=True):
            is_made = name in panels and not asked.agc
            samples = panels[name].values if is_made else read(name, replace(asked, agc=None))[0]
            energy[:] = np.square(samples, dtype=np.float64).sum(axis=1)
    radial, transverse = np.where(energies[0] > 0, energies, np.nan)
    total = np.nansum(transverse) / np.nansum(radial) if np.nansum(radial) else np.nan
    return Gather(
        choice,
        title + (", after moveout" if choice.moved_out else ""),
        survey.units,
        pairs,
        offsets,
        azimuths,
        panels,
        np.fft.rfftfreq(axis.samples, axis.interval).astype(np.float64),
        dict(zip(panels, _spectra(list(panels.values())), strict=True)),
        transverse / radial,
        float(total),
        tuple(dict.fromkeys(warnings)),
    )


def _members(
    plan: Plan, choice: GatherChoice, progress: Progress
) -> tuple[str, Ints, Bools | None]:
    """The title, the pairs and, for a bin after moveout, which of their samples it receives."""
    survey, index = plan.study.survey, choice.index
    if choice.kind == "shot":
        return f"Shot {survey.sources.name(index)}", survey.pairs_of_source(index), None
    if choice.kind == "receiver":
        pairs = survey.pairs_of_receivers(index, index)
        return f"Receiver {survey.receivers.name(index)}", pairs, None
    row, column = divmod(index, plan.grid.shape[1])
    return f"Gather of {plan.grid.name(row, column)}", *bin_members(plan, row, column, progress)


def _for_component(plan: Plan, asked: Conditioning, component: str) -> Plan:
    """The wave and the trailing spread that were asked for belong to the stacked component."""
    stored = plan.study.components
    if stored != (Component.UNKNOWN,) and component != choose_component(stored, asked):
        keeps = asked.trailing == "keep" or component != "inline"
        trailing = "keep" if keeps else asked.trailing
        asked = replace(asked, component=component, wave=None, trailing=trailing)
    return plan.varied(**vars(asked))


def _spectra(panels: Sequence[Panel]) -> Floats:
    means = np.array(
        [np.abs(np.fft.rfft(p.values)).sum(axis=0) / max(p.live.sum(), 1) for p in panels],
        np.float64,
    )
    return np.asarray(20 * np.log10(np.maximum(means / max(means.max(), 1e-300), 1e-6)))
