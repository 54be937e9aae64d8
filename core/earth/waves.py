"""The two kinds of reflection, and the vertical axes that an image can have."""

from shearfold.core.base.words import Word


class Wave(Word):
    """Down as P, and up as S or as P."""

    PS = "ps"
    PP = "pp"

    @property
    def label(self) -> str:
        return "P-S" if self == Wave.PS else "P-P"

    @property
    def domain(self) -> "Domain":
        """This wave's own vertical time."""
        return Domain(self)


class Domain(Word):
    """Vertical two-way time of either wave, or depth."""

    PS = "ps"
    PP = "pp"
    DEPTH = "depth"

    @property
    def label(self) -> str:
        return "Depth" if self == Domain.DEPTH else f"{self.wave.label} time"

    @property
    def wave(self) -> Wave:
        """Whose time this is. Depth has none."""
        return Wave(self)
