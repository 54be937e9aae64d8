"""The figures that designers quote, for P-P and P-S."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools, Counts
from shearfold.core.base.progress import Progress
from shearfold.core.binning.counting.limits import live_offsets
from shearfold.core.binning.fold import count_fold
from shearfold.core.binning.grid import Grid
from shearfold.core.binning.settings import Selecting
from shearfold.core.earth.mute import NO_MUTE
from shearfold.core.earth.waves import Wave
from shearfold.core.project.coverage.full_fold import (
    Coverage,
    cell_in_bins,
    full_fold_area,
    local_mean,
    near_plateau,
)
from shearfold.core.project.plan import Plan
from shearfold.core.survey.brief import PRICES
from shearfold.core.survey.layout import direction
from shearfold.core.survey.polygons import Outline
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.design.probing import at_target, displacements, on_survey, probe
from shearfold.core.tasks.design.template import LONG_UNITS, Template, station_counts
from shearfold.core.tasks.design.tiles import largest_minimum_offset, tile_coverage

Quoted = float | tuple[float, float]
WAVES = (Wave.PP, Wave.PS)


@dataclass(frozen=True)
class DesignFigure:
    """``values`` holds one for the whole design, or one for P-P and one for P-S.

    A value is a number or a pair, and NaN where the survey has none.
    """

    name: str
    label: str
    values: tuple[Quoted, ...]
    unit: str
    formula: str
    group: str = ""
    joint: str = " × "  # Between the numbers of a pair

    @property
    def texts(self) -> tuple[str, ...]:
        """Each value as it is shown, without its unit."""
        return tuple(self.joint.join(map(_number, np.ravel(value))) for value in self.values)

    def summary(self) -> dict[str, Any]:
        plain = [np.ma.masked_invalid(value).tolist() for value in self.values]
        keys = ("value",) if len(plain) == 1 else ("pp", "ps")
        return dict(zip(keys, plain, strict=True)) | {"unit": self.unit, "formula": self.formula}


@dataclass(frozen=True, eq=False)
class WaveCover:
    """One wave's ``fold`` at the target, and where that is ``full``: both [row, column]."""

    grid: Grid
    fold: Counts
    full: Bools
    survey: Survey

    @property
    def outlines(self) -> tuple[Outline, ...]:
        """Closed rings on the map around the full-fold area, and around its holes."""
        from contourpy import contour_generator

        rings = contour_generator(z=np.pad(self.full, 1).astype(np.float64)).lines(0.5)
        places = (self.grid.position(*np.asarray(ring).T[::-1] - 1) for ring in rings)
        return tuple(tuple(np.column_stack(place).ravel().tolist()) for place in places)


@dataclass(frozen=True, eq=False)
class DesignFigures:
    """``rows`` come group by group. ``cover`` is empty if nothing was counted."""

    rows: tuple[DesignFigure, ...]
    cover: dict[Wave, WaveCover] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> DesignFigure:
        return {row.name: row for row in self.rows}[name]

    def summary(self) -> dict[str, Any]:
        """As ``--json`` gives them."""
        figures = {row.name: row.summary() for row in self.rows}
        return {"figures": figures, "assumptions": list(self.assumptions)}


def design_figures(plan: Plan, progress: Progress, *, counted: bool = True) -> DesignFigures:
    """Whatever the plan's method, fold is that of the true reflection points at the target.

    Without ``counted``, only the figures that need no count of fold are given.
    """
    template, plans = Template.of(plan.study), [at_target(plan, wave) for wave in WAVES]
    cover: dict[Wave, WaveCover] = {}
    groups = {
        "Effort": list(_effort(plan, template)),
        "Fold": list(_nominal(plans, template)),
        "Offsets": list(_offsets(plans[1], template)),
        "Tiles": list(_tiles(plans, template)),
        "Edges and imaging": [*_tapers(plans, template), *_imaging(plans[1])],
    }
    if counted:
        areas = [full_fold_area(each, progress) for each in plans]
        folds = [count_fold(each.binner, progress)[0] for each in plans]
        smooth = local_mean(folds[1], cell_in_bins(plans[1], plans[1].grid))
        full = areas[0], near_plateau(plans[1], plans[1].grid, smooth)
        for wave, each, fold, own in zip(WAVES, plans, folds, full, strict=True):
            cover[wave] = WaveCover(each.grid, fold, own & fold.any(), each.binner.survey)
        groups["Fold"] += _counted(list(cover.values()), areas, template)
        groups["Offsets"].append(_nearest(plans, template, folds, areas, progress))
        groups["Tiles"] += _tile_cover(plans, template, areas, progress)
    rows = (replace(row, group=group) for group, own in groups.items() for row in own)
    return DesignFigures(tuple(rows), cover, tuple(_assumptions(plan)))


