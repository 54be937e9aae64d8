"""Where velocities are analysed, and the gathers that they are analysed on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.fold import pairs_reaching
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.sizes import cmp_size
from shearfold.core.display.panels import Panel, gather_panel, vertical_ruler
from shearfold.core.earth.rays import RayEnds, reflect
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging import dmo, legs
from shearfold.core.imaging.eom import EomStacker
from shearfold.core.imaging.eom_gather import analysis_gathers
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.imaging.settings import GATHERS
from shearfold.core.processing.interpolation import resampled
from shearfold.core.processing.steps.filters import automatic_gain
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.traces import TimeAxis
from shearfold.core.tasks.velocities.picking import Place, place_name

_CHUNK_SAMPLES = 1_500_000
_MOST_CLASSES = {"ccp": 400, "dmo": 60}
_PS_DEPTH = 0.47  # Depth over stacking velocity and P-S time, where Vp/Vs is 2
_AGC_MS = 250.0
_MOST_PLACES = 2000
_LEAST_SHARE = 0.3  # Of the fullest locations' traces; with fewer, the offsets are too short
_RATIOS = (1.2, 10.0), (0.5, 10.0)  # Vertical and effective, for drawing four-parameter curves

Classes = tuple[Samples, Floats, float]


class EmptyGather(ShearfoldError):
    """No trace reaches the location."""


def place_of(plan: Plan) -> Place:
    """The first location asked for, or else the bin amid the conversion points."""
    grid, asked = plan.grid, plan.settings.imaging.places
    if asked:
        _bin_at(plan, asked[0])
        return asked[0]
    median = np.floor(np.median(_sampled_bins(plan, 20_000), axis=1))
    column, row = np.clip(median, 0, np.array(grid.shape[::-1]) - 1)
    x, y = grid.position(row, column)
    return round(float(x), 2), round(float(y), 2)


def places_of(plan: Plan) -> list[Place]:
    """All that ``at`` and ``every`` ask for, or else the middle one."""
    imaging = plan.settings.imaging
    for place in imaging.places:
        _bin_at(plan, place)
    spaced = spaced_places(plan, imaging.every) if imaging.every else []
    return list(dict.fromkeys([*imaging.places, *spaced])) or [place_of(plan)]


def usual_spacing(plan: Plan) -> float:
    """A round distance that gives about ten locations on a line, or five by five in a volume."""
    grid = plan.grid
    length = max(grid.shape[1] * grid.size[0], (grid.shape[0] - 1) * grid.size[1])
    spacing = max(length / (10 if grid.shape[0] == 1 else 6), 2 * grid.size[0])
    return float(f"{spacing:.1g}")


def spaced_places(plan: Plan, every: float) -> list[Place]:
    """A lattice along the grid, without the thinly covered edges.

    It is centred on the midpoints, not on the conversion points, so that P-P and P-S share it.
    """
    grid, survey = plan.grid, plan.study.survey
    if every < min(grid.size[: 1 + (grid.shape[0] > 1)]):
        raise ShearfoldError(
            f"Locations {every:g} {grid.units} apart (--every) would share their bins. Give "
            f"a distance, such as {20 * grid.size[0]:g}."
        )
    sources, receivers = survey.stations_of(survey.sample_pairs(200_000))
    middles = grid.frame.to_local(*survey.between(sources, receivers, np.array(0.5)))
    lines = []
    for distances in middles:
        steps = np.ptp(distances) // (2 * every)
        lines.append((distances.min() + distances.max()) / 2 + every * np.arange(-steps, steps + 1))
    if grid.shape[0] == 1:
        lines[1] = np.array([grid.first[1]])
    if (count := len(lines[0]) * len(lines[1])) > _MOST_PLACES:
        raise ShearfoldError(
            f"That makes {count:,} locations, and the limit is {_MOST_PLACES:,}. Space them more "
            "widely (--every)."
        )
    along, across = (each.ravel() for each in np.meshgrid(*lines))
    points, width = _sampled_bins(plan, 200_000), max(plan.settings.imaging.gather_bins, 9)
    counts = np.array(
        [
            (np.abs(points - centre[:, None]) <= width / 2).all(axis=0).sum()
            for centre in np.transpose(grid.in_bins(along, across))
        ]
    )
    x, y = np.round(grid.frame.to_map(along, across), 2).tolist()
    is_full = counts >= max(_LEAST_SHARE * np.percentile(counts, 90), 1)
    places = (place for place, kept in zip(zip(x, y, strict=True), is_full, strict=True) if kept)
    return [place for place in places if grid.locate(*place)]


def make_gather(plan: Plan, progress: Progress, place: Place | None = None) -> VelocityGather:
    """The one that the imaging settings name, at their location unless another is given."""
    plan = plan.unscattered()
    imaging, wave, place = plan.settings.imaging, plan.earth.wave, place or place_of(plan)
    kind = "ccp" if imaging.gather == "auto" else imaging.gather
    if kind != "ccp" and not plan.has_velocities:
        raise ShearfoldError(
            "This gather needs a first velocity. Give --vp, or pick a CCP super-gather first."
        )
    is_equivalent, mute = kind == "eom", plan.settings.mute.offset_depth
    scrambled = recorded = tilts = None
    if is_equivalent:
        own = plan.varied(method="eom").on_grid(plan.grid)
        stacker = EomStacker(own.binner, own.corrected(progress), imaging)
        samples, scrambled = analysis_gathers(stacker, place, progress)
        spacing = 2 * stacker.offset_bin
        offsets = spacing * np.arange(len(samples), dtype=np.float64)
    elif kind == "dmo":
        samples, offsets, spacing = _dmo_gather(plan, place, progress)
    else:
        parts, offsets, spacing = _super_gather(plan, place, progress)
        samples, recorded, tilts = parts[0], parts[1], parts[2:]
    if not samples.any():
        raise EmptyGather(
            f"No live trace reaches {place_name(place)}. Choose a location nearer the middle of "
            "the survey, or widen the offset limits."
        )
    is_converted = wave == Wave.PS and not is_equivalent
    layers, axis = plan.earth.central, plan.conditioned(progress).axis
    name = "CMP super-gather" if wave == Wave.PP and kind == "ccp" else GATHERS[kind]
    return VelocityGather(
        samples,
        offsets,
        spacing,
        axis,
        "vps_rms" if is_converted else legs.migration_kind(plan.earth),
        2.0 if is_converted and imaging.curve != "hyperbola" else 1.0,
        # Equivalent offsets beyond the depth are too stretched and too thinly filled to trust.
        1.0 if is_equivalent else min(mute, 1e6) * (_PS_DEPTH if is_converted else 0.5),
        float(layers.vertical_time(layers.water_depth, wave)),
        place,
        f"{name}{' gather' * is_equivalent} at {place_name(place)}",
        plan.grid.units,
        "Twice the equivalent offset" if is_equivalent else "Offset",
        scrambled,
        1 + layout_of(plan.study.survey).is_3d if is_equivalent else 0,
        recorded,
        tilts,
        _ratios(plan, axis) if is_converted else None,
    )


def as_recorded(plan: Plan, gather: VelocityGather, progress: Progress) -> VelocityGather:
    """The plan's gather without the gain of ``gather_agc``."""
    if gather.recorded is not None:
        return replace(gather, samples=gather.recorded)
    if gather.dimensions or not agc_window(plan, gather.axis):
        return gather
    return make_gather(plan.varied(gather_agc="none"), progress, gather.place)


