"""Finds the reflections in a super-gather, and fits a moveout curve to each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.earth.moveout_laws import Law, quartic_terms
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.imaging.events import envelope
from shearfold.core.imaging.semblance import Spectrum, VelocityGather, dominant_frequency
from shearfold.core.tasks.velocities.curve_search import Curves, best_moves
from shearfold.core.tasks.velocities.neighbourhood import moveout_of, with_moveout

_ABOVE_CHANCE = 8.0  # Noise has a semblance of 1 over the number of traces, and peaks far higher
_LEAST_SEMBLANCE = 0.1
_FEWEST_TRACES = 6
_MOST_PEAKS = 30
_MUTE_TAPER = 0.25  # Of the offsets inside the mute
_LEAST_SUPPORT = 0.3  # The weaker half of the offsets' stack, over the stronger half's
_LEAST_MOVEOUT = 0.25  # Periods; a flatter curve says nothing of velocity
_WANDER = 0.12  # The most that a fit may change the logarithm of the far offset's moveout velocity
_FAINT = 0.03  # Of the strongest event; a fainter one is not worth fitting
_CLEAR_DIP = 3.0  # Standard errors
_FINE = 4
_TERMS = 257  # Long-offset terms at which a search's curves are tabulated

Analytic = NDArray[np.complex64]


@dataclass(frozen=True)
class FittedEvent:
    """``strength`` is its typical recorded amplitude, after a gain for spreading.

    ``dip`` is in degrees, or 0 if it is not clear. ``curved`` is the four-parameter fit,
    whose stack has ``gain`` times the energy.
    """

    pick: VelocityPick
    semblance: float
    strength: float
    dip: float = 0.0
    curved: VelocityPick | None = None
    gain: float = 1.0
    after_dmo: bool = False


def pick_on(gather: VelocityGather, time_ms: float, velocity: float) -> VelocityPick:
    """A point of the gather's spectrum as a pick: with its curve, and the offsets that it spans."""
    pick = VelocityPick(time_ms, velocity, gather.place)
    if gather.dimensions:  # An equivalent-offset gather gives a velocity, not a curve
        return pick
    pick = pick._replace(law=gather.law)
    if gather.terms is not None:
        pick = with_term(
            gather, pick, float(np.interp(time_ms / 1000, gather.axis.times, gather.terms))
        )
    offsets = gather.offsets[_weights(gather, pick) >= 0.5]
    return pick._replace(near=offsets[0], far=offsets[-1]) if len(offsets) > 1 else pick


def with_term(gather: VelocityGather, pick: VelocityPick, term: float) -> VelocityPick:
    """On the four-parameter curve, with the nearest long-offset term that is possible."""
    time = pick.time_ms / 1000
    vertical, effective = (round(float(ratio), 3) for ratio in gather.ratios_at(time))
    term = float(np.clip(term, *gather.term_range(time)))
    return pick._replace(
        law=Law.FOUR, term=term, vertical_ratio=vertical, effective_ratio=effective
    )


def with_term_near(
    gather: VelocityGather, picks: Sequence[VelocityPick], time_ms: float, term: float
) -> list[VelocityPick]:
    """With this term for the pick nearest in time. Picks without a term take it too, and keep
    their moveout."""
    chosen = min(picks, key=lambda pick: abs(pick.time_ms - time_ms), default=None)

    def changed(pick: VelocityPick) -> VelocityPick:
        spanned = pick if pick.far else pick_on(gather, pick.time_ms, pick.velocity)
        curved, pivot = with_term(gather, spanned, term), 0.7 * spanned.far
        if pick is chosen:
            return curved._replace(confidence=1.0)
        if pick.law == Law.FOUR or not pivot:
            return pick
        return with_moveout(curved, gather.wave, pivot, moveout_of(spanned, gather.wave, pivot))

    return [changed(pick) for pick in picks]


