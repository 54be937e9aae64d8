"""Several modules' options as one stage, so that a new module brings its own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

from shearfold.core.base.options import Option, Stage, check_names

OneStage = TypeVar("OneStage", bound=Stage)


@dataclass(frozen=True)
class StageGroup(Stage):
    stages: tuple[Stage, ...] = ()

    def __post_init__(self) -> None:
        if not self.stages:
            object.__setattr__(
                self, "stages", tuple(kind() for kind in dict.fromkeys(self.kinds()))
            )

    @classmethod
    def kinds(cls) -> tuple[type[Stage], ...]:
        return ()

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {name: own for kind in cls.kinds() for name, own in kind.options().items()}

    def __getitem__(self, name: str) -> Any:
        return next(stage[name] for stage in self.stages if hasattr(stage, name))

    def changed(self) -> dict[str, Any]:
        return {name: value for stage in self.stages for name, value in stage.changed().items()}

    def updated(self, values: Mapping[str, Any]) -> Self:
        check_names(values, self.options())
        stages = (
            stage.updated({name: value for name, value in values.items() if hasattr(stage, name)})
            for stage in self.stages
        )
        return replace(self, stages=tuple(stages))

    def of(self, kind: type[OneStage]) -> OneStage:
        return next(stage for stage in self.stages if isinstance(stage, kind))

    def only(self, *kinds: type[Stage]) -> Self:
        """With all other stages at their defaults."""
        kept = (stage if isinstance(stage, kinds) else type(stage)() for stage in self.stages)
        return replace(self, stages=tuple(kept))
