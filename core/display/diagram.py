"""Line drawings, computed here and drawn by the window."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """NaN breaks the line. ``role`` picks the look: see ``widgets.diagram_view``."""

    x: Floats
    y: Floats
    role: str = "series"
    label: str = ""


@dataclass(eq=False)
class Diagram:
    """``notes`` are (x, y, text) written on the plot, and ``caption`` goes beneath it."""

    x_title: str
    y_title: str
    y_down: bool = True
    caption: str = ""
    curves: list[Curve] = field(default_factory=list)
    notes: list[tuple[float, float, str]] = field(default_factory=list)
    is_to_scale: bool = False

    @property
    def titles(self) -> tuple[str, str]:
        return self.x_title, self.y_title

    def add(self, x: ArrayLike, y: ArrayLike, role: str = "series", label: str = "") -> None:
        xs, ys = np.broadcast_arrays(np.atleast_1d(x).astype(np.float64), np.asarray(y, np.float64))
        self.curves.append(Curve(xs, ys, role, label))

    def add_segments(
        self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, role: str
    ) -> None:
        self.add(*segments(x0, y0, x1, y1), role)


def segments(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Floats, Floats]:
    """The x and y of separate straight lines, as one curve that NaN breaks."""
    x0, y0, x1, y1, gap = np.broadcast_arrays(np.atleast_1d(x0), y0, x1, y1, np.nan)
    return np.column_stack((x0, x1, gap)).ravel(), np.column_stack((y0, y1, gap)).ravel()


def joined(curves: Iterable[ArrayLike]) -> Floats:
    """Separate curves, each [x or y, point], as one that NaN breaks."""
    gap = np.full((2, 1), np.nan)
    return np.hstack([np.empty((2, 0)), *(np.hstack((curve, gap)) for curve in curves)])
