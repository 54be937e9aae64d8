"""What one velocity pick holds, and the row in which options store it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats
from shearfold.core.base.options import Number, Numbers, Rows, split
from shearfold.core.earth.moveout_laws import Law, law_time
from shearfold.core.earth.waves import Wave

PickRow = tuple[Any, ...]
Location = tuple[float, ...]  # (x, y), or () for everywhere

ANYWHERE = "any"  # In place of x and y, in a row that goes on to name a law
_PLACE = Number(words=(ANYWHERE,))
_CELLS = {
    "MS": Number(0, 1e6),
    "V": Number(1e-6),
    "X": _PLACE,
    "Y": _PLACE,
    "LAW": Number(1, 0, words=tuple(map(str, Law))),  # No number is in this range
    "NEAR": Number(0),
    "FAR": Number(0),
    "CONFIDENCE": Number(0, 1),
    "TERM": Number(-10, 100),
    "G0": Number(0.1, 100),
    "GEFF": Number(-1000, 1000),
}


class VelocityPick(NamedTuple):
    """A moveout curve that fitted an event at offsets from ``near`` to ``far``.

    ``law`` is None if the pick does not say, and ``far`` is 0 if its offsets are not known.
    ``confidence``, from 0 to 1, is its weight against its neighbours. The last three belong to
    the four-parameter law: ``term`` is eta for P-P and chi for P-S, which also needs the ratios
    that the curve was drawn with.
    """

    time_ms: float
    velocity: float
    place: Location = ()
    law: Law | None = None
    near: float = 0.0
    far: float = 0.0
    confidence: float = 1.0
    term: float = 0.0
    vertical_ratio: float = 2.0
    effective_ratio: float = 2.0

    @classmethod
    def of(cls, row: PickRow) -> "VelocityPick":
        law = Law(row[4]) if len(row) > 4 else None
        return cls(row[0], row[1], location_of(row), law, *row[5:])

    @property
    def row(self) -> PickRow:
        """As short as will hold it. A pick without a law has only time, velocity and place."""
        if self.law is None:
            return self.time_ms, self.velocity, *self.place
        rest = self[4:] if self.law == Law.FOUR else self[4:7]
        return self.time_ms, self.velocity, *(self.place or [ANYWHERE] * 2), str(self.law), *rest

    def times(self, wave: Wave, offsets: ArrayLike) -> Floats:
        """The curve, in seconds."""
        law, offsets = self.law or Law.HYPERBOLA, np.asarray(offsets, np.float64)
        return law_time(law, wave, self.time_ms / 1000, self.velocity, offsets, *self[7:])


def location_of(row: PickRow) -> Location:
    """Of a pick's row, or a tie's."""
    return () if len(row) < 4 or row[2] == ANYWHERE else (row[2], row[3])


class _Checked(tuple[PickRow, ...]):
    """Rows that need no second look: settings are copied often, and picks come in thousands."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Checked, (tuple(self),)  # A law's name has another hash in another process


def _are_sound(picks: list[VelocityPick]) -> bool:
    """Whether their rows are as ``PickRows`` would store them; checked by columns, for speed."""
    time, speed, places, laws, near, far, *rest = zip(*picks, strict=True)
    if set(map(len, places)) - {0, 2} or set(map(type, laws)) - {Law, type(None)}:
        return False
    x, y = [place[0] for place in places if place], [place[1] for place in places if place]
    kinds = (kind for name, kind in _CELLS.items() if name != "LAW")
    for kind, cells in zip(kinds, (time, speed, x, y, near, far, *rest), strict=True):
        if set(map(type, cells)) - {float}:
            return False
        if not ((kind.low <= (values := np.array(cells))) & (values <= kind.high)).all():
            return False
    return not any(0 < high < low for low, high in zip(near, far, strict=True))


@dataclass(frozen=True)
class PickRows(Rows):
    row: Numbers = Numbers(  # noqa: RUF009
        (2, 4, 5, 7, 8, 9, 11), metavar="MS,V[,X,Y[,LAW[,NEAR,FAR[,CONFIDENCE[,TERM[,G0,GEFF]]]]]]"
    )

    @property
    def metavar(self) -> str:
        return "MS,V[,X,Y[,LAW,...]];..."

    def parse(self, value: Any) -> tuple[PickRow, ...]:
        if isinstance(value, _Checked):
            return value
        rows = split(value, ";")
        if rows and all(type(row) is VelocityPick for row in rows) and _are_sound(rows):
            return _Checked(pick.row for pick in rows)
        return _Checked(map(self._row, rows))

    def _row(self, row: Any) -> PickRow:
        cells = row.row if isinstance(row, VelocityPick) else split(row, ",")
        if len(cells) not in self.row.counts:
            raise ValueError(f"rows of {self.row.metavar}")
        parsed = []
        for (name, kind), cell in zip(_CELLS.items(), cells, strict=False):
            try:
                parsed.append(kind.parse(cell))
            except ValueError:
                expected = "one of " + ", ".join(Law) if name == "LAW" else kind.expected
                raise ValueError(f"rows of {self.metavar} in which {name} is {expected}") from None
        if parsed[2:4].count(ANYWHERE) == 1:
            raise ValueError("both X and Y of a pick, or neither")
        if len(parsed) > 6 and 0 < float(parsed[6]) < float(parsed[5]):
            raise ValueError("picks whose NEAR offset is not beyond their FAR one")
        return tuple(parsed[:2] if parsed[2:] == [ANYWHERE] * 2 else parsed)