def pooled(gathers: Sequence[VelocityGather]) -> VelocityGather:
    """The mean of those super-gathers whose offset classes are as wide as the first one's."""
    alike = [gather for gather in gathers if gather.spacing == gathers[0].spacing]
    widest = max(alike, key=lambda gather: len(gather.offsets))
    total, count = np.zeros(widest.samples.shape, np.float32), np.zeros(len(widest.offsets))
    offsets = np.zeros(len(count))
    for gather in alike:
        live = np.flatnonzero(gather.samples.any(axis=1))
        total[live] += gather.samples[live]
        offsets[live] += gather.offsets[live]
        count[live] += 1
    offsets = np.where(count > 0, offsets / np.maximum(count, 1), widest.offsets)
    samples = (total / np.maximum(count, 1)[:, None]).astype(np.float32)
    return replace(widest, samples=samples, offsets=offsets, recorded=None, tilts=None)


def as_stacked(plan: Plan, gather: VelocityGather) -> Panel:
    """The gather with the moveout and the mutes that a stack with the plan's model would apply."""
    axis, moveout, count = gather.axis, plan.settings.moveout, len(gather.offsets)
    depths = np.tile(depths_under(plan, gather.place, axis), count)
    offsets, bed = np.repeat(gather.offsets, axis.samples), plan.earth.central.water_depth
    ends = RayEnds.of(offsets, 0.0, bed, *gather.place)
    rays = reflect(plan.earth, ends, depths, mute=plan.settings.mute, mode=moveout.moveout)
    positions = (rays.time.reshape(count, -1) - axis.delay) / axis.interval
    if moveout.stretch_mute is not None:
        positions[np.gradient(positions, axis=1) < 1 / (1 + moveout.stretch_mute / 100)] = np.nan
    values = resampled(gather.samples, np.nan_to_num(positions, nan=-1.0))
    down = vertical_ruler(axis, gather.wave.domain, gather.units)
    return replace(gather_panel(gather), values=values, y=down)


