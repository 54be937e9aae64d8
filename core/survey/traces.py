"""How imaging gets at samples, wherever they are kept."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints, Samples

COMPONENTS = ("radial", "transverse", "inline", "crossline", "vertical", "pressure")
UNKNOWN_COMPONENT = "unknown"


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
    def components(self) -> tuple[str, ...]:
        """Some of ``COMPONENTS``, or ``UNKNOWN_COMPONENT``."""

    @property
    def key(self) -> Hashable:
        """Equal for two sources only if they give the same samples."""

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that ``read`` opens."""

    def present(self, component: str, pairs: Ints) -> Bools:
        """Which of these pairs have a live trace of this component."""

    def read(self, component: str, pairs: Ints) -> Samples:
        """A new array of finite samples on ``axis``, a row for each pair; zeros where absent."""
