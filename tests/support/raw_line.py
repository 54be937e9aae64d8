"""A small raw line with known faults, written without the product's help."""

import numpy as np

from support.records import Field, ricker

VP, VS, DEPTHS = 2400.0, 1200.0, (250.0, 450.0, 650.0)
REVERSED, DEAD = 9, 20  # An in-line and a vertical channel


class RawLine(Field):
    """Flat reflectors in uniform rock. Unless it is clean, it has noise, S statics and faults."""

    def __init__(self, *, is_clean=False):
        super().__init__(12.5 + 50.0 * np.arange(16) + 0j, 25.0 * np.arange(32) + 0j)
        rng, offset = np.random.default_rng(0), self.offset
        self.s_delays = rng.uniform(-0.014, 0.014, len(self.receivers)) * (not is_clean)
        share = np.linspace(0.5, 1, 200)[:, None]
        down = radial = 0
        for depth in DEPTHS:
            legs = np.hypot(share * offset, depth) / VP + np.hypot((1 - share) * offset, depth) / VS
            down -= ricker(np.hypot(offset, 2 * depth) / VP, 25)
            radial -= ricker(legs.min(axis=0) + self.s_delays[self.station], 25)
        self.traces = {"inline": radial * self.outward.real[:, None], "vertical": down}
        if not is_clean:
            for samples in self.traces.values():
                samples += rng.normal(0, 0.15, samples.shape)
            self.traces["inline"][self.station == REVERSED] *= -1
            self.traces["vertical"][self.station == DEAD] = 0

    def written(self, folder):
        return self.files(folder, self.traces)
