"""How imaging gets at samples, wherever they are kept."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples
from shearfold.core.base.words import Word

Headers = NDArray[np.uint8]  # [trace, byte]: 240 bytes each, big-endian


class Component(Word):
    """A direction of ground motion, or pressure. ``UNKNOWN`` is for files that do not say."""

    RADIAL = "radial"
    TRANSVERSE = "transverse"
    INLINE = "inline"
    CROSSLINE = "crossline"
    VERTICAL = "vertical"
    PRESSURE = "pressure"
    UNKNOWN = "unknown"

    @property
    def label(self) -> str:
        names = {"inline": "In-line", "crossline": "Cross-line", "unknown": "Traces"}
        return names.get(self, self.capitalize())


COMPONENTS = tuple(name for name in Component if name != Component.UNKNOWN)
HORIZONTALS = (Component.INLINE, Component.CROSSLINE)
ROTATED = (Component.RADIAL, Component.TRANSVERSE)
P_COMPONENTS = (Component.VERTICAL, Component.PRESSURE)


@dataclass(frozen=True)
class TimeAxis:
    """Regular samples; ``interval`` and ``delay`` are in seconds."""

    samples: int
    interval: float
    delay: float = 0.0

    @property
    def times(self) -> Floats:
        return self.delay + self.interval * np.arange(self.samples, dtype=np.float64)


class TraceSource(Protocol):
    """The traces of a survey's pairs. Picklable, safe on any thread, and holds no open file."""

    @property
    def axis(self) -> TimeAxis: ...

    @property
    def components(self) -> tuple[Component, ...]: ...

    @property
    def key(self) -> Hashable:
        """Equal for two sources only if they give the same samples."""

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that ``read`` opens."""

    def present(self, component: Component, pairs: Ints) -> Bools:
        """Which of these pairs have a live trace of this component."""

    def read(self, component: Component, pairs: Ints) -> Samples:
        """A new array of finite samples on ``axis``, a row for each pair; zeros where absent."""

    def live(self, component: Component, pairs: Ints) -> Bools | None:
        """[pair, sample]: false where a sample is muted or was never recorded; None if nowhere."""

    def raw_headers(self, component: Component, pairs: Ints) -> Headers | None:
        """The headers that the traces were recorded with; None if they came from no file."""
