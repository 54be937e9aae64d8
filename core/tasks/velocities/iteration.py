"""Wang's (1997) migration velocity analysis: gather, pick, update Vs, and repeat.

Taking each pick as the next velocity only halves the error, because a flat reflector's pick moves
with the square root of the true Vs over the trial one; and with a poor start a dipping one splits
in two, and either half can hold the iteration at a wrong value. So the first round scans gathers
made with many Vs. The next step squares the misfit, and later ones follow the secant.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.velocities import Velocities
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging.eom import EomStacker
from shearfold.core.imaging.events import Event, measure
from shearfold.core.imaging.legs import migration_kind
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.project.plan import Plan
from shearfold.core.project.velocity import as_velocities
from shearfold.core.tasks.velocities.analysis import (
    RATIO_RANGE,
    analyse,
    make_gather,
    place_of,
    plausible_events,
    velocity_range,
)
from shearfold.core.tasks.velocities.picking import (
    Pick,
    Place,
    as_changes,
    consistent,
    layers_at,
    with_picks,
)

MOST_ROUNDS = 10
TOLERANCE = 0.005  # Of the velocity sought

_SCAN = tuple(1.12**step for step in range(-6, 7))  # From half the first Vs to twice it
_GAINS = (0.7, 4.0)
_DEPTH_PASSES = 4
_FIRM_SEMBLANCE = 0.45  # Below it, noise that was gathered with a velocity confirms that velocity
_ASIDE = 0.08  # Of the deepest event's depth: where the answer is checked
_AGREEMENT = 0.03


@dataclass(frozen=True)
class Trial:
    """One round of one event: the velocity ``tried``, and the one that its ``pick`` points to.

    Both are RMS velocities of the upgoing wave: Vs, or Vp for P-P, where ``vp`` is None.
    ``misfit`` is the logarithm of the pick over the one expected, and None for the scan.
    """

    round: int
    tried: float
    found: float
    misfit: float | None
    vp: float | None
    pick: Event

    @property
    def is_settled(self) -> bool:
        return self.misfit is not None and abs(self.found / self.tried - 1) <= TOLERANCE


@dataclass(frozen=True)
class Iteration:
    """``events`` holds the trials of each event that ``velocities`` has a pick for.

    ``doubts`` says why an answer that no longer moves may still be wrong.
    """

    place: Place
    wave: Wave
    rounds: int
    scanned: int
    events: tuple[tuple[Trial, ...], ...]
    velocities: Velocities
    warnings: tuple[str, ...]
    doubts: tuple[str, ...] = ()

    @property
    def converged(self) -> bool:
        return not self.doubts and all(trials[-1].is_settled for trials in self.events)

    @property
    def verdict(self) -> str:
        rounds = f"{self.rounds} round{'s' * (self.rounds > 1)}"
        if self.scanned > 1:
            rounds += f", the first a scan of {self.scanned} gathers"
        if self.converged:
            return f"Converged in {rounds}."
        if self.doubts:
            return " ".join((f"Settled in {rounds}, but not confirmed.", *self.doubts))
        times = _times([trials[-1] for trials in self.events if not trials[-1].is_settled])
        return (
            f"Not converged after {rounds}: the velocity at {times} ms still moves by more than "
            f"{TOLERANCE:.1%}. Check those picks on the gather, or try another location."
        )

    def table(self, *, last: bool = False) -> list[dict[str, Any]]:
        """A row for each round of each event, or for its ``last`` one."""
        name = "vp" if self.wave == Wave.PP else "vs"
        return [
            {
                "time_ms": round(1000 * trial.pick.time, 1),
                "round": trial.round,
                f"{name}_tried": round(trial.tried, 1),
                "pick": round(trial.pick.velocity, 1),
                "semblance": round(trial.pick.semblance, 2),
                name: round(trial.found, 1),
            }
            for trials in self.events
            for trial in (trials[-1:] if last else trials)
        ]


def iterate(plan: Plan, progress: Progress, most_rounds: int = MOST_ROUNDS) -> Iteration:
    """From the plan's own velocities, at its location."""
    if not plan.has_velocities:
        raise ShearfoldError(
            "The iteration starts from a first velocity. Give --vp and --vs, or pick Vp on "
            "semblance of the vertical component."
        )
    place, kind, wave = place_of(plan), migration_kind(plan.earth), plan.earth.wave
    # The bins and the spectrum stay as they are, so that only the velocities change.
    plan = plan.unscattered()
    stacker = EomStacker(plan.binner, plan.corrected(progress), plan.settings.imaging)
    speeds = velocity_range(plan, stacker.axis)
    base = plan.varied(at=place, gather="eom", offset_bin=stacker.offset_bin, velocity_range=speeds)
    layers = layers_at(as_velocities(plan.earth), place)

    scan = run_all(
        lambda trial: analyse(trial, progress.silent()), _trials(base, layers), progress, "Scanning"
    )
    events = [_first_trials(layers, wave, pick) for pick in plausible_events(plan, *scan)]
    number, lost = 1, list[str]()
    while True:
        proposals = {_pick_of(trials[-1]): trials for trials in events}
        picks = consistent(plan, place, kind, list(proposals))
        if not picks:
            raise ShearfoldError(
                f"No reflection stands out in the gathers at {place[0]:.10g}, {place[1]:.10g}. "
                "Check Vp, the component and its polarity, or try another location. Under ground "
                "roll, even out the traces first (--agc 300)."
            )
        events = [trials for pick, trials in proposals.items() if pick in picks]
        velocities = with_picks(plan, place, kind, picks)
        if number == most_rounds or all(trials[-1].is_settled for trials in events):
            break
        number += 1
        progress.report(f"Round {number}", 1 - 1 / number)
        gather = make_gather(base.varied(**as_changes(velocities)), progress.silent())
        layers = layers_at(velocities, place)
        followed = [(trials, _next_trials(gather, layers, number, trials)) for trials in events]
        lost += [f"{1000 * old[-1].pick.time:.0f}" for old, new in followed if not new]
        events = [new for _, new in followed if new]

    warnings = scan[0].warnings
    if plan.earth.is_marine and wave == Wave.PS:
        warnings += (
            "Under water the P leg makes most of the moveout, so Vs near the sea bed can be far "
            "off even when it has converged. Check it by tying events to the P-P section.",
        )
    if lost:
        warnings += (f"What the scan found at {', '.join(lost)} ms did not last, and is left out.",)
    events.sort(key=lambda trials: trials[-1].pick.time)
    if len(plan.settings.imaging.places) > 1:
        warnings += (Alert("The iteration takes one location, so only the first --at is used."),)
    last, doubts = [trials[-1] for trials in events], tuple[str, ...]()
    if all(trial.is_settled for trial in last):
        progress.report("Checking", 1 - 1 / (number + 1))
        doubts, count = _doubts(base, place, layers_at(velocities, place), last, progress.silent())
        if 2 * count < len(last):  # The rest of the answer stands
            warnings, doubts = warnings + tuple(map(Alert, doubts)), ()
    return Iteration(place, wave, number, len(scan), tuple(events), velocities, warnings, doubts)


