"""The rows under a table's heading: which are data, and which are remarks, totals or mistakes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import quoted
from shearfold.core.io.packed_cells import ALL_DIGITS, Cells, distinct, packed
from shearfold.core.io.tables.headings import UNIT, unit_in
from shearfold.core.io.tables.numbers import (
    UncomputedFormula,
    is_not_available,
    is_spreadsheet_error,
    values_by_mark,
)
from shearfold.core.io.tables.rows import (
    BLANK,
    WIDE_BLANK,
    Lines,
    Row,
    fitted_cells,
    numbered_lines,
)

SHAPE = re.compile(r'"?(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(', re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand |sub)?totals?:?|sum|average|mean|(min|max)(imum)?:?|count:?", re.IGNORECASE
)
COMMENT = ("#", "//", "%", "!")
_BULK_FROM_LINES = 100
_LONGEST_BULK_LINE = 1000


@dataclass
class TableBody:
    """Collects the data, in ``columns`` as wide as the heading.

    ``places`` are the columns that were asked for, and ``numeric`` those of them that hold numbers.
    ``units`` gains those of a row of units. ``absent`` are the lines that have #N/A for a number.
    """

    path: Path
    heading: list[str]
    separator: str
    places: dict[str, int]
    numeric: list[int]
    units: dict[str, str]
    remarks: dict[int, str] = field(default_factory=dict)
    absent: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.columns = [Cells() for _ in self.heading]
        self._lines: list[Ints] = []
        self._cuts: dict[str, list[int]] = {}

    @property
    def lines(self) -> Ints:
        if not self._lines:
            raise ShearfoldError(
                f"{self.path.name} has a heading but no rows of numbers. Add some."
            )
        return np.concatenate(self._lines)

    def add_rows(self, rows: Iterable[Row]) -> None:
        kept: list[Row] = []
        for line, cells in rows:
            if data := self._data(line, cells, is_first=not (kept or self._lines)):
                kept.append((line, data))
        for place, column in enumerate(self.columns):
            column.add([cells[place] for _, cells in kept])
        self._lines += [np.array([line for line, _ in kept], np.int64)] * bool(kept)

    def add_lines(self, block: Lines) -> None:
        """As ``add_rows``, but lines of one shape are judged once, and cut at the same places."""
        numbers, content, width = block[0], block[1].encode(), len(self.heading)
        ends = np.append(np.flatnonzero(np.frombuffer(content, np.uint8) == 10), len(content))
        starts = np.append(0, ends[:-1] + 1)
        lengths = ends - starts
        if len(numbers) < _BULK_FROM_LINES or lengths.max() > _LONGEST_BULK_LINE or 0 in content:
            self.add_rows(rows_of([block], self.separator, width))
            return
        shapes, kind = distinct(packed(content.translate(ALL_DIGITS), starts, lengths))
        known = self._cuts
        self._cuts = {shape: known.get(shape) or self._cuts_of(shape) for shape in shapes}
        cuts = np.array(list(self._cuts.values())).T.copy().take(kind, axis=1)
        firsts, sizes, is_data = cuts[::2], cuts[1::2], cuts[0] >= 0
        firsts += starts
        has_data, added = bool(self._lines), bytearray(content)
        for at in np.flatnonzero(~is_data).tolist():
            has_data = has_data or (at > 0 and bool(is_data[at - 1]))
            text = content[starts[at] : ends[at]].decode()
            for line, cells in rows_of([([numbers[at]], text)], self.separator, width):
                for place, cell in enumerate(self._data(line, cells, is_first=not has_data)):
                    is_data[at], firsts[place, at] = True, len(added)
                    added += cell.encode()
                    sizes[place, at] = len(added) - firsts[place, at]
        content = bytes(added)
        for column, first, size in zip(self.columns, firsts, sizes, strict=True):
            column.add(packed(content, first[is_data], size[is_data]))
        lines = np.arange(numbers[0], numbers[-1] + 1) if isinstance(numbers, range) else numbers
        self._lines += [np.asarray(lines)[is_data]] * bool(is_data.any())

    def _cuts_of(self, shape: str) -> list[int]:
        """Each cell's first byte and length, or -1 if such a line needs a look of its own."""
        heading = [name.encode().translate(ALL_DIGITS).decode() for name in self.heading]
        trial, data = replace(self, heading=heading, units={}, remarks={}, absent=[]), []
        with suppress(ShearfoldError):
            for _, cells in rows_of([([0], shape)], self.separator, len(heading)):
                data = trial._data(0, cells, is_first=False)
        if not data or trial.absent or any('"' in cell for cell in data):
            return [-1, -1] * len(heading)
        line, cuts, at = shape.encode(), list[int](), 0
        for cell in map(str.encode, data):
            if (first := line.find(cell, at)) < 0:
                return [-1, -1] * len(heading)
            cuts, at = [*cuts, first, len(cell)], first + len(cell)
        return cuts

    @property
    def _by_blanks(self) -> bool:
        return self.separator in (BLANK, WIDE_BLANK)

    def _data(self, line: int, cells: list[str], *, is_first: bool) -> list[str]:
        """The row, as wide as the heading; empty if it is no data."""
        path, heading, width = self.path, self.heading, len(self.heading)
        filled = [cell for cell in cells if cell]
        padded = cells + [""] * (width - len(cells))
        if not filled or padded == heading or re.fullmatch(r"[-=_:+| ]{3,}", "".join(filled)):
            return []
        if not _SUMMARY.fullmatch(filled[0]):
            _check_computed(path, line, heading, padded, self.places.values())
        numeric = [padded[place] for place in self.numeric]
        if _is_remark(filled, numeric, len(cells) == width):
            given = {name: unit_in(padded[place]) for name, place in self.places.items()}
            given = {name: unit for name, unit in given.items() if re.fullmatch(UNIT, unit)}
            if given and is_first:
                self.units.update(given)
            elif not is_first and sorted(padded) == sorted(heading):
                raise ShearfoldError(
                    f"{path.name}, line {line}: the columns change their order. Give all rows one."
                )
            else:
                self.remarks[line] = " ".join(filled)
            return []
        if self.separator and (any(cells[width:]) or (self._by_blanks and len(cells) < width)):
            raise ShearfoldError(
                f"{path.name}, line {line} has {len(cells)} values under {width} headings. Give "
                "each column one value; put quotes around any that holds the separator, such as "
                "a decimal comma."
            )
        self.absent += [line] * any(map(is_not_available, numeric))
        return padded[:width]


