"""Top and inner mutes: curves of recorded time against absolute offset."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Floats, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Number, Numbers, Rows, Stage, option
from shearfold.core.survey.traces import TimeAxis

Curve = tuple[tuple[float, ...], ...]
MUTES = ("top_mute", "inner_mute")
_POINTS = Rows(Numbers((2,), metavar="OFFSET,MS"))


@dataclass(frozen=True)
class Muting(Stage):
    top_mute: Curve = option(
        (), _POINTS, "Top mute", "Mutes above a curve through these points, before moveout."
    )
    inner_mute: Curve = option(
        (), _POINTS, "Inner mute", "Mutes below a curve through these points, out to the last."
    )
    mute_taper: float = option(
        20.0, Number(0, 1e4, metavar="MS"), "Mute taper", "On the live side of a mute.", "ms"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in MUTES:
            points = tuple(sorted(getattr(self, name)))
            offsets = [offset for offset, _ in points]
            if len(set(offsets)) < len(offsets) or min(offsets, default=0) < 0:
                declared = self.options()[name]
                raise ShearfoldError(
                    f"{declared.label} ({declared.flag}) has a negative or repeated offset. Give "
                    "one time for each absolute offset."
                )
            object.__setattr__(self, name, points)


def mute_times(asked: Muting, name: str, offsets: Floats) -> Floats:
    """Milliseconds of one of ``MUTES`` at these offsets; NaN where it does not reach."""
    points = getattr(asked, name)
    if not points:
        return np.full(len(offsets), np.nan)
    known, times = np.transpose(points)
    reached = (offsets <= known[-1] + 1e-6) | (name == "top_mute")
    return np.where(reached, np.interp(offsets, known, times), np.nan)


def apply_mutes(traces: Samples, axis: TimeAxis, offsets: Floats, asked: Muting) -> None:
    """In place. A muted sample becomes NaN, so that it adds nothing to a stack's divisor."""
    for name, live_side in zip(MUTES, (1, -1), strict=True):
        edges = mute_times(asked, name, offsets)
        rows = np.flatnonzero(np.isfinite(edges))
        inside = (live_side * (1000 * axis.times - edges[rows, None]) + 1e-6).astype(np.float32)
        ramp = np.minimum(inside / max(asked.mute_taper, 1e-9), 1)
        traces[rows] *= np.where(inside >= 0, np.sin(np.pi / 2 * ramp) ** 2, np.nan)


def with_point(curve: Curve, offset: float, time: float, replaces: int | None = None) -> Curve:
    """A mute with a point added or moved. It takes the place of any other at that offset."""
    offset = round(offset, 1)
    others = (p for k, p in enumerate(curve) if k != replaces and p[0] != offset)
    return tuple(sorted((*others, (offset, round(time, 1)))))
