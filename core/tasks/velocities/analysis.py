"""Gathers for velocity analysis at one place, with their spectra and automatic picks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.sizes import cmp_size
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging import dmo, legs
from shearfold.core.imaging.eom import EomStacker
from shearfold.core.imaging.eom_gather import analysis_gathers
from shearfold.core.imaging.events import Event, find_events
from shearfold.core.imaging.semblance import Spectrum, VelocityGather, spectrum_of
from shearfold.core.imaging.settings import GATHERS
from shearfold.core.processing.interpolation import resampled
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.velocities.picking import Pick, Place, consistent, model_curve

RATIO_RANGE = (1.3, 10.0)  # Automatic P-S picks keep to these Vp/Vs, which leaves out P-P leakage

_CHUNK_SAMPLES = 1_500_000
_MOST_CLASSES = {"ccp": 400, "dmo": 60}
_TRIAL_VELOCITIES = 200
_ROCK = {Wave.PP: (1000.0, 6500.0), Wave.PS: (400.0, 4500.0)}  # Metres a second
_PS_DEPTH = 0.47  # Depth over stacking velocity and P-S time, where Vp/Vs is 2


@dataclass(frozen=True, eq=False)
class Analysis:
    """``model`` is the velocity model's own curve, with a value for each sample."""

    gather: VelocityGather
    spectrum: Spectrum
    model: Floats | None
    warnings: tuple[str, ...]

    def curve(self, picks: Sequence[Pick]) -> Floats | None:
        """A velocity for each sample: straight between picks, or without any the model's."""
        if not picks:
            return self.model
        times, velocities = np.array(sorted(picks)).T
        return np.asarray(np.interp(1000 * self.gather.axis.times, times, velocities))


def analyse(plan: Plan, progress: Progress) -> Analysis:
    """The gather that the imaging settings name, and its spectrum."""
    plan = plan.unscattered()
    gather = make_gather(plan, progress)
    model = model_curve(plan, gather.place, gather.kind, gather.axis.times)
    velocities = np.linspace(*velocity_range(plan, gather.axis), _TRIAL_VELOCITIES)
    warnings = plan.warnings + plan.conditioned(progress).warnings
    return Analysis(gather, spectrum_of(gather, velocities), model, warnings)


def plausible_events(plan: Plan, *analyses: Analysis) -> list[Event]:
    """Events that could be reflections of the gather's own wave, strongest first.

    Several analyses are trials at one place, with one velocity range and rising models.
    """
    gather = analyses[0].gather
    low, high = np.zeros(gather.axis.samples), np.full(gather.axis.samples, np.inf)
    if gather.wave == Wave.PS and plan.has_velocities:
        layers = plan.earth.central
        vp = layers.vp_rms(layers.depth_at(gather.axis.times))
        high, low = (
            2 * vp / (1 + g) if gather.kind == "vps_mig" else vp / math.sqrt(g) for g in RATIO_RANGE
        )
    models = np.array([each.model for each in analyses]) if len(analyses) > 1 else None
    return find_events([(each.gather, each.spectrum) for each in analyses], low, high, models)


def automatic_picks(plan: Plan, analysis: Analysis) -> list[Pick]:
    """The strongest events that together make a sensible model, in order of time."""
    gather = analysis.gather
    found = [(1000 * event.time, event.velocity) for event in plausible_events(plan, analysis)]
    return consistent(plan, gather.place, gather.kind, found)


def place_of(plan: Plan) -> Place:
    """The location asked for, or else the bin amid the conversion points."""
    grid, asked = plan.grid, plan.settings.imaging.at
    if asked is None:
        survey = plan.study.survey
        stations = survey.stations_of(survey.sample_pairs(20_000))
        points = plan.binner.conversions.at(*stations, None)
        median = np.floor(np.median(grid.map_in_bins(*points), axis=1))
        column, row = np.clip(median, 0, np.array(grid.shape[::-1]) - 1)
        x, y = grid.position(row, column)
        return round(float(x), 2), round(float(y), 2)
    _bin_at(plan, asked)
    return asked


