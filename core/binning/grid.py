"""A grid of bins, and rectangular parts of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shearfold.core.base.arrays import Floats
from shearfold.core.survey.frames import Frame

# Regular surveys put points exactly on edges; this sends them to the higher bin despite rounding.
TIE = 1e-6


@dataclass(frozen=True)
class Tile:
    """Rows are in-lines and columns are cross-lines, both counted from 0."""

    rows: range
    columns: range

    @classmethod
    def of_bin(cls, row: int, column: int) -> "Tile":
        return cls(range(row, row + 1), range(column, column + 1))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def index(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)

    def contains(self, inner: "Tile") -> bool:
        pairs = (self.rows, inner.rows), (self.columns, inner.columns)
        return all(own.start <= part.start and part.stop <= own.stop for own, part in pairs)

    def within(self, outer: "Tile") -> tuple[slice, slice]:
        """This tile's place in an array that covers ``outer``."""
        top, left = self.rows.start - outer.rows.start, self.columns.start - outer.columns.start
        return slice(top, top + len(self.rows)), slice(left, left + len(self.columns))

    def split(self, parts: int) -> list["Tile"]:
        """About this many tiles, each as square as can be, that cover this one."""
        if parts <= 1 or self.shape == (1, 1):
            return [self]
        by_rows = len(self.rows) > len(self.columns)
        longer = self.rows if by_rows else self.columns
        cut = max(len(longer) * (parts // 2) // parts, 1)
        halves = [
            Tile(half, self.columns) if by_rows else Tile(self.rows, half)
            for half in (longer[:cut], longer[cut:])
        ]
        return halves[0].split(parts // 2) + halves[1].split(parts - parts // 2)


@dataclass(frozen=True)
class Grid:
    """Bins in ``shape`` (rows, columns); a row is an in-line, and a 2-D line has one.

    ``size`` is the spacing and ``first`` the centre of the first bin, both as (in-line,
    cross-line) distance in the frame. Bins overlap if ``width`` is given and exceeds ``size``.
    """

    frame: Frame
    size: tuple[float, float]
    first: tuple[float, float]
    shape: tuple[int, int]
    units: str = "m"
    width: tuple[float, float] | None = None
    first_inline: int = 1
    first_crossline: int = 1

    @property
    def azimuth(self) -> float:
        return self.frame.azimuth

    @property
    def origin(self) -> tuple[float, float]:
        """The map position of the first bin's centre."""
        x, y = self.frame.to_map(*self.first)
        return round(float(x), 8) + 0.0, round(float(y), 8) + 0.0

    @property
    def whole(self) -> Tile:
        return Tile(range(self.shape[0]), range(self.shape[1]))

    @property
    def middle(self) -> tuple[int, int]:
        """A row and a column."""
        return self.shape[0] // 2, self.shape[1] // 2

    def around(self, row: int, column: int, width: int) -> Tile:
        """A square of ``width`` bins about one bin, cut off at the grid's edges."""
        top, left = row - width // 2, column - width // 2
        rows = range(max(top, 0), min(top + width, self.shape[0]))
        return Tile(rows, range(max(left, 0), min(left + width, self.shape[1])))

    def inline(self, row: int) -> Tile:
        return Tile(range(row, row + 1), range(self.shape[1]))

    def crossline(self, column: int) -> Tile:
        return Tile(range(self.shape[0]), range(column, column + 1))

    @property
    def overlap(self) -> tuple[float, float]:
        """How far a bin reaches into each neighbour, in bins, along and across."""
        width = self.width or self.size
        return max(width[0] / self.size[0] - 1, 0) / 2, max(width[1] / self.size[1] - 1, 0) / 2

    def in_bins(self, u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
        """Frame distances in units of bins, so that their floors are the column and the row."""
        return (
            np.subtract(u, self.first[0]) / self.size[0] + (0.5 + TIE),
            np.subtract(v, self.first[1]) / self.size[1] + (0.5 + TIE),
        )

    def map_in_bins(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """As ``in_bins``, for map positions."""
        return self.in_bins(*self.frame.to_local(x, y))

    def locate(self, x: float, y: float) -> tuple[int, int] | None:
        """The row and column at a map position, if the grid reaches it."""
        column, row = self.map_in_bins(x, y)
        inside = 0 <= row < self.shape[0] and 0 <= column < self.shape[1]
        return (int(row), int(column)) if inside else None

    def along(self, column: ArrayLike) -> Floats:
        """In-line distance of columns' centres. Halves give their edges."""
        return self.first[0] + np.asarray(column, np.float64) * self.size[0]

    def across(self, row: ArrayLike) -> Floats:
        return self.first[1] + np.asarray(row, np.float64) * self.size[1]

    def position(self, row: ArrayLike, column: ArrayLike) -> tuple[Floats, Floats]:
        """Map position of bin centres. Halves give their corners."""
        return self.frame.to_map(self.along(column), self.across(row))

    def centres(self, tile: Tile | None = None) -> tuple[Floats, Floats]:
        """Map x and y, each [row, column]."""
        tile = tile or self.whole
        return self.position(*np.meshgrid(tile.rows, tile.columns, indexing="ij"))

    def numbers(self, tile: Tile | None = None) -> tuple[Floats, Floats]:
        """In-line and cross-line numbers, each [row, column]."""
        tile = tile or self.whole
        rows, columns = np.meshgrid(tile.rows, tile.columns, indexing="ij")
        return rows + self.first_inline, columns + self.first_crossline

    def name(self, row: int, column: int) -> str:
        if self.shape[0] == 1:
            return f"bin {column + self.first_crossline}"
        return f"in-line {row + self.first_inline}, cross-line {column + self.first_crossline}"
