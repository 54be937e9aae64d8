"""What the user asks of the estimates of sensor azimuths and receiver statics."""

from dataclasses import dataclass

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Choice, Number, Numbers, Stage, option


@dataclass(frozen=True)
class Estimating(Stage):
    """None of these changes a trace."""

    first_arrival: str = option(
        "auto",
        Choice(("auto", "below", "above")),
        "First arrival from",
        "For estimating azimuths: 'above' is the direct wave on the sea bed, which 'auto' takes "
        "for receivers under water.",
    )
    max_static: float = option(
        60.0, Number(1, 2000, metavar="MS"), "Largest static", "That an estimate looks for.", "ms"
    )
    statics_window: tuple[float, float] | None = option(
        None,
        Numbers((2,), metavar="FROM,TO"),
        "Statics window",
        "The times of the receiver stack that an estimate aligns. Default: all.",
        "ms",
    )
    statics_trend: float | None = option(
        None,
        Number(0.001, 1e7, metavar="LENGTH"),
        "Trend length",
        "An estimate takes slower changes for structure. Default: as the bins' stacks decide.",
        "{length}",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.statics_window and self.statics_window[0] >= self.statics_window[1]:
            raise ShearfoldError(
                "The statics window (--statics-window) must end after it starts. Swap its times."
            )
