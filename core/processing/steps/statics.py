"""Time shifts that belong to a source or a receiver. A negative one moves events earlier."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, Samples, freeze_arrays
from shearfold.core.base.options import File, Flag, Number, Stage, option
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.interpolation import resampled
from shearfold.core.survey.survey import Survey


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


@dataclass(frozen=True, eq=False)
class StaticTables:
    """Milliseconds for each station, NaN for one that its table does not list."""

    source: Floats | None = None
    receiver: Floats | None = None
    shear: Floats | None = None


@dataclass(frozen=True, eq=False)
class Shifts:
    """The statics in use, in milliseconds for each source and each receiver."""

    source: Floats
    receiver: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def of(self, survey: Survey, pairs: Ints) -> Floats:
        sources, receivers = survey.stations_of(pairs)
        return self.source[sources] + self.receiver[receivers]


def choose_shifts(
    survey: Survey, asked: Statics, tables: StaticTables, wave: Wave, warnings: list[str]
) -> Shifts | None:
    """None if no trace moves."""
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
    if wave == Wave.PS:
        if receiver.any() and not asked.near_surface_vpvs and tables.shear is None:
            warnings.append(
                "The receivers' statics are P values, so they were not applied to P-S. Scale them "
                "with --near-surface-vpvs, or give S statics with --s-statics."
            )
        receiver = _overlaid(receiver * (asked.near_surface_vpvs or 0), tables.shear)
    return Shifts(source, receiver) if source.any() or receiver.any() else None


def _overlaid(values: Floats, table: Floats | None) -> Floats:
    return values if table is None else np.where(np.isnan(table), values, table)


def shifted(traces: Samples, later: Floats) -> Samples:
    """Each trace moved later by a number of samples, whole or not. Zeros come in at the ends."""
    return resampled(traces, np.arange(traces.shape[1]) - later[:, None])


def blank_unrecorded(traces: Samples, later: Floats) -> None:
    """Set NaN where ``shifted`` brought in what was never recorded."""
    sample = np.arange(traces.shape[1])
    first, last = later[:, None] - 1e-6, later[:, None] + sample[-1] + 1e-6
    traces[(sample < first) | (sample > last)] = np.nan
