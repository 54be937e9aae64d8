"""What the user asks of DMO and migration."""

from dataclasses import dataclass

from shearfold.core.base.options import Stage


@dataclass(frozen=True)
class Imaging(Stage):
    pass
