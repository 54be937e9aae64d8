"""The velocity model along the line, or through the volume."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Facts
from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Tile
from shearfold.core.display.panels import Display, Panel, displayed, panel_of
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.picks import PICK_KINDS
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.imaging.image import Image, blank_samples
from shearfold.core.imaging.settings import QUANTITIES
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import TimeAxis

_SAMPLES = 501  # Where there are no traces to give an axis
_BELOW_TARGET = 1.3
_LEAST_SPAN = 0.1  # Of the colours, so that a uniform model looks uniform


@dataclass(frozen=True, eq=False)
class ModelSection:
    """``marks`` are the picks, as rows of x, y, level on the image's axis, and confidence."""

    image: Image
    label: str
    marks: Floats
    warnings: tuple[str, ...]

    @property
    def facts(self) -> Facts:
        return self.image.facts

    def panel(self, display: Display) -> Panel:
        plain = Display(time_range=display.time_range, top_axis=display.top_axis)
        return displayed(panel_of(self.image, display, nearest=True), plain)

    def marks_on(self, panel: Panel) -> Floats:
        """Rows of the panel's x and y, and confidence: of a section's nearest row of picks."""
        along, across = self.image.grid.frame.to_local(*self.marks[:, :2].T)
        if panel.is_map:
            return np.column_stack((along, across, np.ones(len(along))))
        along, across = (across, along) if panel.is_crossline else (along, across)
        away = np.abs(across - panel.line_at)
        near = away <= away.min(initial=np.inf) + max(self.image.grid.size)
        levels = self.marks[:, 2] * (1 if self.image.domain == Domain.DEPTH else 1000)
        return np.asarray(np.column_stack((along, levels, self.marks[:, 3]))[near])


def colour_range(panel: Panel) -> tuple[float, float]:
    """Water, which has no Vs, is left out."""
    values = panel.values[panel.values > 0]
    low, high = map(float, (values.min(), values.max()) if len(values) else (1, 1))
    spare = max(_LEAST_SPAN * high - (high - low), 0) / 2
    return low - spare, high + spare


def model_section(plan: Plan, progress: Progress, tile: Tile | None = None) -> ModelSection:
    """The quantity that ``section_of`` names, in every bin of the tile or of the whole grid."""
    if not plan.has_velocities:
        raise ShearfoldError("There are no velocities to show. Pick some, or give --velocity.")
    earth, grid, quantity = plan.earth, plan.grid, plan.settings.imaging.section_of
    domain, tile = Domain(plan.settings["domain"] or earth.wave.domain), tile or plan.grid.whole
    axis = _axis(plan, domain, progress)
    columns = np.array(
        [
            _values(layers, quantity, _depths(layers, axis.times, domain))
            for layers in earth.locations
        ]
    )
    samples = blank_samples(tile.shape, axis.samples)
    for row, (x, y) in enumerate(zip(*grid.centres(tile), strict=True)):
        progress.report("Sampling the model", row / len(samples))
        places, weights = earth.weights_at(x, y)
        samples[row] = np.einsum("pk,pks->ps", weights, columns[places])
    title = QUANTITIES[quantity]
    fold = np.ones(tile.shape, np.int32)
    image = Image(grid, tile, axis, samples, fold, domain, title, facts=plan.facts())
    label = title if quantity == "vpvs" else f"{title} ({grid.units}/s)"
    return ModelSection(image, label, _marks(plan, quantity, domain), plan.warnings)


def _values(layers: Layers, quantity: str, depths: Floats) -> Floats:
    if quantity == "vp_rms":
        return layers.vp_rms(depths)
    if quantity == "vps_rms":
        return layers.stacking_velocity(depths) * (depths >= layers.water_depth)
    ratio = np.divide(layers.vp, layers.vs, out=np.zeros(len(layers.vp)), where=layers.vs > 0)
    interval = {"vp": layers.vp, "vs": layers.vs, "vpvs": ratio}[quantity]
    return np.asarray(interval[np.maximum(np.searchsorted(layers.depth, depths, "right") - 1, 0)])


def _wave_of(domain: Domain) -> Wave:
    return Wave.PP if domain == Domain.PP else Wave.PS


def _depths(layers: Layers, levels: Floats, domain: Domain) -> Floats:
    return levels if domain == Domain.DEPTH else layers.depth_at(levels, _wave_of(domain))


def _levels(layers: Layers, depths: Floats, domain: Domain) -> Floats:
    return depths if domain == Domain.DEPTH else layers.vertical_time(depths, _wave_of(domain))


def _axis(plan: Plan, domain: Domain, progress: Progress) -> TimeAxis:
    """That of a stack in the wave's own time; otherwise round steps down to the same depth."""
    layers, count, bottom = plan.earth.central, _SAMPLES, np.array(_BELOW_TARGET * plan.target)
    if plan.study.components:
        recorded = plan.conditioned(progress).axis
        if domain == plan.earth.wave.domain:
            return recorded
        count, bottom = recorded.samples, layers.depth_at(recorded.times[-1], plan.earth.wave)
    end = float(_levels(layers, bottom, domain))
    step = float(f"{end / count:.1g}")
    return TimeAxis(samples=int(end / step) + 1, interval=step)


def _marks(plan: Plan, quantity: str, domain: Domain) -> Floats:
    """The picks that set this quantity."""
    rows, earth = [], plan.earth
    for kind in PICK_KINDS[:1] if quantity in ("vp", "vp_rms") else PICK_KINDS[1:]:
        wave = Wave.PP if kind == "vp_rms" else Wave.PS
        for pick in plan.velocities.picks(kind):
            if pick.place:
                layers = earth.locations[
                    int(np.argmin(np.hypot(*(earth.positions - pick.place).T)))
                ]
                level = _levels(layers, layers.depth_at(pick.time_ms / 1000, wave), domain)
                rows.append((*pick.place, float(level), pick.confidence))
    return np.reshape(rows, (-1, 4))
