"""Poststack time migration by phase shift, in one pass over a line or a volume.

Each step down by one sample of vertical time turns a plane wave by the angle

    sqrt(ω² - (k V / 2)²)

for frequency ω in radians a sample, wavenumber k in radians a length, and migration velocity V in
length a sample. The image is the sum over frequency. The wave's dip has the sine k V / (2 ω).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Fact
from shearfold.core.base.jit import fast_kernel
from shearfold.core.base.limits import MAX_IMAGE_BYTES
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans, thread_count
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.model import Earth
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.imaging.finishing import filled
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.settings import Imaging

Spectra = NDArray[np.complex64]

_WAVENUMBERS_PER_TASK = 32
_MOST_PADDING = (0, 20_000, 2_000_000)  # Empty bins round a small line, and round a small volume
_STEPS_PER_CHECK = 16


class _Turns(NamedTuple):
    """For each frequency: its turn in one step, and the recorded time that the step uses up."""

    cosine: Samples
    sine: Samples
    slowing: Samples


class _Fading(NamedTuple):
    """For each frequency: the recorded time used, the share left, and the last factor applied."""

    delay: Samples
    kept: Samples
    scale: Samples


def check_migratable(earth: Earth, wave: Wave) -> None:
    if earth.is_marine and wave == Wave.PS:
        raise ShearfoldError(
            "Phase shift needs sources and receivers on one level, and P-S receivers are on the "
            "sea bed. Use equivalent-offset migration (stack --method eom)."
        )


def migrated(image: Image, earth: Earth, imaging: Imaging, progress: Progress) -> Image:
    """A whole image in P-S or P-P time, migrated with the earth's central layers."""
    if image.domain == Domain.DEPTH:
        raise ShearfoldError("This stack is in depth. Migrate it in time, and convert afterwards.")
    check_migratable(earth, image.domain.wave)
    axis, size = image.axis, (abs(image.grid.size[0]), abs(image.grid.size[1]))
    samples = filled(replace(image, grid=replace(image.grid, size=size))).samples
    # The wavefield is continued from time zero, wherever the record starts.
    lead = max(round(axis.delay / axis.interval), 0)
    times = axis.delay + axis.interval * np.arange(-lead, axis.samples + 1.0)
    speeds = _depth_steps(earth.central, image.domain.wave, imaging.migration_velocity, times)
    if lead:
        samples = np.pad(samples, ((0, 0), (0, 0), (lead, 0)))
    samples = phase_shift(samples, size, speeds, imaging, progress)[..., lead:]

    warnings = image.warnings
    if len(earth.locations) > 1:
        warnings += (
            "Phase shift takes velocity to vary with depth only, so the central location's was "
            "used. Equivalent-offset migration follows lateral changes.",
        )
    if earth.is_anisotropic:
        warnings += (
            "Phase shift is isotropic, and used the vertical velocities, so dips are not fully "
            "moved. Equivalent-offset migration (stack --method eom) follows the anisotropy.",
        )
    wording = "Phase shift, dips to {0:g}°"
    if image.domain == Domain.PS:
        wording += f", {imaging.migration_velocity} mean of Vp and Vs"
    return image.with_facts(
        image.facts.plus(Fact("dip_limit", imaging.dip_limit, wording), Fact("migrated", True, "")),
        samples=np.ascontiguousarray(samples),
        title=f"{image.title}, migrated",
        warnings=warnings,
    )


def _depth_steps(layers: Layers, wave: Wave, mean: str, times: Floats) -> Floats:
    """Half the migration velocity between these times, in length a sample; 0 before time zero.

    For P-S that velocity is 2 Vp Vs / (Vp + Vs), of a zero-offset diffraction, or with the
    geometric ``mean`` sqrt(Vp Vs) (Wang 1997). ``times`` are in seconds.
    """
    depths = layers.depth_at(np.maximum(times, 0), wave)
    steps = np.diff(depths)
    if wave == Wave.PS and mean == "geometric":
        layer = np.searchsorted(layers.depth, depths[:-1] + steps / 2, side="right") - 1
        steps *= ((layers.vp + layers.vs) / (2 * np.sqrt(layers.vp * layers.vs)))[layer]
    return steps


def phase_shift(
    samples: Samples,
    size: tuple[float, float],
    speeds: Floats,
    imaging: Imaging,
    progress: Progress,
) -> Samples:
    """Migrate [row, column, sample].

    ``size`` is a bin's length and width, and ``speeds`` the length that each sample reaches down.
    """
    from scipy import fft

    rows, columns, count = samples.shape
    # Energy cannot move farther sideways than this, so it never comes round the other side.
    reach = float(speeds.sum()) * imaging.greatest_sine
    padding = [reach / step for bins, step in ((rows, size[1]), (columns, size[0])) if bins > 1]
    if math.prod(padding) > max(_MOST_PADDING[len(padding)], 50 * rows * columns):
        raise ShearfoldError(
            f"Bins of {size[0]:g} are too small to migrate: energy moves up to {reach:,.0f} "
            f"sideways, across {max(padding):,.0f} of them. Check --bin, --scalar and the "
            "velocities' unit."
        )
    shape = [
        fft.next_fast_len(bins + math.ceil(reach / step), real=True) if bins > 1 else 1
        for bins, step in ((rows, size[1]), (columns, size[0]))
    ]
    needed = 4 * shape[0] * shape[1] * count
    if needed > MAX_IMAGE_BYTES:
        raise ShearfoldError(
            f"Padded for migration this volume needs {needed / 2**30:,.1f} GiB; the limit is "
            f"{MAX_IMAGE_BYTES / 2**30:g} GiB. Lower the --dip-limit, or use larger bins."
        )
    progress.report("Migrating", 0.0)
    workers = thread_count()
    field = fft.rfft(samples, shape[1], axis=1, workers=workers)
    field = np.ascontiguousarray(fft.fft(field, shape[0], axis=0, workers=workers))
    across, along = fft.fftfreq(shape[0], size[1]), fft.rfftfreq(shape[1], size[0])
    wavenumbers = 2 * np.pi * np.hypot(across[:, None], along).ravel()
    flat = field.reshape(-1, count)
    padded = 2 * fft.next_fast_len(math.ceil(0.65 * count) + 16)

    def migrate_part(part: slice) -> None:
        # The operator is real, so the real and the imaginary part are each a wave of their own.
        waves = flat[part].view(np.float32).reshape(-1, count, 2)
        spectra = fft.rfft(waves, padded, axis=1)
        _continue_down(
            spectra, wavenumbers[part], speeds, imaging.greatest_sine, imaging.fade, waves
        )

    run_all(migrate_part, spans(len(flat), _WAVENUMBERS_PER_TASK), progress, "Migrating")
    field = fft.ifft(field, axis=0, overwrite_x=True, workers=workers)[:rows]
    return np.asarray(fft.irfft(field, shape[1], axis=1, workers=workers)[:, :columns])


