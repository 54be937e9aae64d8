"""Declares an option once, for the window, the command line and the project file.

A stage's settings are a frozen dataclass that derives from ``Stage``, with fields made by
``option``. Values may arrive as typed text, TOML values or Python objects; each is checked and
brought to one hashable form. ``None`` means "not set".
"""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, Self

from shearfold.core.base.errors import ShearfoldError

LARGEST = 1e9
LENGTH = "{length}"  # In an option's unit, this stands for the survey's own


class Kind(Protocol):
    @property
    def metavar(self) -> str: ...

    def parse(self, value: Any) -> Any:
        """The value in its stored form. ``ValueError`` says what was expected."""


@dataclass(frozen=True)
class Number:
    """A number from ``low`` to ``high``, or one of ``words``."""

    low: float = -LARGEST
    high: float = LARGEST
    whole: bool = False
    words: tuple[str, ...] = ()
    metavar: str = "NUMBER"

    def parse(self, value: Any) -> float | str:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        try:
            usable = isinstance(value, str | Real) and not isinstance(value, bool)
            number = float(value) if usable else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not self.low <= number <= self.high or (self.whole and not number.is_integer()):
            raise ValueError(self.expected)
        return int(number) if self.whole else number

    @property
    def expected(self) -> str:
        text = "a whole number" if self.whole else "a number"
        if self.low > -LARGEST or self.high < LARGEST:
            text += f" from {self.low:,.10g} to {self.high:,.10g}"
        return " or ".join((text, *self.words))


@dataclass(frozen=True)
class Numbers:
    """Numbers separated by commas, as many as one of ``counts`` (any, if empty); or a word."""

    counts: tuple[int, ...] = ()
    each: Number = field(default_factory=Number)
    words: tuple[str, ...] = ()
    metavar: str = "A,B"

    def parse(self, value: Any) -> tuple[float | str, ...] | str:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        parts = split(value, ",")
        try:
            if not self.counts or len(parts) in self.counts:
                return tuple(self.each.parse(part) for part in parts)
        except ValueError:
            pass
        raise ValueError(" or ".join((f"{self.metavar}, each {self.each.expected}", *self.words)))


@dataclass(frozen=True)
class Rows:
    """A small table. Typed, its rows are separated by semicolons."""

    row: Numbers
    words: tuple[str, ...] = ()

    @property
    def metavar(self) -> str:
        return f"{self.row.metavar};..."

    def parse(self, value: Any) -> tuple[Any, ...] | str:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        try:
            return tuple(self.row.parse(row) for row in split(value, ";"))
        except ValueError as error:
            raise ValueError(" or ".join((f"rows of {error}", *self.words))) from None


@dataclass(frozen=True)
class MapPositions:
    """One map position, stored as (x, y); or several, stored as rows of them."""

    metavar: str = "X,Y"

    def parse(self, value: Any) -> tuple[Any, ...]:
        one, parts = Numbers((2,), metavar=self.metavar), split(value, ";")
        if not any("," in p if isinstance(p, str) else isinstance(p, Iterable) for p in parts):
            return tuple(one.parse(value))
        rows = (
            row for part in parts for row in (part.split(";") if isinstance(part, str) else [part])
        )
        places = tuple(dict.fromkeys(tuple(one.parse(row)) for row in rows))
        return places if len(places) > 1 else places[0]


@dataclass(frozen=True)
class Steps:
    """Evenly spaced values. Stored as typed; ``steps`` lists them."""

    each: Number
    metavar: str = "LO:HI:N"

    def parse(self, value: Any) -> str:
        parts = split(value, ":")
        try:
            low, high = (float(self.each.parse(part)) for part in parts[:2])
            (count,) = (Number(1, 2000, whole=True).parse(part) for part in parts[2:])
            if low <= high:
                return f"{low:.12g}:{high:.12g}:{count}"
        except ValueError:
            pass
        raise ValueError(f"LO:HI:N, rising, each end {self.each.expected}, and N up to 2,000")


def steps(text: str) -> list[float]:
    low, high, count = map(float, text.split(":"))
    return [round(low + (high - low) * k / max(count - 1, 1), 12) for k in range(int(count))]


@dataclass(frozen=True)
class Choice:
    words: tuple[str, ...]

    @property
    def metavar(self) -> str:
        return "|".join(self.words)

    def parse(self, value: Any) -> str:
        word = str(value).strip().lower()
        if word not in self.words:
            raise ValueError("one of " + ", ".join(self.words))
        return self.words[self.words.index(word)]  # An enumeration's own member