def _doubts(
    plan: Plan, place: Place, layers: Layers, trials: list[Trial], progress: Progress
) -> tuple[tuple[str, ...], int]:
    """Why to doubt some events, and how many.

    A gather tends to return the velocity that it was made with, so settling proves little.
    """
    found = []
    if weak := [trial for trial in trials if trial.pick.semblance < _FIRM_SEMBLANCE]:
        found.append(
            f"The semblance at {_times(weak)} ms is below {_FIRM_SEMBLANCE:g}, so the velocity "
            "there can be 10% off or more. Noise, poor statics or a crest do that. Mend those, "
            "try another location (--at), or pick CCP gathers."
        )
    firm = [trial for trial in trials if trial not in weak]
    gathers = _gathers_beside(plan, place, layers, firm[-1].pick.time, progress) if firm else []
    if local := [trial for trial in firm if not _holds_in(gathers, trial)]:
        found.append(
            f"The velocity at {_times(local)} ms is not found again just beside this location. A "
            "crest, an edge or a fault biases it: choose a place where the event is plane (--at)."
        )
    return tuple(found), len(weak) + len(local)


def _gathers_beside(
    plan: Plan, place: Place, layers: Layers, time: float, progress: Progress
) -> list[VelocityGather]:
    """One each way along the in-line, where the survey has one."""
    plan = plan.varied(**as_changes(Velocities(layers=layers.rows)))
    step, azimuth = _ASIDE * float(layers.depth_at(time, plan.earth.wave)), plan.grid.azimuth
    gathers = []
    for along in (-step, step):
        x, y = np.add(place, along * np.sin(np.radians([azimuth, 90 - azimuth]))).tolist()
        with suppress(ShearfoldError):
            gathers.append(make_gather(plan.varied(at=(x, y)), progress))
    return gathers