def unaliased_bins(plan: Plan) -> tuple[float, float]:
    """For P-P and P-S: V / (4 f sin θ), with RMS Vp and with 2 Vp Vs / (Vp + Vs)."""
    asked, layers = plan.settings.quoting, plan.earth.central
    vp, vs = float(layers.vp_rms(plan.target)), float(layers.vs_rms(plan.target))
    per_length = 4 * asked.top_frequency * math.sin(math.radians(asked.steepest_dip))
    return vp / per_length, 2 * vp * vs / (vp + vs) / per_length


def _effort(plan: Plan, template: Template) -> Iterator[DesignFigure]:
    survey = plan.study.survey
    shots, receivers, live = station_counts(survey)
    long, length = LONG_UNITS[survey.units]
    lines = np.divide(template.line_lengths(shots, receivers), length).tolist()
    cost = template.cost(plan.settings.quoting, shots, receivers, live, survey.units)
    yield DesignFigure("shots", "Shots", (shots,), "", "Counted: those that record.")
    yield DesignFigure("receivers", "Receivers", (receivers,), "", "Counted stations.")
    for name, each in zip(("shot", "receiver"), lines, strict=True):
        formula = f"{name.capitalize()}s × {name} interval."
        yield DesignFigure(f"{name}_line", f"{name.capitalize()} line", (each,), long, formula)
    if template.is_3d:
        for name, steps in ("shot", template.sources), ("receiver", template.receivers):
            yield DesignFigure(
                f"{name}_density",
                f"{name.capitalize()} density",
                (length**2 / math.prod(steps) or math.nan,),
                f"/{long}²",
                f"1 / ({name} interval × {name} line interval), on open ground.",
            )
    yield DesignFigure(
        "live_receivers", "Live receivers", (live,), "", "Counted in the fullest patch."
    )
    yield DesignFigure(
        "live_channels", "Live channels, 3-C", (3 * live,), "", "3 × live receivers."
    )
    yield DesignFigure(
        "cost",
        "Cost",
        (cost,),
        "",
        "Shots, receivers, both line lengths and live receivers, each × its unit price.",
    )


def _nominal(plans: list[Plan], template: Template) -> Iterator[DesignFigure]:
    sizes = [plan.grid.size for plan in plans]
    yield DesignFigure(
        "bin",
        "Bin",
        tuple(size if template.is_3d else size[0] for size in sizes),
        plans[0].grid.units,
        "In-line × cross-line. P-P is counted in CMP bins, and P-S in the bins that are set.",
    )
    yield DesignFigure(
        "nominal_fold",
        "Nominal fold",
        tuple(map(template.nominal_fold, sizes)),
        "",
        "Receivers in a whole patch × bin area / (shot interval × shot line interval), unmuted.",
    )


def _counted(
    covers: list[WaveCover], areas: list[Bools], template: Template
) -> Iterator[DesignFigure]:
    inside = [Coverage.of(cover.fold, area) for cover, area in zip(covers, areas, strict=True)]
    where = "at the target under the mute, where midpoint fold is full"
    means, ranges = tuple(c.mean for c in inside), tuple((c.least, c.greatest) for c in inside)
    yield DesignFigure("fold", "Mean fold", means, "", f"Counted {where}.")
    yield DesignFigure("fold_range", "Fold range", ranges, "", f"Counted {where}.", joint=" to ")
    yield DesignFigure(
        "variation",
        "Fold variation",
        tuple(100 * each.variation for each in inside),
        "%",
        f"Standard deviation / mean of fold {where}.",
    )
    empty = tuple(each.empty for each in inside)
    yield DesignFigure("empty_bins", "Empty bins", empty, "", f"Counted {where}.")
    long, length = LONG_UNITS[covers[0].grid.units]
    axes = 2 if template.is_3d else 1
    yield DesignFigure(
        "full_fold_area",
        "Full-fold area" if template.is_3d else "Full-fold length",
        tuple(int(c.full.sum()) * math.prod(c.grid.size[:axes]) / length**axes for c in covers),
        long + "²" * template.is_3d,
        "Where the wave's fold, averaged over one line interval each way, reaches 90% of its "
        "plateau. Holes inside it are included.",
    )