@dataclass(frozen=True)
class Flag:
    metavar: str = ""

    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "false"):
            raise ValueError("true or false")
        return word == "true"


@dataclass(frozen=True)
class Text:
    metavar: str = "TEXT"

    def parse(self, value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("text")
        return value


@dataclass(frozen=True)
class File:
    """A path. Project files store it relative to themselves."""

    metavar: str = "FILE"

    def parse(self, value: Any) -> Path:
        if not isinstance(value, str | PathLike) or not str(value) or "\0" in str(value):
            raise ValueError("the path of a file")
        return Path(value).absolute()


@dataclass(frozen=True)
class FileList:
    """Paths. The flag may be repeated, and as text they are separated by semicolons."""

    metavar: str = "FILE"

    def parse(self, value: Any) -> tuple[Path, ...]:
        is_one = isinstance(value, str) and value and os.path.lexists(value)
        paths = [value] if is_one else split(value, ";")
        return tuple(dict.fromkeys(File().parse(path) for path in paths))


@dataclass(frozen=True)
class RowsOrFile(Rows):
    """A small table, or the path of a file that holds one."""

    @property
    def metavar(self) -> str:
        return f"{super().metavar}|FILE"

    def parse(self, value: Any) -> Any:
        return File().parse(value) if names_file(self, value) else super().parse(value)


def names_file(kind: Kind, value: Any) -> bool:
    """Whether this value of an option is a path."""
    if not isinstance(kind, RowsOrFile):
        return isinstance(kind, File)
    if isinstance(value, str):
        return not re.fullmatch(r"[\d\s.,;eE+-]*|\s*[\d.]+\s*,[^/\\.]*", value)  # Even if mistyped
    return isinstance(value, PathLike)


def split(value: Any, separator: str) -> list[Any]:
    if isinstance(value, str):
        return value.split(separator) if value.strip() else []
    return list(value) if isinstance(value, Iterable) else [value]


@dataclass(frozen=True)
class Option:
    name: str
    default: Any
    kind: Kind
    label: str
    help: str
    unit: str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def parse(self, value: Any) -> Any:
        if value is None:
            return self.default
        try:
            return self.kind.parse(value)
        except ValueError as error:
            raise ShearfoldError(
                f"{self.label} ({self.flag}) cannot be {str(value)[:60]!r}. Give {error}."
            ) from None


def option(default: Any, kind: Kind, label: str, help: str, unit: str = "") -> Any:
    """A field of a ``Stage``."""
    return field(default=default, metadata={"option": (kind, label, help, unit)})


@dataclass(frozen=True)
class Stage:
    """Settings that check themselves."""

    def __post_init__(self) -> None:
        for name, declared in _declared(type(self)).items():
            object.__setattr__(self, name, declared.parse(getattr(self, name)))

    @classmethod
    def options(cls) -> dict[str, Option]:
        return dict(_declared(cls))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def changed(self) -> dict[str, Any]:
        """The values that differ from their defaults."""
        declared = _declared(type(self)).items()
        return {name: value for name, o in declared if (value := getattr(self, name)) != o.default}

    def updated(self, values: Mapping[str, Any]) -> Self:
        check_names(values, self.options())
        return replace(self, **values)


_DECLARED: dict[type[Stage], Mapping[str, Option]] = {}


def _declared(stage: type[Stage]) -> Mapping[str, Option]:
    if stage not in _DECLARED:
        options = (Option(f.name, f.default, *f.metadata["option"]) for f in fields(stage))
        _DECLARED[stage] = {declared.name: declared for declared in options}
    return _DECLARED[stage]


def check_names(names: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a misspelt option, which would otherwise be ignored in silence."""
    known = list(known)
    for name in names:
        if name not in known:
            close = get_close_matches(name.lower(), known, 1)
            advice = f"Did you mean {close[0]!r}?" if close else "Remove it."
            raise ShearfoldError(f"There is no setting {name!r}. {advice}")


def as_text(value: Any) -> str:
    """A stored value as a user would type it."""
    if isinstance(value, tuple):
        if value and hasattr(value[0], "_asdict"):
            return json.dumps([entry._asdict() for entry in value], ensure_ascii=False)
        separator = ";" if value and isinstance(value[0], tuple | Path) else ","
        return separator.join(as_text(item) for item in value)
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