def make_gather(plan: Plan, progress: Progress) -> VelocityGather:
    plan = plan.unscattered()
    imaging, wave, place = plan.settings.imaging, plan.earth.wave, place_of(plan)
    if imaging.gather != "ccp" and not plan.has_velocities:
        raise ShearfoldError(
            "This gather needs a first velocity. Give --vp, or pick a CCP super-gather first."
        )
    is_equivalent, mute = imaging.gather == "eom", plan.settings.mute.offset_depth
    scrambled = None
    if is_equivalent:
        own = plan.varied(method="eom").on_grid(plan.grid)
        stacker = EomStacker(own.binner, own.corrected(progress), imaging)
        samples, scrambled = analysis_gathers(stacker, place, progress)
        spacing = 2 * stacker.offset_bin
        offsets = spacing * np.arange(len(samples), dtype=np.float64)
    else:
        make = _dmo_gather if imaging.gather == "dmo" else _super_gather
        samples, offsets, spacing = make(plan, place, progress)
    if not samples.any():
        raise ShearfoldError(
            "No live trace reaches {:.10g}, {:.10g}. ".format(*place)
            + "Choose a location nearer the middle of the survey, or widen the offset limits."
        )
    is_converted = wave == Wave.PS and not is_equivalent
    layers, traces = plan.earth.central, plan.conditioned(progress)
    is_cmp = wave == Wave.PP and imaging.gather == "ccp"
    name = "CMP super-gather" if is_cmp else GATHERS[imaging.gather]
    return VelocityGather(
        samples,
        offsets,
        spacing,
        traces.axis,
        "vps_rms" if is_converted else legs.migration_kind(plan.earth),
        2.0 if is_converted and imaging.curve == "shifted" else 1.0,
        # Equivalent offsets beyond the depth are too stretched and too thinly filled to trust.
        1.0 if is_equivalent else min(mute, 1e6) * (_PS_DEPTH if is_converted else 0.5),
        float(layers.vertical_time(layers.water_depth, wave)),
        place,
        f"{name}{' gather' * is_equivalent} at {place[0]:.10g}, {place[1]:.10g}",
        plan.grid.units,
        "Twice the equivalent offset" if is_equivalent else "Offset",
        scrambled,
        1 + layout_of(plan.study.survey).is_3d if is_equivalent else 0,
    )


Classes = tuple[Samples, Floats, float]