def agc_window(plan: Plan, axis: TimeAxis) -> int:
    """In samples; 0 for no gain."""
    asked = plan.settings.imaging.gather_agc
    if isinstance(asked, str):
        return 0
    usual = min(_AGC_MS / 1000 / axis.interval, axis.samples / 4)
    return max(round(asked / 1000 / axis.interval if asked else usual), 3)


def traces_in(plan: Plan, tile: Tile, progress: Progress) -> tuple[Ints, Floats]:
    """The pairs of a super-gather, and [2, pair] their columns and rows, with fractions.

    They are binned at the target depth if one is set, else by the asymptotic point.
    """
    binner = plan.binner
    by_depth = binner.is_depth_variant and binner.depth is not None
    binner = binner if by_depth else binner.asymptotic()
    pairs = pairs_reaching(binner, tile)
    bins = np.array(binner.in_bins(pairs))
    column, row = np.floor(bins)
    kept = np.isin(column, tile.columns) & np.isin(row, tile.rows)
    kept &= plan.conditioned(progress).present(pairs)
    return pairs[kept], bins[:, kept]


def from_datum(plan: Plan, pairs: Ints, progress: Progress) -> Iterator[tuple[slice, Samples]]:
    """Conditioned traces a chunk at a time, timed from the datum. NaN marks a muted sample."""
    traces, survey = plan.conditioned(progress), plan.study.survey
    for chunk in spans(len(pairs), _CHUNK_SAMPLES // traces.axis.samples):
        progress.report("Gathering", chunk.start / len(pairs))
        ends = plan.binner.site.ends(*survey.stations_of(pairs[chunk]))
        stations = legs.station_terms(plan.earth, ends.source_depth, ends.receiver_depth)
        shifts = legs.datum_shifts(plan.earth, stations)
        yield chunk, legs.from_datum(traces.read(pairs[chunk]), shifts, traces.axis)


def around(plan: Plan, place: Place, width: int = 0) -> Tile:
    """The bins of a super-gather, or a square of another ``width``."""
    return plan.grid.around(*_bin_at(plan, place), width or plan.settings.imaging.gather_bins)


def _super_gather(plan: Plan, place: Place, progress: Progress) -> Classes:
    """The samples are [4, class, sample]: with the gain, without it, and the two tilts."""
    pairs, bins = traces_in(plan, around(plan, place), progress)
    axis = plan.conditioned(progress).axis
    classes, offsets, spacing = _offset_classes(plan, plan.study.survey.offsets(pairs), "ccp")
    # Least squares: a tilt is the mean of the samples times their distance, over its variance.
    means = np.array([np.bincount(classes, own, len(offsets)) for own in bins])
    away = bins - means[:, classes] / np.bincount(classes, minlength=1)[classes]
    variances = np.square(away).sum(axis=1, keepdims=True) / max(len(pairs), 1)
    is_spread = (variances > 1) & (np.array(plan.grid.shape[::-1])[:, None] > 1)
    leverage = is_spread * away / np.maximum(variances, 1) / np.array(plan.grid.size)[:, None]
    sums, window = np.zeros((5, len(offsets), axis.samples), np.float32), agc_window(plan, axis)
    for chunk, samples in from_datum(plan, pairs, progress):
        plain = np.nan_to_num(samples)
        evened = automatic_gain(plain, window) if window else plain
        parts = (
            evened,
            plain,
            *(evened * leverage[:, chunk, None].astype("f4")),
            np.isfinite(samples),
        )
        for total, part in zip(sums, parts, strict=True):
            for target, trace in zip(classes[chunk], part, strict=True):
                total[target] += trace
    return (sums[:4] / np.maximum(sums[4], 1)).astype(np.float32), offsets, spacing


def _dmo_gather(plan: Plan, place: Place, progress: Progress) -> Classes:
    """Each offset class is moved out, spread and summed, and its moveout is then put back."""
    axis = plan.conditioned(progress).axis
    window = 1000 * axis.interval * agc_window(plan, axis)
    gain = {"agc": window} if window and not plan.settings["agc"] else {}
    plan = plan.varied(method="dmo", **gain).on_grid(plan.grid)
    stacker = dmo.DmoStacker(plan.binner, plan.corrected(progress), plan.settings.imaging)
    tile = around(plan, place)
    pairs = stacker.select(tile)
    classes, offsets, spacing = _offset_classes(plan, plan.study.survey.offsets(pairs), "dmo")
    samples = np.zeros((len(offsets), axis.samples), np.float32)
    depths, top = depths_under(plan, place, axis), plan.earth.central.water_depth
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


def depths_under(plan: Plan, place: Place, axis: TimeAxis) -> Floats:
    """Of each sample's vertical time."""
    places, weights = plan.earth.weights_at(*np.array([place]).T)
    return np.asarray(weights[0] @ plan.earth.depths_at(axis.times)[places[0]])


def _ratios(plan: Plan, axis: TimeAxis) -> Floats:
    layers = plan.earth.central
    depths = np.maximum(layers.depth_at(axis.times), layers.water_depth + 1e-3)
    ratios = layers.vertical_ratio(depths), layers.effective_ratio(depths)
    return np.array([np.clip(each, *limits) for each, limits in zip(ratios, _RATIOS, strict=True)])


def _offset_classes(plan: Plan, offsets: Floats, gather: str) -> tuple[Ints, Floats, float]:
    """Each offset's class, each class's mean offset, and their spacing."""
    layout = layout_of(plan.study.survey)
    step = min(cmp_size(layout)) * (1 if layout.is_3d else 2)
    spacing = step * max(math.ceil(offsets.max(initial=0) / step / _MOST_CLASSES[gather]), 1)
    classes = np.floor(offsets / spacing + 0.501).astype(np.int64)
    counts = np.bincount(classes, minlength=1)
    means = np.bincount(classes, offsets, 1) / np.maximum(counts, 1)
    return classes, np.where(counts > 0, means, spacing * np.arange(len(counts))), spacing


def _sampled_bins(plan: Plan, count: int) -> Floats:
    """[2, pair]: the column and row of some pairs' asymptotic points."""
    survey = plan.study.survey
    stations = survey.stations_of(survey.sample_pairs(count))
    return np.array(plan.grid.map_in_bins(*plan.binner.conversions.at(*stations, None)))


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
            f"The location {place_name(place)} is outside the survey. Give map "
            f"coordinates (--at X,Y); the bins run from {x[0]:.0f}, {y[0]:.0f} to "
            f"{x[1]:.0f}, {y[1]:.0f}."
        )
    return found