def _offsets(plan: Plan, template: Template) -> Iterator[DesignFigure]:
    units, greatest = plan.grid.units, plan.study.survey.offset_range[1]
    yield DesignFigure(
        "greatest_offset", "Greatest offset", (greatest,), units, "Counted over all pairs."
    )
    yield DesignFigure(
        "greatest_live_offset",
        "Greatest at the target",
        (min((live_offsets(plan.binner) or (0, math.nan))[1], greatest),),
        units,
        "The greatest offset that passes the mute and the offset limits.",
    )
    if template.is_3d:
        length, width = template.patch
        formula = "Receivers per line × their interval, by live lines × their interval."
        yield DesignFigure("patch", "Patch", ((length, width),), units, formula)
        formula = "The patch's width / its length."
        yield DesignFigure("aspect_ratio", "Aspect ratio", (width / length,), "", formula)


def _nearest(
    plans: list[Plan],
    template: Template,
    folds: list[Counts],
    areas: list[Bools],
    progress: Progress,
) -> DesignFigure:
    steps = [step for step in (*template.sources, *template.receivers) if math.isfinite(step)]
    guess = 2 * max(steps, default=plans[0].grid.size[0])
    values = (
        largest_minimum_offset(plan.binner, area & (fold > 0), guess, progress)
        for plan, fold, area in zip(plans, folds, areas, strict=True)
    )
    return DesignFigure(
        "largest_minimum_offset",
        "Largest minimum offset",
        tuple(values),
        plans[0].grid.units,
        "The greatest of the bins' nearest offsets, counted in the full-fold area. For P-P on "
        "open ground it is about √(shot line interval² + receiver line interval²).",
    )


def _has_tiles(template: Template) -> bool:
    return template.is_3d and all(map(math.isfinite, template.sources + template.receivers))


def _tile_size(plan: Plan, template: Template) -> tuple[float, float]:
    return template.tile(plan.binner.conversions.asymptotic_fraction)


def _tiles(plans: list[Plan], template: Template) -> Iterator[DesignFigure]:
    if not _has_tiles(template):
        return
    sizes = tuple(_tile_size(plan, template) for plan in plans)
    yield DesignFigure(
        "tile",
        "Offset-vector tile",
        sizes,
        plans[0].grid.units,
        "SL (1 + 1/g) by RL (1 + g), for shot and receiver line intervals SL and RL, and "
        "g = Vp/Vs. For P-P, g = 1.",
    )
    yield DesignFigure(
        "tile_fold",
        "Tiles in the patch",
        tuple(math.prod(template.patch) / math.prod(size) for size in sizes),
        "",
        "Patch area / tile area: the fold in bins of Δr g / (1 + g) by Δs / (1 + g). P-S has "
        "4g / (1 + g)² of P-P's.",
    )


def _tile_cover(
    plans: list[Plan], template: Template, areas: list[Bools], progress: Progress
) -> Iterator[DesignFigure]:
    if not _has_tiles(template):
        return
    found = [
        tile_coverage(plan.binner, template, _tile_size(plan, template), area, progress)
        for plan, area in zip(plans, areas, strict=True)
    ]
    which = (
        "Counted at the target in the full-fold area (its middle, if large), over the tiles that "
        "lie whole within the patch and the mute."
    )
    yield DesignFigure(
        "tile_coverage",
        "Tile coverage",
        tuple(100 * (1 - each.empty) for each in found),
        "%",
        f"The share of bins that get a trace from a tile. {which}",
    )
    yield DesignFigure(
        "tile_repeats",
        "Tile repeats",
        tuple(100 * each.repeated for each in found),
        "%",
        f"The share of bins that get several traces from one tile. {which}",
    )


