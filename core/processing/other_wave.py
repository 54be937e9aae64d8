"""The processing of the wave that is not in use, kept until the user turns back to it."""

from dataclasses import dataclass, make_dataclass

from shearfold.core.base.options import Choice, Stage, option
from shearfold.core.base.stage_group import StageGroup
from shearfold.core.earth.waves import Wave
from shearfold.core.processing.steps.edits import Editing
from shearfold.core.processing.steps.filters import Filtering
from shearfold.core.processing.steps.mutes import Muting
from shearfold.core.processing.steps.statics import Statics

# A shot is bad for both waves, and S statics are for one already.
_COMMON = ("kill_shots", "reverse_shots", "s_statics")
_DECLARED = {
    name: declared
    for stage in (Editing, Statics, Filtering, Muting)
    for name, declared in stage.options().items()
    if name not in _COMMON
}
OWN_TO_A_WAVE = tuple(_DECLARED)
INHERITED = (*Statics.options(), "kill_traces", "kill_receivers")


def held_name(name: str) -> str:
    return f"other_{name}"


@dataclass(frozen=True)
class WaveHeld(Stage):
    other_wave: Wave | None = option(
        None,
        Choice(tuple(Wave)),
        "Other wave",
        "The wave that has its own mutes, filters, statics and kills, in the options named "
        "'other'. Default: both waves share them.",
    )


HeldOptions = make_dataclass(
    "HeldOptions",
    [
        (
            held_name(name),
            object,
            option(o.default, o.kind, f"{o.label} (other)", o.help, o.unit),
        )
        for name, o in _DECLARED.items()
    ],
    bases=(Stage,),
    frozen=True,
)
HeldOptions.__module__ = __name__  # So that it can be pickled for a cluster


class OtherWave(StageGroup):
    @classmethod
    def kinds(cls) -> tuple[type[Stage], ...]:
        return WaveHeld, HeldOptions

    @property
    def other_wave(self) -> Wave | None:
        return self.of(WaveHeld).other_wave
