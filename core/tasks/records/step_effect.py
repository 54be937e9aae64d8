"""One component of a gather before and after a step of conditioning, and what the step removed."""

from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Display, Panel, displayed
from shearfold.core.processing.acquisition import Choosing
from shearfold.core.processing.conditioning import CHAIN, Conditioning, options_of_step
from shearfold.core.processing.fk_spectrum import FkSpectrum, fk_spectrum
from shearfold.core.processing.loudness import (
    after_onset,
    median_across,
    places_from_shot,
    running_level,
    running_power,
)
from shearfold.core.processing.steps.rotation import Orienting
from shearfold.core.project.plan import Plan
from shearfold.core.survey.traces import Component
from shearfold.core.tasks.records import gathers
from shearfold.core.tasks.records.gathers import GatherChoice

ALL_STEPS = "all"
_GAIN_WINDOW = 0.6  # Seconds
_ALWAYS = Choosing, Orienting  # They make the component, so both pictures have them
_NAMES = {
    "channels": "Bad channels",
    "edits": "Kills and reversals",
    "despiking": "Despike",
    "balancing": "Balance",
    "deconvolution": "Deconvolution",
}
_WORDS = {"despiking": "despike", "balancing": "balance", "deconvolution": "decon"}
_MODULES = {
    _WORDS.get(name, name.replace("_", "-")): name
    for name in CHAIN
    if options_of_step(name) not in _ALWAYS
}
# What a user calls each step, and its caption.
STEPS = {
    word: _NAMES.get(name, name.replace("_", " ").capitalize()) for word, name in _MODULES.items()
} | {ALL_STEPS: "All steps"}


@dataclass(frozen=True, eq=False)
class StepEffect:
    """``panels`` are before, after and, if asked for, their difference, under one gain in time.

    ``spectra`` go with them, in dB. ``fk`` is of the traces before the step. ``energy_change`` is
    in dB, of traces evened in time; NaN if the step is off or rescales them.
    """

    title: str
    step: str
    is_on: bool
    panels: list[Panel]
    frequencies: Floats
    spectra: Floats
    fk: FkSpectrum | None
    ground_roll: float | None
    energy_change: float
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        if not self.is_on:
            return f"{self.title}: this step is off"
        change = f": energy {self.energy_change:+.1f} dB" if np.isfinite(self.energy_change) else ""
        return self.title + change

    def on_one_scale(self, display: Display) -> tuple[list[Panel], float]:
        """As displayed, and their clip. It suits the median trace after the step, not the noise."""
        shown = [displayed(panel, display) for panel in self.panels]
        clips = np.percentile(np.abs(shown[1].values), display.clip, axis=1)
        clip = float(np.median(clips[clips > 0])) if clips.any() else 1.0
        return shown, clip / 10 ** (display.display_gain / 20)


def step_of(option: str) -> str | None:
    """The one of ``STEPS`` that an option belongs to."""
    owners = (word for word, name in _MODULES.items() if option in options_of_step(name).options())
    return next(owners, None)


def around_step(asked: Conditioning, step: str) -> tuple[Conditioning, Conditioning]:
    """The settings that stop just before the step, and just after it."""
    if step == ALL_STEPS:
        return asked.only(*_ALWAYS), asked
    *earlier, own = map(options_of_step, CHAIN[: CHAIN.index(_MODULES[step]) + 1])
    return asked.only(*_ALWAYS, *earlier), asked.only(*_ALWAYS, *earlier, own)


def make_step_effect(
    plan: Plan, choice: GatherChoice, step: str, progress: Progress, *, removed: bool = False
) -> StepEffect:
    """Of the first of the choice's components, or else of the one that is stacked."""
    asked, survey = plan.settings.conditioning, plan.study.survey
    component = Component(choice.components[0]) if choice.components else gathers.stacked(plan)
    members = gathers.members_of(plan, choice, progress)
    earlier, later = (
        gathers.for_component(plan, own, component) for own in around_step(asked, step)
    )
    before, after = (
        gathers.panel_of_members(plan, own, choice, members, progress) for own in (earlier, later)
    )
    traces = later.conditioned(progress)
    is_on, interval = traces.key != earlier.conditioned(progress).key, traces.axis.interval
    window = round(_GAIN_WINDOW / interval)
    rescales = step in ("filters", ALL_STEPS) and bool(asked["agc"] or asked["time_gain"])
    # A gain is then taken out of the comparison, or it would be all that the pictures showed.
    gauges = before.values, after.values if rescales else before.values
    pair = before.values, after.values
    shown = [own / _typical_level(gauge, window) for own, gauge in zip(pair, gauges, strict=True)]
    has_begun = after_onset(running_power(before.values[None], window))
    evened = [
        own * has_begun / running_level(by[None], window)
        for own, by in zip(pair, gauges, strict=True)
    ]
    first, second = (float(np.square(own, dtype=np.float64).sum()) for own in evened)
    is_measured = is_on and not rescales and first > 0 and second > 0
    panels = [replace(before, title="Before"), replace(after, title="After")]
    if removed:
        for parts in (shown, evened):
            parts.append(parts[0] - parts[1])
        panels.append(replace(before, title="Removed"))
    rows, fk = np.flatnonzero(before.values.any(axis=1)), None
    if choice.kind != "bin" and not choice.moved_out and plan.study.dataset.is_spaced:
        rows = rows[np.argsort(members.pairs[rows])]
        places = places_from_shot(survey, members.pairs[rows], before.values[None, rows])
        fk = fk_spectrum(before.values[rows], places, interval, survey.units)
    named = "" if component == Component.UNKNOWN else f", {component.label.lower()}"
    return StepEffect(
        members.title + named + (", after moveout" if choice.moved_out else ""),
        step,
        is_on,
        [replace(panel, values=own) for panel, own in zip(panels, shown, strict=True)],
        np.fft.rfftfreq(traces.axis.samples, interval).astype(np.float64),
        gathers.mean_spectra([replace(before, values=own) for own in evened]),
        fk,
        asked["ground_roll"],
        10 * float(np.log10(second / first)) if is_measured else np.nan,
        tuple(dict.fromkeys(members.warnings + traces.warnings)),
    )


def _typical_level(samples: Samples, window: int) -> Samples:
    """The median trace's RMS at each time. Dividing by it keeps the differences between traces."""
    from scipy.ndimage import uniform_filter1d  # Slow to import

    if not samples.any():
        return np.ones(samples.shape[1], np.float32)
    power = running_power(samples[None], window)
    typical = median_across(power, after_onset(power))
    loudest = typical[np.isfinite(typical)].max() or power.max()
    logarithm = uniform_filter1d(np.log(typical.clip(1e-8 * loudest, loudest)), window // 2 | 1)
    return np.asarray(np.exp(logarithm / 2), np.float32)
