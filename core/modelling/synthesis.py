"""Makes the three-component traces of any of a survey's pairs."""

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.modelling import bodies, layered, structure
from shearfold.core.modelling.arrivals import Spikes
from shearfold.core.modelling.columns import RECEIVER, SOURCE
from shearfold.core.modelling.frame import frame_of
from shearfold.core.modelling.lateral import Section
from shearfold.core.modelling.model import Model
from shearfold.core.modelling.wavelets import Shaper
from shearfold.core.survey.layout import layout_of
from shearfold.core.survey.survey import Survey

# The source's peak 1 unit of length away. Its sign, with the vertical positive downward, makes
# a rise in impedance a peak both for P-P on the vertical and for P-S on the radial.
_SOURCE_PEAK = -1000.0
_PAIRS_FOR_NOISE_LEVEL = 48


class Synthesiser:
    """Holds what all pairs share. Once made, it is safe on any thread."""

    def __init__(self, survey: Survey, model: Model, progress: Progress) -> None:
        self._survey, self._model = survey, model
        self._shaper = Shaper(model)
        self._layers = np.array(model.strata)
        water = model.layers.water_depth
        self._solid = int(water > 0)

        frame = frame_of(survey)
        sources, receivers = survey.sources, survey.receivers
        floor = np.where((receivers.water_depth > 0) & (water > 0), receivers.water_depth, water)
        shot_depth = np.where(sources.depth > 0, sources.depth, 0.0)
        self._sources = np.column_stack((*frame.local(sources.x, sources.y), shot_depth))
        self._receivers = np.column_stack((*frame.local(receivers.x, receivers.y), floor))

        half_length = frame.size[0] / 2
        self._section: Section | None = None
        if model.bodies:
            if layout_of(survey).is_3d:
                raise ShearfoldError(
                    "The model's 'bodies' are for a 2-D line, and this survey is 3-D. Remove "
                    "them, and shape the earth with reflectors and mounds."
                )
            self._sources[:, 1] = self._receivers[:, 1] = 0
            self._section = Section(model, half_length, survey.offset_range[1], progress)
        self._levels = structure.levels(model, half_length)
        self._strips = structure.strips(model, half_length)
        self._mounds = [structure.cut_mound(model, mound) for mound in model.mounds]
        self._scatterers = structure.scatterers(model)
        self._noise_rms = model.noise * self._typical_peak() if model.noise else 0.0

    @property
    def bytes_per_pair(self) -> int:
        """Roughly the memory that ``traces`` needs."""
        return 100 * self._shaper.fine_samples

    def bearings(self, pairs: Ints) -> Floats:
        """From source to receiver, in radians clockwise from the in-line sensor."""
        sources, receivers = self._survey.stations_of(pairs)
        along, across, _ = (self._receivers[receivers] - self._sources[sources]).T
        # At zero offset the bearing would follow the rounding of the coordinates.
        return np.where(np.hypot(along, across) > 1e-6, np.arctan2(-across, along), 0.0)

    def traces(self, pairs: Ints) -> Samples:
        """Shape (pairs, 3, samples): in-line, cross-line and vertical.

        The noise follows from the seed and the first pair.
        """
        spectra = self._spectra(pairs, self._model.direct)
        if self._noise_rms:
            random = np.random.default_rng([self._model.seed, int(pairs[0])])
            spectra += self._noise_rms * self._shaper.noise(len(pairs), random)
        traces = self._shaper.traces(spectra)
        traces[:, 1] *= -1  # The cross-line sensor points to the right, and "across" to the left
        return traces

    def _spectra(self, pairs: Ints, direct: float) -> Spikes:
        table, layers, how = self._table(pairs), self._layers, self._shaper.recording
        spikes = self._shaper.blank(len(pairs))
        earth = table, layers, self._solid
        if self._section is None:
            layered.add_levels(spikes, *earth, self._levels, how)
        for mound in self._mounds:
            layered.add_mound(spikes, *earth, mound, how)
        if len(self._scatterers):
            layered.add_scatterers(spikes, *earth, self._scatterers, how)
        if direct:
            near = structure.wavelength(self._model, layers[0, 1])
            layered.add_direct(spikes, table, layers, direct * _SOURCE_PEAK, near, how)
        spectra = self._shaper.shaped(spikes)

        if self._section is not None or len(self._strips):
            spikes[:] = 0
            if self._section is None:
                layered.add_strips(spikes, *earth, self._strips, how)
            else:
                self._section.add_strips(spikes, table, how)
            spectra += self._shaper.shaped(spikes, half_derivative=True)
        return spectra

    def _table(self, pairs: Ints) -> Floats:
        """The pairs, in the columns that ``columns`` names."""
        sources, receivers = self._survey.stations_of(pairs)
        places = np.hstack((self._sources[sources], self._receivers[receivers]))
        vp, _, density = bodies.rock_in(self._model, places[:, SOURCE], places[:, SOURCE + 2]).T
        floor = np.maximum(places[:, RECEIVER + 2], self._layers[self._solid, 0])
        ground = bodies.rock_in(self._model, places[:, RECEIVER], floor)
        # Rays carry their energy through boundaries, so only the impedance at each end matters.
        impedances = (vp * density)[:, None] / (ground[:, :2] * ground[:, 2:])
        return np.hstack((places, _SOURCE_PEAK * vp[:, None] * np.sqrt(impedances)))

    def _typical_peak(self) -> float:
        """The median, over some pairs, of the largest horizontal motion that is reflected."""
        pairs = self._survey.sample_pairs(_PAIRS_FOR_NOISE_LEVEL)
        traces = self._shaper.traces(self._spectra(pairs, 0.0))
        return float(np.median(np.hypot(traces[:, 0], traces[:, 1]).max(axis=1)))
