"""What the user asks when judging a survey."""

from dataclasses import dataclass

from shearfold.core.base.options import Stage


@dataclass(frozen=True)
class Appraisal(Stage):
    pass
