"""Numbers as people type them: decimal points or commas, with or without grouped thousands."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import compress
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import quoted
from shearfold.core.io.packed_cells import Packed, is_filled, pieces_of, shapes, unpacked

_NOT_AVAILABLE = {"#n/a", "#nv", "#n/d", "#n/b"}
_BLANKS = {"", "-", "--", "na", "n/a", "nan", "null", "none", "\\n", *_NOT_AVAILABLE}
# In any language: #REF!, #DIV/0!, #¿NOMBRE?; and the hashes of a column that was too narrow.
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\da-z][^\sa-z]{1,14}[!?]|#{3,}|Err:\d{3}|#NAME")
_ENDLESS = re.compile(r"inf(inity)?|∞|half[- ]?space", re.IGNORECASE)  # The last layer
_EXPONENT = r"([eE][-+]?[0-9]{1,3})?"
# By decimal mark.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(([0-9]+|[1-9][0-9]{{0,2}}([{grouping} '][0-9]{{3}})+)([{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, grouping in (".,", ",.")
}
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
# What turns a cell that has the form into one that ``float`` reads.
_TO_PLAIN = {
    mark: str.maketrans(
        {"−": "-", "–": "-", mark: "."} | dict.fromkeys(f"{grouping} '\xa0\u202f\u2009\u2019")
    )
    for mark, grouping in (".,", ",.")
}
MARKS = tuple(_FORMS)
_EXACT_DIGITS = 15  # A float holds any whole number of so many


class WorkbookNumber(str):
    """The text of a cell that a workbook stores as a number, which cannot be misread."""


class UncomputedFormula(str):
    """The address of a cell for whose formula the workbook stores no value."""


def is_spreadsheet_error(cell: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_not_available(cell: str) -> bool:
    """A spreadsheet's mark for a look-up that found nothing."""
    return cell.lower() in _NOT_AVAILABLE


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def values_by_mark(cell: str) -> dict[str, float]:
    """A cell's value under each decimal mark that makes a number of it."""
    if isinstance(cell, WorkbookNumber):
        return dict.fromkeys(_FORMS, float(cell)) if math.isfinite(float(cell)) else {}
    text = cell.translate(_LOOKALIKES).removeprefix("'")
    values = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            digits = re.sub(rf"[^-+0-9eE{mark}]", "", text)
            values[mark] = float(digits.replace(",", "."))
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


@lru_cache(maxsize=2**14)
def _divisors(shape: str) -> tuple[float, ...]:
    """By mark: what the digits of such a cell, as a whole number, are to be divided by.

    NaN if it is no number; 0 if it has an exponent, or too many digits for that to be exact.
    """
    ways, sign = values_by_mark(shape), -1 if "-" in shape.translate(_LOOKALIKES) else 1
    is_simple = "e" not in shape.lower() and sum(map(str.isdigit, shape)) <= _EXACT_DIGITS
    decimals = (len(shape.partition(mark)[2]) if is_simple else 0 for mark in MARKS)
    return tuple(
        is_simple * sign * 10.0**count if mark in ways else np.nan
        for mark, count in zip(MARKS, decimals, strict=True)
    )


def _packed_readings(piece: Packed) -> Floats:
    kinds, rows = shapes(piece)
    divisors = np.array(list(map(_divisors, kinds))).T.take(rows, axis=1)
    digits, whole = piece.T.copy() - np.uint8(ord("0")), np.zeros(len(piece))
    for digit in digits if (np.abs(divisors) > 0).any() else ():
        if (is_digit := digit < 10).any():
            whole *= is_digit * np.uint8(9) + np.uint8(1)
            whole += digit * is_digit
    with np.errstate(all="ignore"):
        found: Floats = whole / divisors
    for values, is_long, mark in zip(found, divisors == 0, MARKS, strict=True):
        if is_long.any():
            plain = "\n".join(unpacked(piece[is_long])).translate(_TO_PLAIN[mark])
            values[is_long] = list(map(float, plain.split("\n")))
    found[np.isinf(found)] = np.nan
    return found


def readings_of(cells: Sequence[str]) -> Floats:
    """[mark, cell]: ``values_by_mark`` for a whole column, with NaN for none."""
    found, first = np.empty((len(MARKS), len(cells))), 0
    for piece in pieces_of(cells):
        own, first = found[:, first : first + len(piece)], first + len(piece)
        if isinstance(piece, list):
            ways = list(map(values_by_mark, piece))
            own[:] = [[each.get(mark, np.nan) for each in ways] for mark in MARKS]
        else:
            own[:] = _packed_readings(piece)
    return found


def columns_of_numbers(
    path: Path, columns: Mapping[str, Sequence[str]], lines: Ints, separator: str
) -> tuple[dict[str, Floats], str]:
    """The columns and the file's decimal mark. 1,250 follows its column's mark, else the file's."""
    readings, shown = {name: readings_of(cells) for name, cells in columns.items()}, {}
    for name, ways in readings.items():
        fits = ~np.isnan(ways)
        shown[name] = set(compress(MARKS, map(np.any, fits & ~fits[::-1])))
    in_file = set().union(*shown.values())
    numbers = {}
    for name, cells in columns.items():
        ways, marks = readings.pop(name), shown[name] or in_file
        values, is_ambiguous = np.fmax(*ways), (ways[0] < ways[1]) | (ways[0] > ways[1])
        if len(marks) == 1:
            values = np.where(is_ambiguous, ways[MARKS.index(min(marks))], values)
            is_ambiguous[:] = False
        is_odd = np.isnan(values)
        if is_odd.any():
            is_odd &= is_filled(cells)
        for row in np.flatnonzero(is_ambiguous | is_odd).tolist():
            cell = cells[row]
            if not is_ambiguous[row]:
                if is_blank(cell) and not isinstance(cell, WorkbookNumber):
                    continue
                if name in ("thickness", "bottom") and _ENDLESS.fullmatch(cell):
                    continue
                raise ShearfoldError(
                    f"{path.name}, line {lines[row]}: {quoted(cell)} in column {name} is not a "
                    "number. Correct it; a unit belongs in the heading."
                )
            if marks or "." not in cell or separator == ";":
                raise ShearfoldError(
                    f"{path.name}, line {lines[row]}: {quoted(cell)} in column {name} is "
                    f"ambiguous: it may be {min(ways[:, row], key=abs):g} or "
                    f"{max(ways[:, row], key=abs):g}. Write it without a thousands separator, "
                    "or with more or fewer than three decimals."
                )
            values[row] = ways[0, row]
        numbers[name] = values
    return numbers, "," if in_file == {","} or (not in_file and separator == ";") else "."
