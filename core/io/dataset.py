"""What a set of input files holds, and what was assumed in reading it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.segy.trace_file import TraceFile, stated_units
from shearfold.core.io.sps.numbering import Numbering
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import HORIZONTALS, ROTATED, Component, TraceSource


@dataclass(frozen=True, eq=False)
class Dataset:
    """Geometry and traces, either of which may be absent; ``missing`` then says why.

    ``unclear`` asks for the import dialog.
    ``offsets_only`` marks a gather laid on a made-up line because it has no coordinates.
    ``named_components`` were taken from file names, so no trace code vouches for their polarity.
    ``strays`` describes stations far from the rest, which explain a grid that is too large.
    ``by_channel`` makes a stand-in survey for traces without geometry; unless ``is_spaced``, its
    offsets count channels. ``sensor_azimuth`` is known for components named north and east, and
    ``upward_positive`` are those that declare the polarity opposite to the SEG standard's.
    """

    paths: tuple[Path, ...]
    survey: Survey | None
    traces: TraceSource | None
    files: tuple[TraceFile, ...] = ()
    warnings: tuple[str, ...] = ()
    unclear: bool = False
    missing: str = ""
    statics_applied: bool = False
    offsets_only: bool = False
    named_components: tuple[Component, ...] = ()
    strays: str = ""
    numbering: Numbering | None = None
    by_channel: Callable[[], tuple[Survey, TraceSource]] | None = None
    is_spaced: bool = True
    sensor_azimuth: float | None = None
    upward_positive: tuple[Component, ...] = ()

    @property
    def units(self) -> str:
        if self.survey is not None:
            return self.survey.units
        return stated_units(self.files) or "m"

    @property
    def components(self) -> tuple[Component, ...]:
        if self.traces is not None:
            return self.traces.components
        found = self._traces_in_files()
        return tuple(name for name in Component if found[name])

    def info(self, component: str | None = None) -> dict[str, Any]:
        """The summary that ``shearfold info --json`` prints, with None for what is unknown."""
        survey = self.survey
        placed = None if self.offsets_only else survey
        first = self.files[0] if self.files else None
        axis = self.traces.axis if self.traces is not None else first and first.axis
        offsets = survey.offset_range if survey else (None, None)
        return {
            "traces": self._trace_count(component),
            "components": list(map(str, self.components)),
            "sources": placed and _positions(placed.sources, placed.sources_in_use),
            "receivers": placed and _positions(placed.receivers, placed.receivers_in_use),
            "offset_min": offsets[0],
            "offset_max": offsets[1],
            "units": self.units,
            "samples": axis.samples if axis else first and first.samples,
            "interval_ms": axis and round(axis.interval * 1000, 9),
            "delay_ms": round(axis.delay * 1000, 9) if axis else first and first.delay * 1000,
            "warnings": list(self.warnings),
        }

    def _trace_count(self, component: str | None) -> int:
        if not self.components:
            return self.survey.pair_count if self.survey else 0
        needed = self._stored_components(component)
        if self.survey is None or self.traces is None:
            return min(self._traces_in_files()[name] for name in needed)
        count = 0
        for pairs in self.survey.chunks(2**16):
            count += int(np.all([self.traces.present(name, pairs) for name in needed], 0).sum())
        return count

    def _stored_components(self, component: str | None) -> tuple[Component, ...]:
        """The components that this one is, or is rotated from."""
        stored = self.components
        if component is None:
            preferred = Component.RADIAL, Component.INLINE, stored[0]
            return (next(name for name in preferred if name in stored),)
        if component in stored:
            return (Component(component),)
        if component in ROTATED and set(HORIZONTALS) <= set(stored):
            return HORIZONTALS
        if stored == (Component.UNKNOWN,):
            return stored
        raise ShearfoldError(
            f"There is no {component} component, only {', '.join(stored)}. Choose one of those, "
            "or say what the files hold with --file-components."
        )

    def _traces_in_files(self) -> Counter[Component]:
        return sum((Counter(file.live_counts) for file in self.files), Counter())


def _positions(stations: Stations, used: Bools) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(stations.x[used] + 1j * stations.y[used]))))
