"""Chooses, for each kind of pick, between the closed forms and the fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.inversion.fitting import FEWEST_TO_COMPARE, fit_layers
from shearfold.core.earth.inversion.review import Miss, review
from shearfold.core.earth.inversion.soundings import Sounding, is_curve
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.pick_record import Location
from shearfold.core.earth.picks import (
    ImpossiblePick,
    tied_intervals,
    tied_ratio,
    with_p_picks,
    with_ps_picks,
    with_ratios_of,
    with_ties,
)

Entry = TypeVar("Entry", bound=tuple[object, ...])


class Inversion(NamedTuple):
    """``warnings`` name what the layers do not honour, and rock that is unlikely."""

    layers: dict[Location, Layers]
    warnings: tuple[str, ...]


def invert(soundings: list[Sounding], base: Layers, has_vp: bool, smoothing: float) -> Inversion:
    """Short-spread velocities and ties are met exactly; picked curves are fitted.

    A pick that no rock could give is refused, unless there are enough locations to go on without.
    """
    misses: list[Miss] = []
    exact = partial(_exactly, misses if len(soundings) >= FEWEST_TO_COMPARE else None)
    fits_pp = any(is_curve(entry) for own in soundings for entry in own.pp)
    fits_ps = [bool(own.ps) and any(map(is_curve, own.ps)) for own in soundings]
    fits_ps = [fits and _is_of_one_kind(own) for fits, own in zip(fits_ps, soundings, strict=True)]
    models, asked = [], []
    for own, is_fitted in zip(soundings, fits_ps, strict=True):
        if has_vp:
            p_picks = [] if fits_pp else [pick[:2] for _, pick in own.pp]
        else:
            p_picks = [] if is_fitted else _p_picks_for(own, float(base.vp[-1] / base.vs[-1]))
        models.append(exact(own.place, with_p_picks, base, p_picks))
        ps, ties = (own.ps, own.ties) if is_fitted else ([], [])
        before = len(misses)
        exact(own.place, _checking_ties, models[-1], ties)
        ties = [tie for tie in ties if all(tie[0] != miss.time_ms for miss in misses[before:])]
        asked.append(replace(own, pp=own.pp if fits_pp else [], ps=ps, ties=ties))
    if fits_pp or any(fits_ps):
        # Vs against depth is put back afterwards, since the picks move the depths.
        is_replaced = fits_pp and not base.is_anisotropic
        starts = [Layers.of(base.rows[: 1 + (base.water_depth > 0)])] * len(models)
        fitted = fit_layers(asked, starts if is_replaced else models, has_vp, smoothing)
        models = [
            with_ratios_of(base, layers) if is_replaced and not own.ps else layers
            for own, layers in zip(asked, fitted.layers, strict=True)
        ]
        for own, misfits, tie_misfits in zip(asked, *fitted[1:], strict=True):
            misses += Miss.among(own, misfits.tolist(), tie_misfits.tolist())
    for row, (own, is_fitted) in enumerate(zip(soundings, fits_ps, strict=True)):
        if not is_fitted:
            models[row] = exact(own.place, with_ties, models[row], own.ties)
            s_picks = [(*pick[:2], kind) for kind, pick in own.ps] if has_vp else []
            convert = partial(with_ps_picks, keeps_vs=bool(own.ties))
            models[row] = exact(own.place, convert, models[row], s_picks)
    layers = {own.place: model for own, model in zip(soundings, models, strict=True)}
    return Inversion(layers, review(soundings, models, base, misses, has_vp))


def _checking_ties(base: Layers, ties: Sequence[tuple[float, float]]) -> Layers:
    tied_intervals(base, ties)
    return base


def _is_of_one_kind(own: Sounding) -> bool:
    """Equivalent-offset velocities have no curve, and those mixed with them are taken alike."""
    return all(kind == "vps_rms" for kind, _ in own.ps)


def _exactly(
    misses: list[Miss] | None,
    place: Location,
    convert: Callable[[Layers, Sequence[Entry]], Layers],
    base: Layers,
    entries: Sequence[Entry],
) -> Layers:
    """Without the impossible entries, which join the ``misses``; if that is None, refuses them."""
    while entries:
        try:
            return convert(base, entries)
        except ShearfoldError as error:
            if misses is None or not isinstance(error, ImpossiblePick):
                where = "At {:.10g}, {:.10g}: ".format(*place) if place else ""
                raise ShearfoldError(f"{where}{error}") from None
            misses.append(Miss(place, error.kind, error.time_ms, None))
            entries = [entry for entry in entries if entry[0] != error.time_ms]
    return base


def _p_picks_for(own: Sounding, ratio: float) -> list[tuple[float, float]]:
    """From short-spread P-S velocities and Vp/Vs: Vp = Vc sqrt(g), or Vsem (1 + g) / 2."""
    picks = []
    for kind, (time_ms, velocity, *_) in own.ps:
        if own.ties:
            ratio = max(tied_ratio(*min(own.ties, key=lambda tie: abs(tie[1] - time_ms))), 1.0)
        factor = ratio**0.5 if kind == "vps_rms" else (1 + ratio) / 2
        picks.append((2 * time_ms / (1 + ratio), velocity * factor))
    return picks
