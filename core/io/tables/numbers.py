"""Numbers as people type them: decimal points or commas, with or without grouped thousands."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import quoted

_NOT_AVAILABLE = {"#n/a", "#nv", "#n/d", "#n/b"}
_BLANKS = {"", "-", "--", "na", "n/a", "nan", "null", "none", "\\n", *_NOT_AVAILABLE}
# In any language: #REF!, #DIV/0!, #¿NOMBRE?; and the hashes of a column that was too narrow.
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\da-z][^\sa-z]{1,14}[!?]|#{3,}|Err:\d{3}|#NAME")
_ENDLESS = re.compile(r"inf(inity)?|∞|half[- ]?space", re.IGNORECASE)  # The last layer
_EXPONENT = r"([eE][-+]?[0-9]{1,3})?"
_PLAIN = re.compile(r"(?:-?[0-9]{1,40}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?)?")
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


def marks_shown(cells: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    return {mark for values in cells if len(values) == 1 for mark in values}


def are_plain(cells: list[str]) -> bool:
    """Whether each is blank, or a number as programs write it. Long tables then read quickly."""
    return all(map(_PLAIN.fullmatch, cells))


def _plain_marks(cells: list[str]) -> set[str] | None:
    """The marks shown by a column that ``float`` reads rightly; None for any other."""
    if set(map(type, cells)) != {str} or not are_plain(cells):
        return None
    if not any("." in cell for cell in cells):
        return set()
    return {"."} if any(len(values_by_mark(cell)) == 1 for cell in cells if "." in cell) else None


def columns_of_numbers(
    path: Path, columns: dict[str, list[str]], lines: Ints, separator: str
) -> tuple[dict[str, Floats], str]:
    """The columns and the file's decimal mark. 1,250 follows its column's mark, else the file's."""
    plain = {name: marks for name in columns if (marks := _plain_marks(columns[name])) is not None}
    parsed = {name: list(map(values_by_mark, columns[name])) for name in columns.keys() - plain}
    shown = plain | {name: marks_shown(cells) for name, cells in parsed.items()}
    in_file = set().union(*shown.values())
    numbers = {}
    for name, cells in columns.items():
        if name in plain:
            numbers[name] = np.array([float(cell or "nan") for cell in cells])
            continue
        marks = shown[name] or in_file
        values = np.full(len(cells), np.nan)
        for row, (cell, ways) in enumerate(zip(cells, parsed[name], strict=True)):
            if not ways:
                if is_blank(cell) and not isinstance(cell, WorkbookNumber):
                    continue
                if name in ("thickness", "bottom") and _ENDLESS.fullmatch(cell):
                    continue
                raise ShearfoldError(
                    f"{path.name}, line {lines[row]}: {quoted(cell)} in column {name} is not a "
                    "number. Correct it; a unit belongs in the heading."
                )
            if len(set(ways.values())) == 1:
                values[row] = next(iter(ways.values()))
            elif len(marks) == 1:
                values[row] = ways[next(iter(marks))]
            elif not marks and "." in cell and separator != ";":
                values[row] = ways["."]
            else:
                raise ShearfoldError(
                    f"{path.name}, line {lines[row]}: {quoted(cell)} in column {name} is "
                    f"ambiguous: it may be {min(ways.values(), key=abs):g} or "
                    f"{max(ways.values(), key=abs):g}. Write it without a thousands separator, "
                    "or with more or fewer than three decimals."
                )
        numbers[name] = values
    return numbers, "," if in_file == {","} or (not in_file and separator == ";") else "."
