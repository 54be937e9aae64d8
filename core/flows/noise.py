"""The stages that clean the records. Each is tried on a few shots, and kept if it is needed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.threads import run_all
from shearfold.core.earth.waves import Wave
from shearfold.core.flows.draft import APPLIED, LEFT_OUT, Draft
from shearfold.core.processing.slow_noise import KEPT_ABOVE
from shearfold.core.survey.traces import TimeAxis

SPIKES, GAINS, GROUND_ROLL, DECONVOLUTION = "Despiking", "Balancing", "Ground roll", "Deconvolution"
_PLACES_TRIED = 3  # Each has two neighbouring shots
_MOST_TRACES = 600  # Of a shot
_UNEVEN_DB = 0.5
_SLOW_SHARE = 0.03  # Of a trace's energy
_NEAR_OFFSETS = 0.15, 0.4  # Of the longest: past the direct wave, and short of deep refractions
_ZERO_PHASE, _CAUSAL = 0.35, 0.55  # The share of traces that a causal inverse makes sharper
_OPERATOR_PERIODS = 2.5
_LATER_STEPS = "band_pass", "time_gain", "agc", "top_mute", "inner_mute"


@dataclass(frozen=True, eq=False)
class _Shots:
    """A row for each live trace of the shots tried."""

    samples: Floats
    shots: Ints
    offsets: Floats
    axis: TimeAxis

    @property
    def energy(self) -> Floats:
        return np.asarray(np.square(self.samples).sum(axis=1))

    def band(self, *shares: float) -> Floats:
        """The frequencies below which a typical trace has these shares of its energy."""
        power = np.abs(np.fft.rfft(self.samples)) ** 2
        power = (power / np.maximum(power.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        frequencies = np.fft.rfftfreq(self.axis.samples, self.axis.interval)
        return np.asarray(np.interp(np.multiply(shares, power.sum()), power.cumsum(), frequencies))


def _tried(draft: Draft, wave: Wave, **options: Any) -> _Shots:
    """Before any filter or mute."""
    traces = draft.plan(wave, **dict.fromkeys(_LATER_STEPS) | options).conditioned(draft.progress)
    survey, used = traces.survey, np.flatnonzero(traces.survey.sources_in_use)
    firsts = ((np.arange(_PLACES_TRIED) + 0.5) / _PLACES_TRIED * len(used)).astype(np.int64)
    shots = used[np.unique(np.minimum([firsts, firsts + 1], len(used) - 1))]
    spreads = [survey.pairs_of_source(shot) for shot in shots.tolist()]
    spreads = [own[traces.present(own)][:: -(-len(own) // _MOST_TRACES)] for own in spreads]
    samples = np.nan_to_num(np.concatenate(run_all(traces.read, spreads, draft.progress)))
    pairs = np.concatenate(spreads)
    return _Shots(
        samples.astype(np.float64), survey.stations_of(pairs)[0], survey.offsets(pairs), traces.axis
    )


def remove_spikes(draft: Draft) -> None:
    if draft.leaves(SPIKES, draft.waves[-1], "despike"):
        return
    is_changed = np.concatenate(
        [
            (_tried(draft, wave).samples != _tried(draft, wave, despike=True).samples).any(axis=1)
            for wave in draft.waves
        ]
    )
    draft.set(None, despike=bool(is_changed.any()))
    reason = f"{is_changed.sum():,} of {len(is_changed):,} traces tried have a spike or a burst."
    draft.decide(SPIKES, APPLIED if is_changed.any() else LEFT_OUT, reason)


def balance_gains(draft: Draft) -> None:
    """Geology changes strength slowly, and coupling and charge from one station to the next."""
    if draft.leaves(GAINS, draft.waves[-1], "balance"):
        return
    uneven = 0.0
    for wave in draft.waves:
        before, after = _tried(draft, wave), _tried(draft, wave, balance=True)
        is_live = before.energy > 0
        gains = 10 * np.log10(after.energy[is_live] / before.energy[is_live])
        shots = before.shots[is_live]
        by_shot = [np.median(gains[shots == shot]) for shot in np.unique(shots)]
        for steps in (np.diff(gains), np.diff(by_shot)[::2]):
            uneven = max(uneven, float(np.median(np.abs(steps))) if len(steps) else 0)
    draft.set(None, balance=uneven > _UNEVEN_DB)
    reason = f"Neighbouring stations differ in gain by about {uneven:.1f} dB."
    draft.decide(GAINS, APPLIED if uneven > _UNEVEN_DB else LEFT_OUT, reason)


def remove_ground_roll(draft: Draft) -> None:
    """No reflection crosses the spread more slowly than the near first arrivals, so all that is
    well below their speed is noise."""
    if draft.leaves(GROUND_ROLL, draft.waves[-1], "ground_roll"):
        return
    unit = f"{draft.study.survey.units}/s"
    if (speed := _first_arrival_speed(_tried(draft, draft.waves[0], decon=None))) is None:
        doubt = "The first arrivals give no speed. If there is ground roll, give --ground-roll."
        draft.decide(GROUND_ROLL, LEFT_OUT, "", [doubt])
        return
    limit, found = float(f"{speed / KEPT_ABOVE:.2g}"), []
    for wave in draft.waves:
        before, after = (_tried(draft, wave, ground_roll=v, decon=None) for v in (None, limit))
        slow = _Shots(before.samples - after.samples, before.shots, before.offsets, before.axis)
        # A trace with next to no energy, as at zero offset in-line, must not rule the mean.
        scale = np.maximum(before.energy, 0.1 * np.median(before.energy) + 1e-300)
        found.append((float(np.minimum(slow.energy / scale, 1).mean()), slow))
    share, slow = max(found, key=lambda each: each[0])
    reason = f"The first arrivals have {speed:.0f} {unit}, and waves slower than {limit:g} {unit}"
    reason += f" hold {share:.0%} of the energy."
    if share < _SLOW_SHARE:
        draft.decide(GROUND_ROLL, LEFT_OUT, reason)
        return
    times = slow.axis.times[np.argmax(np.abs(slow.samples), axis=1)]
    slowest, fastest = np.quantile(slow.offsets / np.maximum(times, slow.axis.interval), (0.1, 0.5))
    low, high = slow.band(0.1, 0.9)
    reason += f" Those lie from {low:.0f} to {high:.0f} Hz, and the slower half of them travel at"
    draft.set(None, ground_roll=limit)
    draft.decide(GROUND_ROLL, APPLIED, f"{reason} {slowest:.0f} to {fastest:.0f} {unit}.")


def _first_arrival_speed(shots: _Shots) -> float | None:
    from scipy.ndimage import uniform_filter1d  # Slow to import
    from scipy.stats import siegelslopes

    low, high = np.multiply(_NEAR_OFFSETS, np.ptp(shots.offsets)) + shots.offsets.min()
    is_near = (shots.offsets >= low) & (shots.offsets <= high) & (shots.energy > 0)
    period = 1 / max(shots.band(0.5)[0], 1e-3) / shots.axis.interval
    power = uniform_filter1d(np.square(shots.samples[is_near]), round(period) | 1, axis=1)
    quiet, loud = np.quantile(power, (0.05, 1), axis=1, keepdims=True) if len(power) else (0, 0)
    onsets = shots.axis.times[np.argmax(power > np.maximum(20 * quiet, 0.003 * loud), axis=1)]
    is_picked = onsets > max(shots.axis.delay, 0)
    offsets, onsets = shots.offsets[is_near][is_picked], onsets[is_picked]
    if len(np.unique(offsets)) < 2:
        return None
    slowness = siegelslopes(onsets, offsets).slope
    # A first arrival that is a reflection, or comes through deep water, is flatter than its rock.
    return float(1 / max(slowness, 0.8 * np.median(onsets / offsets)))


def deconvolve(draft: Draft) -> None:
    """Spiking assumes a causal wavelet, and spoils a zero-phase one.

    If the wavelet is causal, traces come out sharper than they do from a zero-phase filter of the
    same amplitude spectrum. Sharpness is the kurtosis of the envelope (after Wiggins 1978), which
    a constant rotation of phase does not change.
    """
    if draft.leaves(DECONVOLUTION, draft.waves[-1], "decon"):
        return
    before = [_tried(draft, wave, ground_roll=None) for wave in draft.waves]
    axis, frequency = before[0].axis, min(shots.band(0.5)[0] for shots in before)
    length = min(_OPERATOR_PERIODS / max(frequency, 1e-3), axis.samples * axis.interval / 6)
    length = float(f"{1000 * max(length, 4 * axis.interval):.2g}")
    votes = []
    for wave, shots in zip(draft.waves, before, strict=True):
        spiked = _tried(draft, wave, ground_roll=None, decon=length, decon_by="trace")
        is_far = shots.offsets >= np.median(shots.offsets)  # Nearer, dispersed ground roll rules
        votes.append(_is_sharper(spiked.samples[is_far], shots.samples[is_far]))
    share = float(np.concatenate(votes).mean())
    reason = f"A causal inverse is sharper than a zero-phase one on {share:.0%} of the far traces"
    if share < _ZERO_PHASE:
        draft.decide(DECONVOLUTION, LEFT_OUT, f"{reason}, so the wavelet is near zero phase.")
        return
    draft.set(None, decon=length)
    doubt = "The wavelet's phase is unclear. If it is zero phase, as from a vibrator, drop --decon."
    reason += f". It spikes with {length:g} ms, for a wavelet of about {frequency:.0f} Hz."
    draft.decide(DECONVOLUTION, APPLIED, reason, [doubt] * (share < _CAUSAL))


def _is_sharper(spiked: Floats, recorded: Floats) -> Bools:
    from scipy import fft

    count, length = spiked.shape[1], fft.next_fast_len(2 * spiked.shape[1])
    causal, phases = fft.rfft(spiked, length), np.angle(fft.rfft(recorded, length))
    kurtoses = []
    for spectra in (causal, np.abs(causal) * np.exp(1j * phases)):
        power = np.abs(fft.ifft(spectra, length)[:, :count]) ** 2
        kurtoses.append(np.square(power / np.maximum(power.sum(1, keepdims=True), 1e-300)).sum(1))
    return np.asarray(kurtoses[0] > kurtoses[1])[recorded.any(axis=1)]
