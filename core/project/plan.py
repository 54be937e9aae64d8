"""The one step that turns settings into numbers."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import as_text
from shearfold.core.base.progress import Progress
from shearfold.core.binning.binner import Binner, Spread
from shearfold.core.binning.fold_map import size_text
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.placement import GridTooLarge, natural_sizes, place_grid
from shearfold.core.binning.settings import CONVERSIONS, DEFAULT_RATIO, METHODS
from shearfold.core.earth.model import Earth
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.processing.conditioning import (
    ConditionedTraces,
    choose_component,
    choose_wave,
)
from shearfold.core.processing.moveout import CorrectedTraces
from shearfold.core.project.records import conditioned_traces
from shearfold.core.project.settings import TRACE_STAGES, Settings, options_of
from shearfold.core.project.study import Execution, Study
from shearfold.core.project.velocity import (
    nominal_velocities,
    spelled_out,
    spread_in,
    with_fixed_velocities,
)
from shearfold.core.survey.layout import layout_of

WAVE_NAMES = {"ps": "P-S", "pp": "P-P"}


@dataclass(frozen=True, eq=False)
class Plan:
    """``target`` is the depth asked for or, failing that, one that suits the survey and model.

    ``model_ratio`` is the velocity model's own effective Vp/Vs there.
    """

    study: Study
    settings: Settings
    binner: Binner
    target: float
    model_ratio: float
    has_velocities: bool
    warnings: tuple[str, ...]

    @property
    def grid(self) -> Grid:
        return self.binner.grid

    @property
    def earth(self) -> Earth:
        return self.binner.spread.earth

    @property
    def sizes(self) -> dict[str, tuple[float, float]]:
        """What 'cmp' and 'optimum' stand for."""
        return natural_sizes(layout_of(self.study.survey), self.grid.azimuth, self.binner.vpvs)

    @property
    def method_name(self) -> str:
        method = self.binner.method
        if self.earth.wave == "pp":
            return "P-P " + (METHODS["cmp"] if method in ("accp", "ccp") else METHODS[method])
        return METHODS[method]

    @cached_property
    def image_key(self) -> Hashable:
        """Equal for plans that give the same samples."""
        return (
            self.study,
            self.earth.key,
            self.settings.without("display", "appraisal").updated(dict.fromkeys(ANALYSIS_OPTIONS)),
            self.settings.file_stamps,
        )

    @cached_property
    def fold_key(self) -> Hashable:
        """Equal for plans that give the same fold."""
        return self.study, self.earth.key, self.settings.without(*TRACE_STAGES, "appraisal")

    def varied(self, **options: object) -> "Plan":
        return resolve(self.study, self.settings.updated(options))

    def run_with(self, execution: Execution) -> "Plan":
        return replace(self, study=replace(self.study, execution=execution))

    def on_grid(self, grid: Grid) -> "Plan":
        return replace(self, binner=replace(self.binner, grid=grid))

    def conditioned(self, progress: Progress) -> ConditionedTraces:
        return conditioned_traces(self.study, self.settings.conditioning, progress)

    def corrected(self, progress: Progress) -> CorrectedTraces:
        if self.study.components and not self.has_velocities:
            raise ShearfoldError(
                "Moveout needs velocities. Give Vp and Vs (--vp, --vs) or a velocity file "
                "(--velocity)."
            )
        spread, settings = self.binner.spread, self.settings
        return CorrectedTraces(self.conditioned(progress), spread, settings.mute, settings.moveout)

    def parameters(self, *stages: str) -> tuple[str, ...]:
        """For captions and headers: the binning, and what was changed in these stages."""
        grid, binner, units = self.grid, self.binner, self.grid.units
        lines = [
            self.study.name,
            f"Vp/Vs {binner.vpvs:.5g}" if self.earth.wave == "ps" else "P-P",
            f"Bin {size_text(grid)}",
            "First bin at {:.10g}, {:.10g}".format(
                *(round(value, 3) + 0.0 for value in grid.origin)
            ),
            f"Azimuth {grid.azimuth:.6g}°",
        ]
        if binner.depth is not None:
            lines.append(f"Target depth {binner.depth:g} {units}")
        if binner.is_depth_variant and not binner.spread.is_classroom:
            lines.append(CONVERSIONS[binner.conversion])
        layers = self.earth.central
        if self.has_velocities and self.earth.is_constant:
            lines.append(f"Vp {layers.vp[0]:.6g}, Vs {layers.vs[0]:.6g} {units}/s")
        elif self.has_velocities:
            lines.append(f"{len(layers.depth)} layers at {len(self.earth.locations)} location(s)")
        shown = self.settings.changed()
        if "mute" in stages:
            shown.setdefault("max_offset_depth", binner.mute.max_offset_depth)
        for name, declared in options_of("gridding", "selecting", "datum", *stages).items():
            if name in shown and name not in ("bin", "origin", "azimuth"):
                value = getattr(shown[name], "name", None) or as_text(shown[name])
                text = f"{value[:40]} {declared.unit.format(length=units)}".strip()
                lines.append(declared.label + ("" if shown[name] is True else f" {text}"))
        return tuple(lines)


def resolve(study: Study, settings: Settings) -> Plan:
    survey, binning = study.survey, settings.binning
    component = None
    if study.components:
        component = choose_component(study.components, settings.conditioning)
    wave = choose_wave(component, settings.conditioning)
    velocities = with_fixed_velocities(settings, survey.units).velocities
    velocities, file_warnings = spelled_out(velocities, survey.units)
    has_velocities = velocities.has_vp or velocities.has_picks
    if not has_velocities:
        velocities = nominal_velocities(binning.vpvs or DEFAULT_RATIO)
    spread = spread_in(survey, velocities, settings.datum, wave)

    target = binning.depth or _default_target(spread)
    model_ratio = float(spread.earth.central.effective_ratio(target))
    vpvs = 1.0 if wave == "pp" else binning.vpvs or model_ratio
    scale = 1.0 if wave == "pp" or abs(model_ratio / vpvs - 1) < 1e-12 else model_ratio / vpvs
    if binning.link and scale != 1:
        spread, scale = spread_in(survey, velocities, settings.datum, wave, scale), 1.0
    try:
        grid = place_grid(survey, settings.gridding, vpvs, to_sources=spread.has_deep_sources)
    except GridTooLarge as error:
        raise ShearfoldError(f"{error} {study.dataset.strays}".strip()) from None
    binner = Binner(
        spread,
        grid,
        binning.method,
        vpvs,
        scale,
        binning.depth,
        binning.conversion,
        settings.mute,
        settings.selecting,
    )
    return Plan(study, settings, binner, target, model_ratio, has_velocities, file_warnings)


def _default_target(spread: Spread) -> float:
    """The deepest interface, or else the depth at which the default mute keeps every offset."""
    deepest_station = float(max(high for _, high in spread.depth_ranges))
    deepest_top = float(spread.earth.central.depth[-1])
    if deepest_top > max(deepest_station, spread.earth.central.water_depth):
        return deepest_top
    return float(f"{max(deepest_station, 0) + max(spread.survey.offset_range[1], 2) / 2:.2g}")
