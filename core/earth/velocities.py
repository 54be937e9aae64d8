"""What the user says about velocities, and the earth model that follows from it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import File, Number, Numbers, Rows, RowsOrFile, Stage, Text, option
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.pick_record import Location, PickRow, PickRows, VelocityPick, location_of
from shearfold.core.earth.picks import PICK_KINDS, with_p_picks, with_ps_picks, with_ties

Table = tuple[tuple[float, ...], ...]

_SPEED = Number(1, 100_000, metavar="V")
_PER_SECOND = "{length}/s"
_THOMSEN = Number(-0.5, 2)
_PICKS = PickRows()


@dataclass(frozen=True)
class Velocities(Stage):
    """Constant velocities or layers are the base; picks, and then ties, refine it."""

    vp: float | None = option(None, _SPEED, "Vp", "Constant P velocity for moveout.", _PER_SECOND)
    vs: float | None = option(
        None, _SPEED, "Vs", "Constant S velocity for moveout. Default: Vp over Vp/Vs.", _PER_SECOND
    )
    epsilon: float | None = option(
        None,
        _THOMSEN,
        "Epsilon",
        "Thomsen's ε of all the rock, about 0.1 to 0.3 in shale. Vp and Vs are then vertical.",
    )
    delta: float | None = option(
        None, _THOMSEN, "Delta", "Thomsen's δ of all the rock, about 0 to 0.1 in shale."
    )
    velocity: Path | None = option(
        None, File(), "Velocity file", "Layers, picks or LAS logs, instead of Vp and Vs."
    )
    layers: Table = option(
        (),
        Rows(Numbers((3, 5), metavar="DEPTH,VP,VS[,EPSILON,DELTA]")),
        "Layers",
        "Each layer's top, Vp and Vs, and Thomsen's parameters if it is anisotropic.",
    )
    vp_rms: tuple[PickRow, ...] = option(
        (), _PICKS, "P-P picks", "RMS velocities against P-P time."
    )
    vps_rms: tuple[PickRow, ...] = option(
        (), _PICKS, "P-S picks", "Stacking velocities against P-S time."
    )
    vps_mig: tuple[PickRow, ...] = option(
        (), _PICKS, "Migration picks", "Equivalent-offset velocities against P-S time."
    )
    ties: Table | Path = option(
        (),
        RowsOrFile(Numbers((2, 4), metavar="PP_MS,PS_MS[,X,Y]")),
        "Ties",
        "Times of the same events on the P-P and the P-S section; they set Vs.",
    )
    log_block: float = option(
        50.0, Number(1, 10_000), "Log blocks", "Thickness of layers made from logs.", "{length}"
    )
    log_curves: str | None = option(
        None,
        Text("P[,S[,DEPTH]]"),
        "Log curves",
        "The LAS curves to use, such as DTCO,DTSM; S may be 'none'. Default: the fullest.",
    )

    @property
    def has_vp(self) -> bool:
        return bool(self.vp or self.layers or self.vp_rms)

    @property
    def tie_rows(self) -> Table:
        """P-P and P-S time in ms, then x and y if any. None until a file of them is spelled out."""
        return () if isinstance(self.ties, Path) else self.ties

    def picks(self, kind: str) -> list[VelocityPick]:
        return [VelocityPick.of(row) for row in getattr(self, kind)]

    @property
    def has_picks(self) -> bool:
        return any(getattr(self, kind) for kind in PICK_KINDS)


# The options that describe the model itself; a new model replaces all of them.
MODEL_OPTIONS = (
    "vp",
    "vs",
    "epsilon",
    "delta",
    "velocity",
    "layers",
    *PICK_KINDS,
    "ties",
    "log_curves",
)


def layers_by_location(velocities: Velocities, ratio: float) -> dict[Location, Layers]:
    """Layers for each (x, y) that has picks, or for ``()`` if the model is the same everywhere.

    ``ratio`` gives Vs where nothing else does. A location without P-P or without P-S picks
    borrows those of the nearest location that has them.
    """
    if not velocities.has_vp:
        raise ShearfoldError(
            "The P velocity is missing. Give --vp, or a --velocity file with layers or vp_rms."
        )
    if velocities.layers:
        base = Layers.of(velocities.layers)
    else:
        vp = velocities.vp or velocities.vp_rms[0][1]
        base = Layers.of([0, vp, velocities.vs or vp / ratio])
    base = _with_thomsen(base, velocities.epsilon or 0.0, velocities.delta or 0.0)

    p_picks: dict[Location, list[tuple[float, float]]] = {}
    ps_picks: dict[Location, list[tuple[float, float, str]]] = {}
    ties: dict[Location, list[tuple[float, float]]] = {}
    for row in velocities.tie_rows:
        ties.setdefault(location_of(row), []).append((row[0], row[1]))
    for time, velocity, place, *_ in velocities.picks("vp_rms"):
        p_picks.setdefault(place, []).append((time, velocity))
    for kind in PICK_KINDS[1:]:
        for time, velocity, place, *_ in velocities.picks(kind):
            ps_picks.setdefault(place, []).append((time, velocity, kind))

    models = {}
    for location in sorted({*p_picks, *ps_picks, *ties} - {()}) or [()]:
        try:
            layers = base
            if p_picks:
                layers = with_p_picks(layers, p_picks[_nearest(location, list(p_picks))])
            if ps_picks:
                layers = with_ps_picks(layers, ps_picks[_nearest(location, list(ps_picks))])
            if ties:
                layers = with_ties(layers, ties[_nearest(location, list(ties))])
            models[location] = layers
        except ShearfoldError as error:
            where = "At {:.10g}, {:.10g}: ".format(*location) if location else ""
            raise ShearfoldError(f"{where}{error}") from None
    return models


def _with_thomsen(layers: Layers, epsilon: float, delta: float) -> Layers:
    if not (epsilon or delta):
        return layers
    if layers.is_anisotropic:
        raise ShearfoldError(
            "The layers have their own anisotropy. Leave out --epsilon and --delta."
        )
    is_rock = (layers.vs > 0).astype(np.float64)
    return replace(layers, epsilon=epsilon * is_rock, delta=delta * is_rock)


def _nearest(location: Location, candidates: list[Location]) -> Location:
    if location in candidates:
        return location
    if () in candidates:
        return ()
    return candidates[int(np.argmin(np.hypot(*(np.array(candidates) - location).T)))]