def _tapers(plans: list[Plan], template: Template) -> Iterator[DesignFigure]:
    sides = np.array([_taper(plan, template) for plan in plans])
    for side, (name, formula) in enumerate((("source", "a"), ("receiver", "X − a"))):
        yield DesignFigure(
            f"{name}_taper",
            f"Taper, {name} side",
            tuple((a, b) if template.is_3d else a for a, b in sides[:, side].tolist()),
            plans[0].grid.units,
            f"How far {name}s must reach beyond the target for full fold, in-line × cross-line: "
            f"{formula}, for a point that lies a from the source at the longest live offset X, "
            "amid the survey.",
        )


def _taper(plan: Plan, template: Template) -> list[list[float]]:
    """[source or receiver side, axis], at whichever end of the spread needs more."""
    limit = (live_offsets(plan.binner) or (0.0, 0.0))[1]
    longest = plan.study.survey.offset_range[1]
    reach = np.divide(template.patch, 2) if template.is_3d else np.array([longest, 0])
    reach = np.minimum(reach, limit if limit < longest else math.inf)
    east, north = direction(template.azimuth)
    ways = np.array([[east, north], [-north, east], [-east, -north], [north, -east]])
    offsets = np.tile(reach, 2)
    probed = on_survey(plan.binner, probe(plan.study.survey, *(ways.T * offsets)))
    unmuted = replace(probed.varied(mute=NO_MUTE), selecting=Selecting())
    along = (displacements(unmuted) * ways.T).sum(axis=0)
    return [np.fmax(side[:2], side[2:]).tolist() for side in (along, offsets - along)]


def _imaging(plan: Plan) -> Iterator[DesignFigure]:
    asked, units, depth = plan.settings.quoting, plan.grid.units, plan.target
    dip, incidence = math.radians(asked.steepest_dip), math.radians(asked.apron_angle)
    layers = plan.earth.central
    above = max(int(np.searchsorted(layers.depth, depth)) - 1, 0)
    emergence = math.asin(math.sin(incidence) * layers.vs[above] / layers.vp[above])

    def reach(angle: float) -> float:
        return depth * math.tan(dip + angle) if dip + angle < math.pi / 2 - 1e-9 else math.nan

    terms = "for depth z and the steepest dip θ, along straight rays"
    yield DesignFigure(
        "apron", "Apron at zero offset", (reach(0),), units, f"z tan θ down-dip, {terms}."
    )
    yield DesignFigure(
        "source_apron",
        "Apron, source side",
        (reach(incidence), reach(incidence)),
        units,
        f"z tan(θ + i) down-dip, {terms}; i is the apron angle.",
    )
    yield DesignFigure(
        "receiver_apron",
        "Apron, receiver side",
        (reach(incidence), reach(emergence)),
        units,
        f"z tan(θ + j) down-dip, {terms}; sin j = sin i × Vs / Vp, and for P-P j = i.",
    )
    yield DesignFigure(
        "unaliased_bin",
        "Largest unaliased bin",
        unaliased_bins(plan) if plan.has_velocities else (math.nan, math.nan),
        units,
        "V / (4 f sin θ), for the top frequency f and the steepest dip θ. V is the RMS Vp for "
        "P-P, and 2 Vp Vs / (Vp + Vs) for P-S.",
    )


def depth_assumptions(plan: Plan) -> Iterator[str]:
    if plan.binner.depth is None:
        depth = f"{round(plan.target, 1):,g} {plan.grid.units}"
        yield f"The target depth (--depth) is assumed to be {depth}."


def _assumptions(plan: Plan) -> Iterator[str]:
    yield from depth_assumptions(plan)
    if not plan.has_velocities:
        yield "The unaliased bin needs velocities (--vp, --vs)."
    yield from price_assumptions(plan)


def price_assumptions(plan: Plan) -> Iterator[str]:
    asked = plan.settings.quoting
    if asked.changed().keys().isdisjoint(PRICES):
        yield "The cost uses stand-in prices: give your own (--shot-price and the others)."


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2):.3g}"
