"""Time shifts that belong to a source or a receiver. A negative one moves events earlier."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats, Ints, Samples, freeze_arrays
from shearfold.core.base.options import File, Flag, Number, Stage, option
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.acquisition import Acquisition
from shearfold.core.processing.interpolation import resampled
from shearfold.core.processing.steps.step import Step, all_live
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Component, TraceSource


@dataclass(frozen=True)
class Statics(Stage):
    header_statics: bool = option(
        False, Flag(), "Header statics", "Applies the P statics in the trace headers or the SPS."
    )
    near_surface_vpvs: float | None = option(
        None,
        Number(1, 100, metavar="G"),
        "Near-surface Vp/Vs",
        "Turns receivers' P statics into S statics. Without it P-S does not use them.",
    )
    source_statics: Path | None = option(
        None, File(), "Source statics", "A table of P statics, in place of the headers'."
    )
    receiver_statics: Path | None = option(
        None, File(), "Receiver P statics", "A table of P statics, in place of the headers'."
    )
    s_statics: Path | None = option(
        None, File(), "Receiver S statics", "A table of S statics, used for P-S only."
    )


OPTIONS = Statics


@dataclass(frozen=True, eq=False)
class Shifts:
    """The statics in use, in milliseconds for each source and each receiver."""

    source: Floats
    receiver: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @cached_property
    def moves_any(self) -> bool:
        return bool(self.source.any() or self.receiver.any())

    def of(self, survey: Survey, pairs: Ints) -> Floats:
        sources, receivers = survey.stations_of(pairs)
        return self.source[sources] + self.receiver[receivers]


@dataclass(frozen=True, eq=False)
class Shifted(Step):
    """Zeros come in at a trace's end, and are not live."""

    survey: Survey
    shifts: Shifts

    def read(self, component: Component, pairs: Ints) -> Samples:
        samples = self.source.read(component, pairs)
        return resampled(samples, self._origins(pairs)) if self.shifts.moves_any else samples

    def live(self, component: Component, pairs: Ints) -> Bools | None:
        before = self.source.live(component, pairs)
        if not self.shifts.moves_any:
            return before
        origins, last = self._origins(pairs), self.axis.samples - 1
        if before is not None:
            nearest = np.rint(origins).astype(np.int64).clip(0, last)
            before = np.take_along_axis(before, nearest, axis=1)
        return all_live(before, origins >= -1e-6, origins <= last + 1e-6)

    def _origins(self, pairs: Ints) -> Floats:
        """[pair, sample]: where each sample was recorded, in samples."""
        later = self.shifts.of(self.survey, pairs) / (1000 * self.axis.interval)
        return np.arange(self.axis.samples) - later[:, None]


def link(traces: TraceSource, asked: Statics, acquisition: Acquisition) -> TraceSource:
    """Even if nothing moves, so that an estimate can try other shifts in this place."""
    shifts = _choose_shifts(asked, acquisition)
    if shifts.moves_any and acquisition.notes.statics_applied:
        acquisition.warnings.append(
            Alert(
                "The headers show statics as already applied (byte 103), and these come on top. "
                "Leave them out if they are the same ones."
            )
        )
    return Shifted(traces, acquisition.survey, shifts)


def _choose_shifts(asked: Statics, acquisition: Acquisition) -> Shifts:
    """A receiver's S static is its table's, or else its P static times the near-surface Vp/Vs."""
    survey, tables, warnings = acquisition.survey, acquisition.notes.statics, acquisition.warnings
    own_source, own_receiver = survey.sources.static, survey.receivers.static
    has_own = np.nan_to_num(own_source).any() or np.nan_to_num(own_receiver).any()
    # A ratio with no table to scale can only be meant for the headers' values.
    from_headers = asked.header_statics or bool(asked.near_surface_vpvs and tables.receiver is None)
    if from_headers and not has_own:
        warnings.append("The headers and the SPS hold no statics, so none of theirs were applied.")
    elif has_own and not from_headers and tables.source is None and tables.receiver is None:
        warnings.append(
            "The headers or the SPS hold statics, which were not applied (--header-statics)."
        )
    source = _overlaid(np.nan_to_num(own_source) * from_headers, tables.source)
    receiver = _overlaid(np.nan_to_num(own_receiver) * from_headers, tables.receiver)
    if acquisition.wave == Wave.PS:
        if receiver.any() and not asked.near_surface_vpvs and tables.shear is None:
            warnings.append(
                Alert(
                    "The receivers' statics are P values, so they were not applied to P-S. Scale "
                    "them with --near-surface-vpvs, or give S statics with --s-statics."
                )
            )
        receiver = _overlaid(receiver * (asked.near_surface_vpvs or 0), tables.shear)
    return Shifts(source, receiver)


def _overlaid(values: Floats, table: Floats | None) -> Floats:
    return values if table is None else np.where(np.isnan(table), values, table)
