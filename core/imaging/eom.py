"""Prestack time migration by equivalent offsets (Wang 1997), for P-S and P-P."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shearfold.core.base.arrays import Counts, Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.threads import spans
from shearfold.core.binning.grid import Tile
from shearfold.core.binning.sizes import cmp_size
from shearfold.core.earth.model import Earth
from shearfold.core.earth.rays import RayEnds, tabulate
from shearfold.core.imaging import eom_kernels, legs
from shearfold.core.imaging.anti_alias import Spacing, copy_count, low_passed
from shearfold.core.imaging.shaping import derivative, knot_samples
from shearfold.core.imaging.tiles import Stacker, TileImage, both_folds
from shearfold.core.processing.interpolation import sinc_table
from shearfold.core.survey.extents import pairs_of_runs, runs_near
from shearfold.core.survey.layout import direction, layout_of
from shearfold.core.survey.traces import TimeAxis

_PAIRS_PER_CHUNK = 262_144
_COPIED_SAMPLES = 12_000_000  # At a time. With fewer, gathers are fetched from memory more often
_MOST_GATHER_BYTES = 256 * 2**20
_MOST_LAYER_KNOTS = 32
_BIN_SECONDS = 0.006  # The default bin is this much travel, so a sample errs by half of it at most
_UNSHAPED_HERTZ = 25.0  # Without the filter, amplitudes are right at this frequency


class EomSums(NamedTuple):
    """``gathers`` is [place, offset bin, sample]. ``places`` and ``terms`` do not change."""

    places: Floats
    terms: Samples
    gathers: Samples
    density: Samples
    fold: Counts


class EomStacker(Stacker):
    """Sums each sample, at its own time T, into a gather at its equivalent offset he (Wang 1997).

    In one layer, with g = Vp/Vs, a scatter point z deep, and hs and hr from source and receiver,

        √(z² + he²) = (√(z² + hs²) + g √(z² + hr²)) / (1 + g),

    so that in the gather T² = t0² + (2 he / Vsem)², with Vsem = 2 Vp / (1 + g). Lengths are in
    survey units and times in seconds. ``traces`` gives the traces before moveout, and the mutes.
    """

    @property
    def earth(self) -> Earth:
        return self.binner.site.earth

    @property
    def order(self) -> float:
        """Of the shaping filter's derivative."""
        return 1.0 if layout_of(self.binner.survey).is_3d else 0.5

    @cached_property
    def offset_bin(self) -> float:
        if self.imaging.offset_bin:
            return self.imaging.offset_bin
        interval = 2 * min(cmp_size(layout_of(self.binner.survey)))
        return float(f"{min(interval / 3, _BIN_SECONDS * np.median(self._velocities)):.3g}")

    @cached_property
    def alias_spacing(self) -> tuple[float, ...]:
        """Between traces, along the receiver lines and, in 3-D, across them.

        On a line it is the finer station interval: where one kind of station is sparse, each of its
        gathers still images well alone. In 3-D it is the CMP bin, the spacing within one tile of
        offsets; twice that removes little more noise, and blurs dips of 30°.
        """
        layout, asked = layout_of(self.binner.survey), self.imaging.anti_alias
        sizes = cmp_size(layout) if layout.is_3d else (2 * cmp_size(layout)[0],)
        return tuple(size if asked is None else asked for size in sizes)

    @cached_property
    def gather_axis(self) -> TimeAxis:
        """Longer than the record by the time from the datum down to the deepest stations."""
        deepest = (np.array([high]) for _, high in self.binner.site.depth_ranges)
        shift = legs.datum_shifts(self.earth, legs.station_terms(self.earth, *deepest))[0]
        extra = min(max(round(shift / self.axis.interval), 0), self.axis.samples)
        return TimeAxis(self.axis.samples + extra, self.axis.interval, self.axis.delay)

    @cached_property
    def offset_bins(self) -> int:
        survey, axis = self.binner.survey, self.gather_axis
        vertical = np.maximum(self.axis.times, 0)
        late = np.minimum(axis.times[-1], vertical / self._least_cosine)
        equivalent_offsets = self._velocities / 2 * np.sqrt(np.abs(late**2 - vertical**2))
        widest = float(equivalent_offsets.max())
        if not self.earth.is_marine:  # On land it is about the stations' distance at most
            grid = self.binner.grid
            across = math.hypot(grid.shape[1] * grid.size[0], grid.shape[0] * grid.size[1])
            widest = min(widest, 1.2 * (min(across, self._aperture) + survey.offset_range[1]))
        count = int(widest / self.offset_bin + 0.5) + 1
        if 4 * count * axis.samples > _MOST_GATHER_BYTES:
            raise ShearfoldError(
                f"Offset bins of {self.offset_bin:g} {survey.units} make gathers of {count:,} "
                "traces, which is too many. Give a larger --offset-bin, or an --aperture."
            )
        return count

    @property
    def bytes_per_bin(self) -> int:
        return 4 * self.offset_bins * self.gather_axis.samples

    @property
    def prefers_wide_tiles(self) -> bool:
        return self._copies > 1

    def select(self, tile: Tile) -> Ints:
        return self.select_near(self._places(tile))

    def select_near(self, places: Floats) -> Ints:
        """The pairs that may reach any of these map positions."""
        survey, low, high = self.binner.survey, places.min(axis=0), places.max(axis=0)
        # No sample has come farther than the fastest rock allows in the record's length.
        terms = legs.scatter_terms(self.earth, self._knot_times, *self.earth.positions.T)
        down, up = (
            np.sqrt(terms[:, moment, 1:] / terms[:, time, 1:]).max()
            for time, moment in ((legs.DOWN_TIME, legs.DOWN_MOMENT), (legs.UP_TIME, legs.UP_MOMENT))
        )
        down = max(down, self.earth.central.vp[0])
        if self.earth.is_anisotropic:
            down, up = legs.top_speeds(self.earth)

        def distance(x: Floats, y: Floats) -> Floats:
            return np.hypot(x - np.clip(x, low[0], high[0]), y - np.clip(y, low[1], high[1]))

        down_times = distance(survey.sources.x, survey.sources.y) / down
        up_times = distance(survey.receivers.x, survey.receivers.y) / up
        kept = []
        first, last, aside = self.binner.conversions.reach()
        reach = max(min(self._aperture, max(down, up) * self.gather_axis.times[-1]), self._radius)
        reach += aside + max(-first, last - 1, 0) * survey.offset_range[1]
        runs = runs_near(survey, places[:, 0], places[:, 1], reach)
        for pairs in pairs_of_runs(survey, runs, _PAIRS_PER_CHUNK):
            sources, receivers = survey.stations_of(pairs)
            away = distance(*self._points(sources, receivers))
            near = down_times[sources] + up_times[receivers] <= self.gather_axis.times[-1]
            near = (near & (away < self._aperture)) | (away < self._radius)
            kept.append(pairs[near][self.binner.takes(sources[near], receivers[near])])
        return np.concatenate(kept)

    def empty_sums(self, tile: Tile) -> EomSums:
        return self.sums_at(self._places(tile))

    def sums_at(self, places: Floats) -> EomSums:
        """Empty gathers at these map positions."""
        interval = self.axis.interval
        terms = legs.scatter_terms(self.earth, self._knot_times, *places.T)
        terms *= np.array([1 / interval, interval] * 2 + [interval])[:, None]
        if self.earth.is_anisotropic:
            ends = self.binner.site.typical_ends(np.zeros(1))
            stations = float(ends.source_depth[0]), float(ends.receiver_depth[0])
            factors = legs.ray_factors(self.earth, self._knot_times, stations, *places.T)
            terms = np.concatenate((terms, factors), axis=1)
        return EomSums(
            places,
            terms.astype(np.float32, order="C"),
            np.zeros((len(places), self.offset_bins, self.gather_axis.samples), np.float32),
            np.zeros((len(places), self.axis.samples), np.float32),
            np.zeros(len(places), np.int32),
        )

    def accumulate(self, sums: EomSums, tile: Tile, pairs: Ints) -> None:
        self.add(sums, *self.read(pairs))

    def add(self, sums: EomSums, samples: Samples, table: Floats) -> None:
        times = (self._knot_times / self.axis.interval).astype(np.float32)
        knots, work = eom_kernels.knots_of(times, sums.terms), eom_kernels.workspace()
        shape = self._copies, samples.shape[1]
        batch = max(min(_COPIED_SAMPLES // math.prod(shape), len(samples)), 1)
        room = np.empty((batch, *shape), np.float32)
        for part in spans(len(samples), batch):
            copies = room[: part.stop - part.start]
            low_passed(samples[part], copies)
            eom_kernels.gather_traces(copies, table[part], knots, self._operator, sums, work)

    def finish(self, sums: EomSums, tile: Tile) -> TileImage:
        """Stacks each gather along its hyperbola, and divides by the density of traces.

        The hyperbola's curvature at its apex is d²T/dhe² = 4 / (Vsem² t0), with times in samples.
        """
        axis, order = self.axis, self.order
        terms = legs.scatter_terms(self.earth, axis.times, *sums.places.T)
        velocities = (terms[:, legs.VELOCITY] * axis.interval).astype(np.float32)
        image = eom_kernels.stack_gathers(sums.gathers, velocities, self._operator, sinc_table())
        reached = image != 0
        # By stationary phase, so that a flat event comes out as strong as it is in a stack.
        curvature = 4 / (velocities**2 * np.maximum(axis.times / axis.interval, 1))
        image *= (curvature / (2 * np.pi)) ** order
        if self.imaging.shaping:
            image = derivative(image, order)
        else:
            image *= (2 * np.pi * _UNSHAPED_HERTZ * axis.interval) ** order
        patch = np.pi / 3 * self._radius**2 if order == 1 else 16 / 15 * self._radius
        density = np.maximum(np.cumsum(sums.density, axis=1) / patch, self._least_density)
        image *= reached / density
        bin_size = math.prod(self.binner.grid.size[: round(2 * order)])
        folds = both_folds(sums.fold, sums.density.sum(axis=1) / patch * bin_size)
        return image.reshape(*tile.shape, -1), folds.reshape(*tile.shape, 2)

    def read(self, pairs: Ints) -> tuple[Samples, Floats]:
        """Finite traces on ``gather_axis``, and the kernel's table of them."""
        survey, earth, axis = self.binner.survey, self.earth, self.axis
        pairs = pairs[self.traces.traces.present(pairs)]
        sources, receivers = survey.stations_of(pairs)
        ends = self.binner.site.ends(sources, receivers)
        samples = np.ascontiguousarray(self.traces.traces.read(pairs))
        if self.traces.mute.has_angles and len(pairs):
            self._mute_angles(samples, ends)
        eom_kernels.zero_dead(samples)
        stations = legs.station_terms(earth, ends.source_depth, ends.receiver_depth)
        samples = legs.from_datum(samples, legs.datum_shifts(earth, stations), self.gather_axis)
        shallowest = np.maximum(
            ends.receiver_depth + ends.offset / self.traces.mute.offset_depth,
            np.maximum(ends.source_depth, earth.central.water_depth),
        )
        columns = (
            survey.sources.x[sources],
            survey.sources.y[sources],
            survey.receivers.x[receivers],
            survey.receivers.y[receivers],
            *self._points(sources, receivers),
            earth.central.vertical_time(shallowest, earth.wave) / axis.interval,
            stations * np.array([1 / axis.interval, axis.interval] * 2),
        )
        return np.ascontiguousarray(samples, np.float32), np.column_stack(columns)

    def _places(self, tile: Tile) -> Floats:
        return np.column_stack([values.ravel() for values in self.binner.grid.centres(tile)])

    def _points(self, sources: Ints, receivers: Ints) -> tuple[Floats, Floats]:
        return self.binner.conversions.at(sources, receivers, None)

    def _mute_angles(self, samples: Samples, ends: RayEnds) -> None:
        """Angles are those of flat reflectors, so they mute recorded time."""
        axis = self.axis
        rays = tabulate(self.earth, ends, axis.times, mute=self.traces.mute, only="time")
        live = np.zeros((len(rays.starts) - 1, axis.samples + 1), np.int32)
        ray = np.repeat(np.arange(len(live)), np.diff(rays.starts))
        _, _, traveltimes = rays.knots.T
        times = np.clip((traveltimes - axis.delay) / axis.interval, 0, axis.samples)
        spanned = (ray[1:] == ray[:-1]) & (times[1:] > times[:-1])
        for edge, step in ((times[:-1], 1), (times[1:], -1)):
            np.add.at(live, (ray[1:][spanned], np.ceil(edge[spanned]).astype(np.int64)), step)
        samples[(np.cumsum(live, axis=1)[:, :-1] == 0)[rays.ray]] = np.nan

    @cached_property
    def _copies(self) -> int:
        steepest = 2 * self.imaging.greatest_sine / self._velocities.min()
        return copy_count(max(self.alias_spacing) * steepest / self.axis.interval)

    @property
    def _aperture(self) -> float:
        return self.imaging.aperture or 1e30

    @property
    def _least_cosine(self) -> float:
        """Of the angle in the gather. Moveout stretches a wavelet by its inverse."""
        stretch = self.traces.stretch_mute
        by_stretch = 0.0 if stretch is None else 1 / (1 + stretch / 100)
        return min(max(math.cos(math.radians(self.imaging.dip_limit)), by_stretch, 1e-9), 0.9999)

    @cached_property
    def _radius(self) -> float:
        """Wide enough that the pattern of the stations does not show in their density."""
        layout = layout_of(self.binner.survey)
        steps = [s for s in (*layout.receiver_intervals, *layout.source_intervals) if s < math.inf]
        widths = self.binner.survey.offset_range[1] / 8, 2 * self.binner.grid.size[0]
        return max(*widths, 1.5 * max(steps, default=0.0))

    @cached_property
    def _least_density(self) -> Floats:
        """Half the survey's mean at each time, so that its fringes are not raised without end."""
        survey, grid = self.binner.survey, self.binner.grid
        sample = survey.sample_pairs(20_000)
        stations = survey.stations_of(sample)
        ends, taken = self.binner.site.ends(*stations), self.binner.takes(*stations)
        shallowest = ends.receiver_depth + ends.offset / self.traces.mute.offset_depth
        depths = self.earth.central.depth_at(self.axis.times, self.earth.wave)
        live = np.searchsorted(np.sort(shallowest[taken]), depths) / len(sample)
        extent = grid.shape[1] * grid.size[0]
        if self.order == 1:
            extent *= grid.shape[0] * grid.size[1]
        share = np.maximum(live, 0.05 * live[-1] + 1e-9)
        return np.asarray(0.5 * survey.pair_count * share / extent)

    @cached_property
    def _knot_times(self) -> Floats:
        layers, interval, wave = self.earth.central, self.axis.interval, self.earth.wave
        top = float(layers.vertical_time(layers.water_depth, wave))
        end = self.gather_axis.times[-1] + interval
        times = top + interval * knot_samples(0, math.ceil((end - top) / interval))
        corners = layers.vertical_time(layers.depth, wave)
        corners = corners[(corners > top) & (corners < end)]
        if len(corners) <= _MOST_LAYER_KNOTS:
            clear = np.abs(corners[:, None] - times).min(axis=1) > interval / 4
            times = np.unique(np.append(times, corners[clear]))
        return times

    @cached_property
    def _velocities(self) -> Floats:
        """The gathers' velocity [location, sample]."""
        terms = legs.scatter_terms(self.earth, self.axis.times, *self.earth.positions.T)
        return terms[:, legs.VELOCITY]

    @cached_property
    def _operator(self) -> eom_kernels.Operator:
        down, up = self.earth.table[0, 1, 1:]
        east, north = direction(layout_of(self.binner.survey).azimuth)
        along, across = (*self.alias_spacing, self.alias_spacing[0])[:2]  # A line may bend
        return eom_kernels.Operator(
            float(self.offset_bin),
            self.axis.delay / self.axis.interval,
            float(down / up) if self.binner.site.is_one_flat_layer else 0.0,
            self._least_cosine,
            self._aperture,
            self.imaging.fade,
            float(self._radius),
            Spacing(along * east, along * north, -across * north, across * east),
        )
