"""What the user asks of DMO, migration and velocity analysis."""

import math
from dataclasses import dataclass

from shearfold.core.base.options import LENGTH, Choice, Flag, Number, Numbers, Stage, option

GATHERS = {"ccp": "CCP super-gather", "dmo": "Super-gather after DMO", "eom": "Equivalent-offset"}
# These say where and how velocities are analysed, and change no image.
ANALYSIS_OPTIONS = ("at", "gather", "gather_bins", "curve", "velocity_range")


@dataclass(frozen=True)
class Imaging(Stage):
    balance_offsets: bool = option(
        False,
        Flag(),
        "Balance offsets",
        "Gives each range of offsets the same weight in every bin, so that a uniform reflector "
        "does not vary from bin to bin.",
    )
    dip_limit: float = option(
        65.0,
        Number(5, 90, metavar="DEG"),
        "Dip limit",
        "The steepest dip that DMO and migration keep.",
        "°",
    )
    aperture: float | None = option(
        None,
        Number(0.001, 1e6, metavar="X"),
        "Aperture",
        "How far equivalent-offset migration moves a trace from its asymptotic conversion "
        "point. Default: as far as the dip limit allows.",
        LENGTH,
    )
    taper: float = option(
        25.0,
        Number(0, 100, metavar="PERCENT"),
        "Taper",
        "The outer part of the aperture, and of the range of dips, that fades to nothing.",
        "%",
    )
    offset_bin: float | None = option(
        None,
        Number(0.001, 1e6, metavar="X"),
        "Offset bin",
        "The step in equivalent offset. Default: a third of the station interval, or less in "
        "slow rock.",
        LENGTH,
    )
    anti_alias: float | None = option(
        None,
        Number(0, 1e6, metavar="X"),
        "Anti-alias spacing",
        "Equivalent-offset migration drops the frequencies that traces this far apart would "
        "alias; 0 keeps them all. Default: the finer station interval, or in 3-D the CMP bin.",
        LENGTH,
    )
    shaping: bool = option(
        True, Flag(), "Shaping filter", "Keeps the wavelet's phase through DMO and EOM."
    )
    migrate: bool = option(False, Flag(), "Migrate the stack", "Poststack phase-shift migration.")
    migration_velocity: str = option(
        "harmonic",
        Choice(("harmonic", "geometric")),
        "Poststack velocity",
        "For P-S: 2 Vp Vs / (Vp + Vs), which collapses diffractions, or Wang's root of Vp Vs.",
    )
    at: tuple[float, float] | None = option(
        None,
        Numbers((2,), metavar="X,Y"),
        "Location",
        "Where velocities are analysed. Default: the middle of the survey.",
        LENGTH,
    )
    gather: str = option(
        "ccp",
        Choice(tuple(GATHERS)),
        "Gather",
        "A super-gather of conversion points (ccp), the same after DMO (dmo), or an "
        "equivalent-offset gather (eom).",
    )
    gather_bins: int = option(
        9, Number(1, 999, whole=True, metavar="N"), "Super-gather", "Its width in bins."
    )
    curve: str = option(
        "shifted",
        Choice(("shifted", "hyperbola")),
        "Curve",
        "The moveout that semblance tries on P-S super-gathers; other gathers are hyperbolic.",
    )
    velocity_range: tuple[float, float] | None = option(
        None,
        Numbers((2,), Number(1, 100_000), metavar="LO,HI"),
        "Velocity range",
        "The velocities that semblance tries. Default: wide enough for most rock.",
        "{length}/s",
    )

    @property
    def greatest_sine(self) -> float:
        return math.sin(math.radians(self.dip_limit))

    @property
    def fade(self) -> float:
        """The taper as a share, never quite 0 so that kernels may divide by it."""
        return max(self.taper / 100, 1e-6)