def _holds_in(gathers: list[VelocityGather], trial: Trial) -> bool:
    """Whether one of them has the event at this velocity, a period either way if it dips."""
    time, expected = trial.pick.time, _gather_velocity(trial.vp, trial.found)
    steps = []
    for gather in gathers:
        period = gather.window * gather.axis.interval
        near = filter(None, (measure(gather, time + k * period, expected) for k in (0, -0.7, 0.7)))
        if event := max(near, key=lambda each: each.semblance, default=None):
            steps.append(math.log(event.velocity / expected) * (1 if trial.vp is None else 2))
    return not gathers or any(abs(step) <= _AGREEMENT for step in steps)


def _times(trials: list[Trial]) -> str:
    return ", ".join(f"{1000 * trial.pick.time:.0f}" for trial in trials)


def _trials(plan: Plan, layers: Layers) -> list[Plan]:
    """With Vs scaled up and down. A P-P gather hardly depends on its velocity, so one will do."""
    if plan.earth.wave == Wave.PP:
        return [plan]
    ratio = float(layers.vertical_ratio(plan.target))
    factors = [f for f in _SCAN if f == 1 or RATIO_RANGE[0] <= ratio / f <= RATIO_RANGE[1]]
    return [plan.varied(**as_changes(Velocities(layers=layers.scaled_vs(f).rows))) for f in factors]


def _legs(layers: Layers, wave: Wave, time: float) -> tuple[float | None, float]:
    """The RMS velocities down and up. For P-P they are one unknown, and the first is None."""
    depth = layers.depth_at(time, wave)
    vp = float(layers.vp_rms(depth))
    return (None, vp) if wave == Wave.PP else (vp, float(layers.vs_rms(depth)))


def _pick_of(trial: Trial) -> Pick:
    return 1000 * trial.pick.time, _gather_velocity(trial.vp, trial.found)


def _gather_velocity(vp: float | None, up: float) -> float:
    return up if vp is None else 2 / (1 / vp + 1 / up)


def _first_trials(layers: Layers, wave: Wave, pick: Event) -> tuple[Trial, ...]:
    """The scan's pick comes from a gather made with nearly the right velocity."""
    vp, start = _legs(layers, wave, pick.time)
    if vp is None:
        return (Trial(1, start, pick.velocity, None, vp, pick),)
    # Vp at this time changes with Vs, since the depth does.
    scale = 1.0
    for _ in range(_DEPTH_PASSES):
        vp, vs = _legs(layers.scaled_vs(scale), wave, pick.time)
        assert vp is not None
        found = vp * pick.velocity / max(2 * vp - pick.velocity, vp)
        scale *= found / vs
    return (Trial(1, start, found, None, vp, pick),)


def _next_trials(
    gather: VelocityGather, layers: Layers, number: int, trials: tuple[Trial, ...]
) -> tuple[Trial, ...]:
    """An event's trials with this round's, or none if it is gone. A settled one is left alone."""
    if trials[-1].is_settled:
        return trials
    time = trials[-1].pick.time
    vp, tried = _legs(layers, gather.wave, time)
    expected = _gather_velocity(vp, tried)
    pick = measure(gather, time, expected)
    if pick is None:
        return ()
    misfit = math.log(pick.velocity / expected)
    step = misfit * (1 if vp is None else 2)
    earlier = [(math.log(t.tried / tried), t.misfit) for t in trials if t.misfit is not None]
    # Once the answer lies between two trials, every step stays between them.
    beyond = [(abs(away), away, other) for away, other in earlier if other * misfit < 0]
    if beyond:
        _, away, other = min(beyond)
        step = away * misfit / (misfit - other)
    elif earlier and (misfit - earlier[-1][1]) * earlier[-1][0] > 0:
        away, other = earlier[-1]
        step = misfit * float(np.clip(away / (misfit - other), *_GAINS))
    return (*trials, Trial(number, tried, tried * math.exp(step), misfit, vp, pick))
