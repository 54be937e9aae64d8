"""Cuts text files and workbooks into rows of cells."""

import csv
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import reading_file
from shearfold.core.io.tables.numbers import UncomputedFormula, WorkbookNumber
from shearfold.core.io.text_file import check_size

BLANK = " "
WIDE_BLANK = "  "
SEPARATORS = ("\t", ";", ",", "|", WIDE_BLANK, BLANK)
_MOST_COLUMNS = 1000
_MOST_ROWS = 2**20  # Of a sheet, by the format
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_LONGEST_CELL_LINES = 20
_BLOCK_CHARACTERS = 2**20
_ALL_BUT_QUOTES = bytes(set(range(256)) - set(b'"\n'))  # And line feeds
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
# A quoted cell, or a word with the unit in brackets that may follow it.
_WORD = re.compile(r'"([^"]*)"|([^\s]*[^\s0-9.,]\w*\s+[(\[][^\s0-9)\]]*[)\]]|\S+)')

Row = tuple[int, list[str]]
Lines = tuple[Sequence[int], str]  # Their numbers, and their text with line feeds between


def split_cells(text: str, separator: str) -> list[str]:
    if separator == BLANK:
        if not re.search(r'["(\[]', text):
            return text.split()
        return [quoted or word for quoted, word in _WORD.findall(text)]
    if separator == WIDE_BLANK:
        return [cell.strip('"') for cell in re.split(r"\s{2,}", text.strip())]
    cells = text.split(separator)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [text]
    return [cell.strip().removeprefix('="').removesuffix('"') for cell in cells]


def fitted_cells(text: str, separator: str, width: int) -> list[str]:
    """A row's cells. Files that were edited by hand may change separator on the way."""
    cells = split_cells(text, separator)
    if len(cells) == width:
        return cells
    others = [each for each in ("\t", ";", "|") if each in text]
    if separator in (BLANK, WIDE_BLANK):
        others.insert(0, BLANK)
    if len(cells) == 1:
        others += [",", BLANK]
    fitting = (cut for other in others if len(cut := split_cells(text, other)) == width)
    return next(fitting, cells)


def numbered_lines(block: Lines) -> Iterator[tuple[int, str]]:
    """Those that hold something."""
    lines = zip(block[0], block[1].split("\n"), strict=False)
    return ((number, text) for number, text in lines if text.strip(' \t,;|"\xa0'))


def line_blocks(text: str) -> Iterator[Lines]:
    """The lines, some thousands at a time. A quoted cell may run over several."""
    start, first, size = 0, 1, _BLOCK_CHARACTERS
    while start < len(text):
        stop = text.find("\n", start + size) % (len(text) + 1)
        block = text[start:stop]
        unpaired = block.encode().translate(None, _ALL_BUT_QUOTES).replace(b'""', b"")
        if b'"' in unpaired[-_LONGEST_CELL_LINES:] and stop < len(text):
            size *= 2
            continue
        numbers = range(first, first + unpaired.count(b"\n") + 1)
        yield _joined(block.split("\n"), first) if b'"' in unpaired else (numbers, block)
        start, first, size = stop + 1, numbers.stop, _BLOCK_CHARACTERS


def _joined(lines: list[str], first: int) -> Lines:
    numbers, texts, at = [], [], 0
    while at < len(lines):
        text, taken = lines[at], 1
        if text.count('"') % 2 and _OPEN_QUOTE.search(text[-2000:]):
            later = lines[at + 1 : at + _LONGEST_CELL_LINES]
            taken += next((n for n, line in enumerate(later, 1) if line.count('"') % 2), 0)
            text = " ".join(lines[at : at + taken])
        numbers.append(first + at)
        texts.append(text)
        at += taken
    return numbers, "\n".join(texts)


def workbook_sheets(path: Path) -> dict[str, list[Row]]:
    """The rows that hold something, of each visible sheet."""
    import openpyxl  # Slow to import

    with reading_file(path), path.open("rb") as handle, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read
        try:
            with zipfile.ZipFile(handle) as archive:
                check_size(path, sum(entry.file_size for entry in archive.infolist()))
                parts = [name for name in archive.namelist() if name.endswith(".xml")]
                has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
                # Libraries that cannot compute store 0, and ask for computing on opening.
                doubts_zero = has_formulas and any(
                    b'fullCalcOnLoad="1"' in archive.read(name)
                    for name in parts
                    if name.endswith("workbook.xml")
                )
            book = openpyxl.load_workbook(handle, read_only=True, data_only=True)
            typed = openpyxl.load_workbook(handle, read_only=True) if has_formulas else None
            return {
                sheet.title: _sheet_rows(sheet, typed[sheet.title] if typed else None, doubts_zero)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            }
        except ShearfoldError:
            raise
        except Exception as error:  # openpyxl lets any error of its zip and XML readers through
            raise ShearfoldError(
                f"{path.name} is not an xlsx workbook that can be read ({type(error).__name__}). "
                "Save it again as xlsx or CSV, without a password."
            ) from error


def _sheet_rows(sheet: Any, typed: Any, doubts_zero: bool) -> list[Row]:
    """``typed`` is the same sheet with formulas in place of their values, if there are any."""
    formulas = {
        (cell.row, cell.column): cell.coordinate
        for _, row in (_cells(typed) if typed else ())
        for cell in row
        if cell.data_type == "f"
    }
    rows = []
    for number, row in _cells(sheet):
        cells = [_text(cell.value) for cell in row]
        for place, cell in enumerate(row if formulas else ()):
            # A formula that gives empty text has no value either, but has the type of text.
            lacks = cell.data_type == "n" and (
                cell.value is None or (doubts_zero and not cell.value)
            )
            if lacks and (number, place + 1) in formulas:
                cells[place] = UncomputedFormula(formulas[number, place + 1])
        if any(cells):
            rows.append((number, cells))
    return rows


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # Some writers state a wrong size
    rows = sheet.iter_rows()
    for number, row in enumerate(islice(rows, _MOST_ROWS), 1):
        if row:
            yield number, row[:_MOST_COLUMNS]
    if next(rows, None) is not None:
        raise ValueError("More rows than a sheet can have")


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return WorkbookNumber(value)
    return "" if value is None else " ".join(str(value).split())