def find_reflections(
    gather: VelocityGather, spectrum: Spectrum, low: Floats, high: Floats, *, is_curved: bool
) -> list[FittedEvent]:
    """In order of time, between the velocities ``low`` and ``high`` of each sample.

    What lies along the mute is left out. A first arrival or ground roll touches a trial curve at
    its far offsets only, whereas a reflection follows it at the near ones too.
    """
    from scipy.ndimage import maximum_filter

    score = envelope(spectrum.stack) * spectrum.semblance
    least = np.maximum(_LEAST_SEMBLANCE, _ABOVE_CHANCE / 2 / np.maximum(spectrum.fold, 1))
    peaks = score == maximum_filter(score, (max(len(score) // 20, 3), gather.window))
    peaks &= (spectrum.semblance >= least) & (spectrum.fold >= _FEWEST_TRACES)
    velocities = spectrum.velocities[:, None]
    peaks &= (velocities >= low) & (velocities <= high) & (spectrum.times > gather.top)
    peaks[[0, -1]] = False
    fitter, found = _Fitter(gather), list[FittedEvent]()
    for row, sample in np.argwhere(peaks)[np.argsort(-score[peaks])[:_MOST_PEAKS]]:
        start = pick_on(gather, 1000 * spectrum.times[sample], spectrum.velocities[row])
        least_strength = _FAINT * max((each.strength for each in found), default=0.0)
        if fitter.strength(start) >= least_strength and (reflection := fitter.reflection(start)):
            found.append(fitter.curved(reflection) if is_curved else reflection)
    return sorted(found, key=lambda reflection: reflection.pick.time_ms)


def _weights(gather: VelocityGather, pick: VelocityPick) -> Floats:
    """Of each offset class: 0 where it has no sample on the curve, and fading toward the mute."""
    axis = gather.axis
    widest = max(gather.reach * pick.velocity * (pick.time_ms / 1000 - gather.top), 1e-9)
    left = np.clip((1 - gather.offsets / widest) / _MUTE_TAPER, 0, 1)
    times = np.nan_to_num(pick.times(gather.wave, gather.offsets), nan=1e6)
    samples = np.round((times - axis.delay) / axis.interval).astype(np.int64)
    inside = (samples >= 0) & (samples < axis.samples - gather.window // 2)
    live = gather.samples[np.arange(len(samples)), samples * inside] != 0
    return np.asarray(left * left * (3 - 2 * left) * inside * live)


class _Fitter:
    """Fits a curve where the envelope of the stack along it is greatest.

    The envelope is that of one sample of the analytic traces, so stretch does not bias it.
    """

    def __init__(self, gather: VelocityGather) -> None:
        self.gather, self.period = gather, gather.window * gather.axis.interval
        self.frequency = dominant_frequency(gather.samples) / gather.axis.interval
        scale = np.float32(np.abs(gather.samples).max())
        self.traces = _analytic(gather.samples / scale)
        tilts = () if gather.tilts is None else gather.tilts
        self.tilts = [_analytic(each / scale) for each in tilts if each.any()]
        recorded = gather.samples if gather.recorded is None else gather.recorded
        self.sizes = envelope(recorded)

    def reflection(self, start: VelocityPick) -> FittedEvent | None:
        gather, weights = self.gather, _weights(self.gather, start)
        moveout = np.ptp(start.times(gather.wave, [start.near, start.far]))
        if (weights >= 0.5).sum() < _FEWEST_TRACES or moveout < _LEAST_MOVEOUT * self.period:
            return None
        pick = self._fit(start, weights, frees_term=False)
        if abs(math.log(pick.velocity / start.velocity)) > _WANDER:
            return None
        if abs(pick.time_ms - start.time_ms) > 600 * self.period:
            return None
        values, used = self._along(pick), np.flatnonzero(weights >= 0.5)
        stack = complex(weights @ values)
        halves = [
            (values[half].mean() * stack.conjugate()).real for half in np.array_split(used, 2)
        ]
        if min(halves) <= _LEAST_SUPPORT * max(halves):
            return None
        semblance = float(abs(stack) ** 2 / (weights.sum() * (weights @ np.abs(values) ** 2)))
        chance = _ABOVE_CHANCE * (weights @ weights) / weights.sum() ** 2
        if semblance < min(max(chance, _LEAST_SEMBLANCE), 0.8):
            return None
        confidence = math.sqrt(semblance * min(moveout / (2 * self.period), 1.0))
        strength = self.strength(pick) * math.sqrt(semblance)
        dip = self._dip(pick, weights, stack)
        return FittedEvent(pick._replace(confidence=confidence), semblance, strength, dip)

    def strength(self, pick: VelocityPick) -> float:
        """The median of the recorded envelope along the curve, times the time."""
        gather, axis = self.gather, self.gather.axis
        used = np.flatnonzero(_weights(gather, pick) >= 0.5)
        times = pick.times(gather.wave, gather.offsets[used])
        sizes = self.sizes[used, np.round((times - axis.delay) / axis.interval).astype(np.int64)]
        return float(np.median(sizes)) * pick.time_ms / 1000 if len(used) else 0.0

    def _dip(self, pick: VelocityPick, weights: Floats, stack: complex) -> float:
        """A slope p in time turns the phase by -ω p a unit of distance; sin(dip) = p V / 2."""
        turns = []
        for tilts in self.tilts:
            each = (self._along(pick, tilts) / stack).imag * weights
            scatter = np.sqrt(np.square(each - weights * each.sum() / weights.sum()).sum())
            turns.append(each.sum() * (abs(each.sum()) > _CLEAR_DIP * scatter))
        slope = math.hypot(*turns) / self.frequency
        return math.degrees(math.asin(min(slope * pick.velocity / 2, 1.0)))

    def curved(self, reflection: FittedEvent) -> FittedEvent:
        pick, weights = reflection.pick, _weights(self.gather, reflection.pick)
        curved = self._fit(with_term(self.gather, pick, 0.0), weights, frees_term=True, like=pick)
        before, after = (abs(complex(weights @ self._along(each))) ** 2 for each in (pick, curved))
        return replace(reflection, curved=curved, gain=float(after / max(before, 1e-300)))

    def _along(self, pick: VelocityPick, traces: Analytic | None = None) -> NDArray[np.complex128]:
        axis, traces = self.gather.axis, self.traces if traces is None else traces
        at = (pick.times(self.gather.wave, self.gather.offsets) - axis.delay) / axis.interval
        at = np.fmin(np.fmax(_FINE * at, 0), traces.shape[1] - 2)
        rows, before = np.arange(len(at)), at.astype(np.int64)
        first, second = traces[rows, before], traces[rows, before + 1]
        return np.asarray(first + (at - before) * (second - first), np.complex128)

    def _fit(
        self,
        start: VelocityPick,
        weights: Floats,
        *,
        frees_term: bool,
        like: VelocityPick | None = None,
    ) -> VelocityPick:
        """The unknowns are the time, the moveout at a far offset, and perhaps the term.

        Unlike the velocity, that moveout hardly trades off against the other two. It starts as
        that of the curve that this one is to be ``like``.
        """
        wave, pivot, step = self.gather.wave, 0.8 * start.far, self.period / 8
        moveout = moveout_of(like or start, wave, pivot)
        start = with_moveout(start, wave, pivot, moveout)
        low, high = map(float, self.gather.term_range(start.time_ms / 1000))
        later = start._replace(time_ms=start.time_ms + 2000 * step)
        bent = start._replace(term=start.term + (high - low) / 6)
        ends = (later, moveout), (start, moveout + min(step, moveout / 8)), (bent, moveout)
        speeds = [with_moveout(pick, wave, pivot, wanted).velocity for pick, wanted in ends]
        rates = np.log(np.array(speeds) / start.velocity)

        terms = np.linspace(low, high, _TERMS) if frees_term else np.zeros(2)
        bends = np.column_stack(
            quartic_terms(wave, terms, start.vertical_ratio, start.effective_ratio)
        )
        axis = self.gather.axis
        curves = Curves(
            self.traces,
            float(axis.delay),
            axis.interval / _FINE,
            np.ascontiguousarray(self.gather.offsets, np.float64),
            weights,
            start.time_ms / 1000,
            2 * step,
            float(start.velocity),
            rates,
            2.0 if start.law == Law.SHIFTED else 1.0,
            bends * (start.law == Law.FOUR),
            float(np.interp(start.term, terms, np.arange(len(terms)))),
            (len(terms) - 1) / 6,
        )
        moves = best_moves(curves, 2 + frees_term)
        term = start.term + float(moves[2]) * (bent.term - start.term)
        return start._replace(
            time_ms=max(start.time_ms + 2000 * step * float(moves[0]), 1.0),
            velocity=start.velocity * math.exp(rates @ moves),
            term=min(max(term, low), high) if frees_term else 0.0,
        )


def _analytic(traces: Samples) -> Analytic:
    """With ``_FINE`` samples for each one."""
    from scipy import fft

    count = traces.shape[1]
    padded = fft.next_fast_len(count + 32, real=True)
    fine = fft.ifft(fft.rfft(traces, padded), _FINE * padded)[:, : _FINE * count]
    return np.ascontiguousarray(fine, np.complex64)