def _super_gather(plan: Plan, place: Place, progress: Progress) -> Classes:
    """By the conversion point at the target depth if one is set, else by the asymptotic one."""
    binner, tile = plan.binner, _around(plan, place)
    by_depth = binner.is_depth_variant and binner.depth is not None
    binner = binner if by_depth else binner.asymptotic()
    pairs = pairs_reaching(binner, tile)
    column, row = np.floor(binner.in_bins(pairs))
    traces, survey = plan.conditioned(progress), plan.study.survey
    pairs = pairs[np.isin(column, tile.columns) & np.isin(row, tile.rows) & traces.present(pairs)]
    classes, offsets, spacing = _offset_classes(plan, survey.offsets(pairs), "ccp")
    total, fold = np.zeros((2, len(offsets), traces.axis.samples), np.float32)
    for chunk in spans(len(pairs), _CHUNK_SAMPLES // traces.axis.samples):
        progress.report("Gathering", chunk.start / len(pairs))
        ends = binner.site.ends(*survey.stations_of(pairs[chunk]))
        stations = legs.station_terms(plan.earth, ends.source_depth, ends.receiver_depth)
        shifts = legs.datum_shifts(plan.earth, stations)
        samples = legs.from_datum(traces.read(pairs[chunk]), shifts, traces.axis)
        for target, trace in zip(classes[chunk], samples, strict=True):
            total[target] += np.nan_to_num(trace)
            fold[target] += np.isfinite(trace)
    return (total / np.maximum(fold, 1)).astype(np.float32), offsets, spacing


def _dmo_gather(plan: Plan, place: Place, progress: Progress) -> Classes:
    """Each offset class is moved out, spread and summed, and its moveout is then put back."""
    plan = plan.varied(method="dmo").on_grid(plan.grid)
    stacker = dmo.DmoStacker(plan.binner, plan.corrected(progress), plan.settings.imaging)
    tile, axis = _around(plan, place), stacker.axis
    pairs = stacker.select(tile)
    classes, offsets, spacing = _offset_classes(plan, plan.study.survey.offsets(pairs), "dmo")
    samples = np.zeros((len(offsets), axis.samples), np.float32)
    places, weights = plan.earth.weights_at(*np.array([place]).T)
    depths = weights[0] @ plan.earth.depths_at(axis.times)[places[0]]
    top = plan.earth.central.water_depth
    for target in np.unique(classes):
        progress.report("Gathering", target / len(offsets))
        own, sums = pairs[classes == target], stacker.empty_sums(tile)
        for chunk in spans(len(own), _CHUNK_SAMPLES // axis.samples):
            progress.check()
            stacker.accumulate(sums, tile, own[chunk])
        merged = dmo.DmoSums(*(part.sum(axis=0, keepdims=True) for part in sums))
        trace = stacker.finish(merged, Tile.of_bin(0, 0))[0][0]
        ends = RayEnds.of(np.full(axis.samples, offsets[target]), 0.0, top, *place)
        times = reflect(plan.earth, ends, depths, mode=plan.settings.moveout.moveout).time
        # Under a fast layer a time can belong to several depths; the deepest is taken.
        times = np.fmin.accumulate(times[::-1])[::-1]
        known = np.append(np.diff(times) > 0, np.isfinite(times[-1]))
        if known.any():
            positions = np.interp(axis.times, times[known], np.flatnonzero(known), left=-1)
            samples[target] = resampled(trace, positions)[0]
    return samples, offsets, spacing


def _offset_classes(plan: Plan, offsets: Floats, gather: str) -> tuple[Ints, Floats, float]:
    """Each offset's class, each class's mean offset, and their spacing."""
    layout = layout_of(plan.study.survey)
    step = min(cmp_size(layout)) * (1 if layout.is_3d else 2)
    spacing = step * max(math.ceil(offsets.max(initial=0) / step / _MOST_CLASSES[gather]), 1)
    classes = np.floor(offsets / spacing + 0.501).astype(np.int64)
    counts = np.bincount(classes, minlength=1)
    means = np.bincount(classes, offsets, 1) / np.maximum(counts, 1)
    return classes, np.where(counts > 0, means, spacing * np.arange(len(counts))), spacing


def _bin_at(plan: Plan, place: Place) -> tuple[int, int]:
    grid = plan.grid
    column, row = grid.map_in_bins(*place)
    # A line is as wide as its bins are long at least, but a place need not be given so exactly.
    beside = abs(row - 0.5) * grid.size[1] <= plan.study.survey.offset_range[1] / 20
    found = grid.locate(*place)
    if found is None and grid.shape[0] == 1 and beside and 0 <= column < grid.shape[1]:
        found = 0, int(column)
    if found is None:
        x, y = grid.position([0, grid.shape[0] - 1], [0, grid.shape[1] - 1])
        raise ShearfoldError(
            f"The location {place[0]:.10g}, {place[1]:.10g} is outside the survey. Give map "
            f"coordinates (--at X,Y); the bins run from {x[0]:.0f}, {y[0]:.0f} to "
            f"{x[1]:.0f}, {y[1]:.0f}."
        )
    return found


def _around(plan: Plan, place: Place) -> Tile:
    return plan.grid.around(*_bin_at(plan, place), plan.settings.imaging.gather_bins)


def velocity_range(plan: Plan, axis: TimeAxis) -> tuple[float, float]:
    asked, wave = plan.settings.imaging.velocity_range, plan.earth.wave
    if asked is not None:
        if asked[0] >= asked[1]:
            raise ShearfoldError("The velocity range (--velocity-range) must rise. Give LO,HI.")
        return asked
    low, high = np.array(_ROCK[wave]) / (0.3048 if plan.grid.units == "ft" else 1)
    if not plan.has_velocities:
        return low, high
    layers = plan.earth.central
    vp = layers.vp_rms(layers.depth_at(axis.times, wave))
    if wave == Wave.PP:
        return min(low, 0.6 * vp.min()), max(high, 1.3 * vp.max())
    return 0.17 * vp.min(), 1.1 * vp.max()