@fast_kernel
def _continue_down(
    spectra: Spectra, wavenumbers: Floats, speeds: Floats, sine: float, fade: float, out: Samples
) -> None:
    """Step [wavenumber, frequency, wave] down, and keep each level's value at time zero."""
    size, count = spectra.shape[1], out.shape[1]
    padded, stop = 2 * (size - 1), np.uint64(size)
    omega = (2 * np.pi / padded * np.arange(size)).astype(np.float32)
    real, imag = np.empty((2, size), np.float32), np.empty((2, size), np.float32)
    turns = _Turns(np.empty_like(omega), np.empty_like(omega), np.empty_like(omega))
    fading = _Fading(np.empty_like(omega), np.empty_like(omega), np.empty_like(omega))
    slowing, (delay, kept, scale) = turns.slowing, fading
    for row in range(len(spectra)):
        for k in range(size):
            for wave in range(2):
                value = spectra[row, k, wave] * ((1 if k in (0, size - 1) else 2) / padded)
                real[wave, k], imag[wave, k] = value.real, value.imag
        delay[:], kept[:], slowing[:] = 0, 1, 1
        first, checked, speed = np.uint64(0), 0, -1.0
        for step in range(count):
            changed = abs(speeds[step] - speed) > 1e-6 * abs(speed)
            if changed or step - checked == _STEPS_PER_CHECK:
                for k in range(first, stop):
                    delay[k] += np.float32(step - checked) * slowing[k]
                speed, checked = speeds[step], step
                sideways = speed * wavenumbers[row]
                if changed:
                    _turns(omega, first, sideways, turns)
                _fade(omega, first, sideways / sine, fade, count, fading)
                for wave in range(2):
                    for k in range(first, stop):
                        real[wave, k] *= scale[k]
                        imag[wave, k] *= scale[k]
                while first < stop and kept[first] == 0:
                    first += np.uint64(1)
            for wave in range(2):
                out[row, step, wave] = _step(
                    real[wave], imag[wave], turns.cosine, turns.sine, first
                )


@fast_kernel
def _step(real: Samples, imag: Samples, cosine: Samples, sin: Samples, first: np.uint64) -> float:
    """The wave's value at time zero, after which it moves one sample down."""
    total = np.float32(0)
    for k in range(first, np.uint64(len(real))):
        x, y = real[k], imag[k]
        total += x
        real[k], imag[k] = x * cosine[k] - y * sin[k], x * sin[k] + y * cosine[k]
    return float(total)


@fast_kernel
def _turns(omega: Samples, first: np.uint64, sideways: float, turns: _Turns) -> None:
    """Fill ``turns`` from the ``first`` frequency on. ``sideways`` is k V / 2."""
    cosine, sin, slowing = turns
    one, lateral = np.float32(1), np.float32(sideways * sideways)
    for k in range(first, np.uint64(len(omega))):
        angle = np.sqrt(max(omega[k] * omega[k] - lateral, np.float32(1e-20)))
        slowing[k] = omega[k] / angle
        # Series in half the angle, because calls to sin and cos would not vectorise.
        x2, c, s = angle * angle * np.float32(0.25), one, one
        for n in range(12, 0, -2):
            c = one - c * x2 * np.float32(1 / (n * (n - 1)))
            s = one - s * x2 * np.float32(1 / (n * (n + 1)))
        cosine[k], sin[k] = one - (x2 + x2) * s * s, angle * s * c


@fast_kernel
def _fade(
    omega: Samples, first: np.uint64, steepest: float, fade: float, count: int, fading: _Fading
) -> None:
    """Weaken what nears the dip limit, and what has used up the record and would wrap round."""
    (delay, kept, scale), padded = fading, 2 * (len(omega) - 1)
    zero, one, tiny = np.float32(0), np.float32(1), np.float32(1e-12)
    limit, per_fade = np.float32(steepest), np.float32(1 / fade)
    end, per_pad = np.float32(0.8 * padded + 0.2 * count), np.float32(1 / (0.6 * (padded - count)))
    for k in range(first, np.uint64(len(omega))):
        by_dip = (one - limit / (omega[k] + tiny)) * per_fade
        by_time = (end - delay[k]) * per_pad
        left = min(max(min(by_dip, by_time), zero), one)
        wanted = min(left * left * (np.float32(3) - left - left), kept[k])
        scale[k], kept[k] = wanted / max(kept[k], tiny), wanted
