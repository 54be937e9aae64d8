"""P-P and P-S sections of a known Vp/Vs, made by convolution."""

import numpy as np

from shearfold.core.binning.grid import Grid
from shearfold.core.earth.waves import Domain
from shearfold.core.imaging.image import Image
from shearfold.core.survey.frames import StraightFrame
from shearfold.core.survey.traces import TimeAxis

from support.surveys import ricker

EAST = StraightFrame(1000.0, 5000.0, 90.0)
LINE = Grid(EAST, (20.0, 20.0), (0.0, 0.0), (1, 60))
TOPS, RATIOS = (0, 300, 600, 900, 1200, 1500), np.array([3, 2.2, 1.8, 2, 1.7])


class Geology:
    """Beds at random P-P times, tilted and faulted, under a strong one at 300 ms."""

    def __init__(self, seed, beds=8, *, likeness=1.0, swell=0.0, noise=0.2, deepest=1400):
        self.rng, self.swell, self.noise = np.random.default_rng(seed), swell, noise
        slots = np.linspace(380, deepest, beds + 1)
        self.length = deepest + 200
        self.times = np.append(300, self.rng.uniform(slots[:-1], slots[1:] - 0.5 * np.diff(slots)))
        own, other = self.rng.choice([-1, 1], (2, beds)) * self.rng.uniform(0.5, 1, (2, beds))
        mixed = likeness * own + np.sqrt(1 - likeness**2) * other
        self.strengths = {Domain.PP: np.append(3, own), Domain.PS: np.append(3, mixed)}
        self.tilt, self.fault = self.rng.uniform(-0.04, 0.04), self.rng.uniform(1300, 1900)

    def pp_times(self, x):
        deep = (self.times - 300) / 1000
        return self.times + deep * self.tilt * (x - 1600) + 25 * (x > self.fault) * (deep > 0.2)

    def ps_times(self, pp, x):
        """Vp/Vs below the first bed is ``swell`` higher at one end of the line than amid it."""
        ratios = RATIOS + np.append(0, np.full(4, self.swell * (x - 1600) / 600))
        return np.interp(pp, TOPS, np.append(0, np.cumsum(np.diff(TOPS) * (1 + ratios) / 2)))

    def image(self, domain, grid=LINE, axis=None, frequency=None):
        is_pp = domain == Domain.PP
        axis = axis or TimeAxis(round(self.length / 4 * (1 if is_pp else 1.55)), 0.004)
        samples = np.zeros((*grid.shape, axis.samples), np.float32)
        for at, x in np.ndenumerate(grid.centres()[0]):
            times = self.pp_times(x) if is_pp else self.ps_times(self.pp_times(x), x)
            pulses = ricker(axis.times - times[:, None] / 1000, frequency or (28 if is_pp else 18))
            samples[at] = self.strengths[domain] @ pulses
        samples += self.noise * self.rng.standard_normal(samples.shape).astype(np.float32)
        return Image(
            grid, grid.whole, axis, samples, np.ones(grid.shape, np.int32), domain, "Stack"
        )

    def errors(self, ties):
        """Of P-S time in ms, for rows of P-P ms, P-S ms, x and y."""
        return np.array([ps - self.ps_times(pp, x) for pp, ps, x, _ in ties])
