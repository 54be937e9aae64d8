"""What a result was made from, as plain values. They become text only to be drawn or written."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from shearfold.core.base.options import Option, as_text

_LONGEST_TYPED = 40


class Fact(NamedTuple):
    """In ``wording``, ``{0}`` is the value, and ``{typed}`` the value as a user would type it.

    A fact without wording is left out of captions.
    """

    name: str
    value: Any
    wording: str = "{0}"

    @property
    def text(self) -> str:
        typed = self.value.name if isinstance(self.value, Path) else as_text(self.value)
        return self.wording.format(self.value, typed=typed[:_LONGEST_TYPED]).strip()


def option_fact(declared: Option, value: Any, units: str) -> Fact:
    """Polygons and long lists are counted, since a caption has no room for their numbers."""
    name, label = declared.name, declared.label
    if isinstance(value, tuple) and value:
        is_table = isinstance(value[0], tuple)
        if declared.kind.metavar.startswith("X1,Y1"):
            count = len(value) if is_table else 1
            return Fact(name, value, f"{label} in {count} polygon{'s' * (count > 1)}")
        if len(as_text(value)) > _LONGEST_TYPED:
            return Fact(name, value, f"{label}: {len(value)} {'rows' if is_table else 'values'}")
    typed = "" if value is True else " {typed} " + declared.unit.format(length=units)
    return Fact(name, value, label + typed)


@dataclass(frozen=True)
class Facts:
    """``resolved`` is what the settings came to, in the order of a caption.

    ``asked`` holds the options that differed from their defaults, and ``used`` names those of them
    that the result depends on. ``inputs`` are the files behind it, which no export may overwrite.
    ``idle_warnings`` name the options that could have been used, but did nothing.
    """

    resolved: tuple[Fact, ...] = ()
    asked: Mapping[str, Any] = field(default_factory=dict)
    used: frozenset[str] = frozenset()
    inputs: tuple[Path, ...] = ()
    idle_warnings: tuple[str, ...] = ()

    @property
    def caption(self) -> tuple[str, ...]:
        return tuple(fact.text for fact in self.resolved if fact.wording)

    def added_to(self, warnings: tuple[str, ...]) -> tuple[str, ...]:
        return (*warnings, *(text for text in self.idle_warnings if text not in warnings))

    def get(self, name: str) -> Any:
        """The value of the latest fact of this name, or None."""
        return next((fact.value for fact in self.resolved[::-1] if fact.name == name), None)

    def plus(self, *facts: Fact) -> "Facts":
        return replace(self, resolved=(*self.resolved, *facts))

    def without(self, *names: str) -> "Facts":
        kept = tuple(fact for fact in self.resolved if fact.name not in names)
        return replace(self, resolved=kept)


class Described:
    """A frozen result whose ``parameters`` are its facts' caption.

    A caption that is given, as one read from a file is, becomes the facts instead.
    """

    facts: Facts
    parameters: tuple[str, ...]
    warnings: tuple[str, ...]

    def describe(self) -> None:
        object.__setattr__(self, "warnings", self.facts.added_to(self.warnings))
        if not self.parameters:
            object.__setattr__(self, "parameters", self.facts.caption)
        elif self.parameters != self.facts.caption:
            given = tuple(Fact("remark", line) for line in self.parameters)
            object.__setattr__(self, "facts", replace(self.facts, resolved=given))

    def with_facts(self, facts: Facts, **changes: Any) -> Self:
        return replace(self, facts=facts, parameters=(), **changes)  # type: ignore[type-var]