def rows_of(blocks: Iterable[Lines], separator: str, width: int) -> Iterator[Row]:
    """Without blank lines and comments."""
    for block in blocks:
        for line, text in numbered_lines(block):
            cells = fitted_cells(text, separator, width)
            if not _is_comment(text, cells, width):
                yield line, cells


def _is_comment(text: str, cells: list[str], width: int) -> bool:
    """A spreadsheet's errors start with a hash too."""
    if not text.lstrip().startswith(COMMENT):
        return False
    is_row = len(cells) == width or any(map(values_by_mark, cells[1:2]))
    if not cells[0].strip("#"):
        is_row = len(cells) == width and any(map(values_by_mark, cells))
    return not (is_row and (is_spreadsheet_error(cells[0]) or is_not_available(cells[0])))


def _check_computed(
    path: Path, line: int, heading: list[str], cells: list[str], places: Iterable[int]
) -> None:
    for place in places:
        cell = cells[place]
        if isinstance(cell, UncomputedFormula):
            raise ShearfoldError(
                f"{path.name}, line {line}: cell {cell}, in column {quoted(heading[place])}, "
                "is a formula without a stored value. Open the workbook in a spreadsheet program "
                "and save it."
            )
        if cell.startswith(("#", "Err:")) and is_spreadsheet_error(cell):
            raise ShearfoldError(
                f"{path.name}, line {line}: {quoted(cell)} in column "
                f"{quoted(heading[place])} is a spreadsheet's error, and is not a number. "
                "Correct it there, and save the table again."
            )


def _is_remark(filled: list[str], numeric: list[str], is_full: bool) -> bool:
    """A note or a total, as opposed to a row with a mistake in it."""
    if _SUMMARY.fullmatch(filled[0]):
        return True
    if not any(re.search("[0-9]", cell) for cell in numeric):
        if any(map(SHAPE.match, filled)):
            return False
        return not any(map(values_by_mark, filled)) or not is_full
    is_prose = re.match(r"\W*[^\W\d]{3}", filled[0]) is not None
    return is_prose and (len(filled) == 1 or not (is_full or all(map(values_by_mark, numeric[:2]))))
