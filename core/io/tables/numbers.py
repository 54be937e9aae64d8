"""Numbers as people type them: decimal points or commas, with or without grouped thousands."""

import math
import re
from collections.abc import Iterable

_NOT_AVAILABLE = {"#n/a", "#nv", "#n/d", "#n/b"}
_BLANKS = {"", "-", "--", "na", "n/a", "nan", "null", "none", "\\n", *_NOT_AVAILABLE}
# In any language: #REF!, #DIV/0!, #¿NOMBRE?; and the hashes of a column that was too narrow.
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\da-z][^\sa-z]{1,14}[!?]|#{3,}|Err:\d{3}|#NAME")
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
