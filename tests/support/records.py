"""Three-component surveys with known motion, written without the product's help."""

import numpy as np

from shearfold.app.cli import run
from shearfold.core.api import open_survey
from shearfold.core.base.progress import Progress
from shearfold.core.project.plan import resolve

from support.segy_files import write_segy

INTERVAL = 0.004
TIMES = np.arange(251) * INTERVAL
CODES = {"pressure": 11, "vertical": 12, "crossline": 13, "inline": 14, "radial": 17}
ORIGIN = 500_000 + 5_600_000j  # Positions are east + i·north


def ricker(centres, frequency=20.0):
    phase = (np.pi * frequency * (TIMES - np.asarray(centres)[..., None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def towards(azimuth):
    return np.sin(np.radians(azimuth)) + 1j * np.cos(np.radians(azimuth))


class Field:
    """Every shot into every receiver, over flat rock with Vp 3000 and Vs 1500.

    A rising P wave comes first, then a P-S reflection whose motion is purely radial.
    """

    def __init__(self, sources, receivers):
        self.sources, self.receivers = np.round(sources, 2), np.round(receivers, 2)
        self.shot, self.station = np.divmod(
            np.arange(len(sources) * len(receivers)), len(receivers)
        )
        vector = self.receivers[self.station] - self.sources[self.shot]
        self.offset = np.abs(vector)
        self.outward = vector / np.maximum(self.offset, 1e-9)
        first = ricker(0.1 + self.offset / 3000)
        share = np.linspace(0.5, 1, 400)[:, None]  # Fermat's path to a reflector 600 m down
        paths = np.hypot(share * self.offset, 600) / 3000
        paths += np.hypot((1 - share) * self.offset, 600) / 1500
        self.radial = (0.4 * first + ricker(paths.min(axis=0))) * (self.offset > 0)[:, None]
        self.down = -first

    def along(self, azimuth):
        """What level sensors with this azimuth, or one for each receiver, record."""
        axis = towards(np.broadcast_to(azimuth, len(self.receivers)))[self.station]
        return self.radial * (self.outward * axis.conj()).real[:, None]

    def components(self, azimuth=90.0):
        return {
            "inline": self.along(azimuth),
            "crossline": self.along(np.add(azimuth, 90)),
            "vertical": self.down,
        }

    def write(self, path, samples, code, rows=slice(None), **more):
        source, receiver = ORIGIN + self.sources[self.shot], ORIGIN + self.receivers[self.station]
        headers = {
            "record": self.shot + 1,
            "channel": self.station + 1,
            "code": code,
            "scalar": -100,
        }
        places = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
        headers |= {name: np.rint(100 * values) for name, values in places.items()} | more
        chosen = {k: np.broadcast_to(v, len(samples))[rows] for k, v in headers.items()}
        return write_segy(path, samples[rows], chosen, interval=4000)

    def files(self, folder, components, **more):
        return [
            self.write(folder / f"{CODES[name]}.sgy", samples, CODES[name], **more)
            for name, samples in components.items()
        ]

    def table(self, path, **columns):
        at = ORIGIN + self.receivers
        rows = np.column_stack((at.real, at.imag, *columns.values()))
        np.savetxt(path, rows, "%.2f", ",", header=",".join(("x", "y", *columns)), comments="")
        return path


def patch(shots=48):
    """Three lines of 12 receivers that run east, inside two rings of shots."""
    east, north = np.meshgrid(50.0 * np.arange(12) - 275, (-100, 0, 100))
    ring = towards(360 * np.arange(shots) / shots) * np.resize((400, 550), shots)
    return Field(ring, (east + 1j * north).ravel())


def line():
    """A split spread of 24 receivers that runs east."""
    return Field(12.5 + 50.0 * np.arange(12) + 0j, 25.0 * np.arange(24) + 0j)


def plan_of(*files, **options):
    study = open_survey(*files, **options)
    return resolve(study, study.settings)


def conditioned(*files, **options):
    """The samples of every pair, and the warnings as one text."""
    traces = plan_of(*files, **options).conditioned(Progress())
    return traces.read(np.arange(traces.survey.pair_count)), "\n".join(traces.warnings)


def command(*words):
    return run([str(word) for word in words])


def read_back(path):
    """Samples by source and receiver position, and the header words of each trace."""
    import segyio

    with segyio.open(path, ignore_geometry=True) as file:
        words = {byte: file.attributes(byte)[:] for byte in (29, 33, 73, 77, 81, 85, 103)}
        places = zip(*(words[byte].tolist() for byte in (73, 77, 81, 85)), strict=True)
        return dict(zip(places, file.trace.raw[:], strict=True)), words


def with_receiver_delays(source, target, delays_ms):
    """A copy of elastic-line with each receiver's traces delayed, by a phase shift."""
    import segyio

    with segyio.open(source, ignore_geometry=True) as file:
        names = {"record": 9, "channel": 13, "code": 29, "scalar": 71}
        names |= {"sx": 73, "sy": 77, "gx": 81, "gy": 85}
        headers = {name: file.attributes(byte)[:] for name, byte in names.items()}
        samples = file.trace.raw[:].astype(np.float64)
    delays = delays_ms[np.unique(headers["gx"], return_inverse=True)[1], None] / 1000
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(1024, INTERVAL) * delays)
    moved = np.fft.irfft(np.fft.rfft(samples, 1024) * turns)[:, : samples.shape[1]]
    return write_segy(target, moved, headers, interval=4000)
