"""Tables as people save them: CSV with any separator, blank-separated text, or xlsx."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import listed, numbered, quoted
from shearfold.core.io.tables.headings import UNIT, meanings, plain, unit_in
from shearfold.core.io.tables.numbers import (
    UncomputedFormula,
    WorkbookNumber,
    are_plain,
    columns_of_numbers,
    is_blank,
    is_not_available,
    is_spreadsheet_error,
    values_by_mark,
)
from shearfold.core.io.tables.rows import (
    BLANK,
    SEPARATORS,
    WIDE_BLANK,
    Row,
    numbered_lines,
    split_cells,
    workbook_sheets,
)
from shearfold.core.io.text_file import file_head, is_workbook, read_lines

_HEADING_WITHIN = 200
_LONGEST_HEADING = 20_000
GEOMETRY_COLUMNS = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")
_POINT = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI)?POINT ?(Z?M?) ?\(+ ?([^\s(),]+(?: +[^\s(),]+){1,3}) ?\)+",
    re.IGNORECASE,
)
_SHAPE = re.compile(r'"?(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(', re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand |sub)?totals?:?|sum|average|mean|(min|max)(imum)?:?|count:?", re.IGNORECASE
)
_COMMENT = ("#", "//", "%", "!")

_Synonyms = dict[str, tuple[str, int]]
"""For each spelling of a heading, the column that it means and its rank among the spellings."""


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were found, by their canonical names.

    ``numbers`` has NaN for a blank cell; ``text`` has every cell as written. ``lines`` is each
    row's line in the file. ``units`` are those given in the heading, in lower case.
    ``decimal_mark`` is the one that the file shows or, failing that, its separator suggests.
    ``headings`` are the columns' own, and ``unread`` has the cells of all others that hold any.
    ``title`` is the text above the heading, and ``remarks`` that among the rows, by line.
    """

    path: Path
    numbers: dict[str, Floats]
    text: dict[str, list[str]]
    lines: Ints
    units: dict[str, str]
    warnings: tuple[str, ...]
    decimal_mark: str
    headings: dict[str, str]
    unread: dict[str, list[str]]
    title: str = ""
    remarks: dict[int, str] = field(default_factory=dict)

    def column(self, name: str, default: float = np.nan) -> Floats:
        """``default`` throughout if the table lacks it."""
        return self.numbers.get(name, np.full(len(self.lines), default))

    def unread_numbers(self) -> list[str]:
        """The headings of the other columns that hold numbers."""
        return [name for name, cells in self.unread.items() if any(map(values_by_mark, cells))]

    def left_out(self, headings: Sequence[str], remedy: str) -> str:
        """The warning for columns that matter and are not used."""
        verb = "was" if len(headings) == 1 else "were"
        named = numbered("column", map(quoted, headings))
        return f"{self.path.name}: {named} {verb} not used. {remedy}"

    def error(self, rows: Bools | Ints | list[int], reason: str) -> ShearfoldError:
        return ShearfoldError(f"{self.path.name}, {numbered('line', self.lines[rows])}: {reason}")


@dataclass(frozen=True)
class _Heading:
    """``found`` gives the columns that may be each name: (rank of the synonym, column, unit)."""

    position: int
    cells: list[str]
    separator: str
    found: dict[str, list[tuple[int, int, str]]]
    above_numbers: bool
    title: str = ""

    @property
    def merit(self) -> tuple[bool, int, float, int]:
        """A title may use the same words, but among others, and is not next to the numbers."""
        share = len(self.found) / max(sum(map(bool, self.cells)), 1)
        return self.above_numbers, len(self.found), share, -self.position


def read_table(
    path: Path,
    columns: Mapping[str, Sequence[str]],
    *,
    as_text: Collection[str] = (),
    implied: Sequence[str] = (),
) -> Table:
    """``columns`` maps each name to its synonyms, the best first; ``as_text`` hold no numbers.

    Letter case, blanks and punctuation in a heading do not matter. ``implied`` names the
    columns of a text file that has no heading. Points in well-known text give x, y and z.
    """
    synonyms: _Synonyms = {}
    for name, others in {
        **columns,
        **({"wkt": GEOMETRY_COLUMNS} if "x" in columns else {}),
    }.items():
        for rank, other in enumerate((name, *others)):
            synonyms.setdefault(plain(other), (name, rank))
    warnings: list[str] = []
    if is_workbook(file_head(path)):
        heading, rows = _workbook_rows(path, synonyms, warnings)
    else:
        heading, rows = _text_rows(path, synonyms, implied)
    if heading is None:
        raise ShearfoldError(
            f"{path.name} has no heading row that names its columns. Add one above the numbers, "
            f"with names such as {', '.join(list(columns)[:8])}."
            + (
                " For a surveyor's PNEZD file it is: point,y,x,z,description."
                if "point" in columns
                else ""
            )
        )
    title = heading.title
    heading, rows = _with_points(path, heading, rows, synonyms)
    places, units = _choose_columns(path, heading, warnings)
    numeric = [name for name in places if name not in as_text]
    rows, remarks = _data_rows(path, heading, rows, places, numeric, units)
    if remarks:
        warnings.append(f"{path.name}: {numbered('line', remarks)} skipped, not being data.")
    text = {name: [cells[place] for _, cells in rows] for name, place in places.items()}
    lines = np.array([line for line, _ in rows], np.int64)
    numbers, mark = columns_of_numbers(
        path, {name: text[name] for name in numeric}, lines, heading.separator
    )
    if absent := [
        n for n, cells in rows if any(is_not_available(cells[places[c]]) for c in numeric)
    ]:
        warnings.append(f"{path.name}, {numbered('line', absent)}: #N/A was taken as a blank.")
    headings = {name: heading.cells[place] for name, place in places.items()}
    known = {column for found in heading.found.values() for _, column, _ in found}
    rest = {
        name: [cells[place] for _, cells in rows]
        for place, name in enumerate(heading.cells)
        if name and place not in known
    }
    unread = {name: cells for name, cells in rest.items() if not all(map(is_blank, cells))}
    if nameless := _nameless(heading, rows):
        warnings.append(
            f"{path.name}: the numbers in {numbered('column', nameless)} have no heading, and were "
            "not used. Give them one."
        )
    return Table(
        path, numbers, text, lines, units, tuple(warnings), mark, headings, unread, title, remarks
    )


def _nameless(heading: _Heading, rows: list[Row]) -> list[int]:
    """The columns of numbers without a heading. The first is often only the row's number."""
    return [
        place + 1
        for place in range(1, len(heading.cells))
        if not heading.cells[place] and all(values_by_mark(cells[place]) for _, cells in rows)
    ]


def _with_points(
    path: Path, heading: _Heading, rows: list[Row], synonyms: _Synonyms
) -> tuple[_Heading, list[Row]]:
    """With columns x, y and z for a GIS's column of points, unless the table has its own."""
    found = dict(heading.found)
    geometry = found.pop("wkt", None)
    if geometry is None or "x" in found:
        return replace(heading, found=found), rows
    place, spread = min(geometry)[1], []
    for line, cells in rows:
        cell = "".join(cells[place : place + 1])
        if point := _POINT.fullmatch(cell):
            values = point[2].split()[: 2 if point[1].upper() == "M" else 3]
            # Well-known text has a decimal point, whatever the rest of the file has.
            parts = [WorkbookNumber(values_by_mark(v).get(".", "nan")) for v in values]
        elif re.search(r"\(.*\d|EMPTY", cell) and len(cells) == len(heading.cells):
            raise ShearfoldError(
                f"{path.name}, line {line}: {quoted(cell)} is not one point. Export the layer as "
                "single points."
            )
        else:
            spread.append(
                (
                    line,
                    [*cells[:place], cell, "", "", *cells[place + 1 :]]
                    if len(cells) > 1
                    else cells,
                )
            )
            continue
        spread.append((line, [*cells[:place], *[*parts, ""][:3], *cells[place + 1 :]]))
    has_own_z = synonyms.get("z", ("", 0))[0] in found
    names = [
        *heading.cells[:place],
        "x",
        "y",
        "z of the point" if has_own_z else "z",
        *heading.cells[place + 1 :],
    ]
    return _heading(heading.position, names, heading.separator, (), synonyms), spread


def _heading(
    position: int,
    cells: list[str],
    separator: str,
    below: Iterable[list[str]],
    synonyms: _Synonyms,
) -> _Heading:
    found: dict[str, list[tuple[int, int, str]]] = {}
    for column, cell in enumerate(cells):
        for name, unit in meanings(cell):
            if plain(name) in synonyms:
                canonical, rank = synonyms[plain(name)]
                found.setdefault(canonical, []).append((rank, column, unit))
                break
    found = {} if any(map(_SHAPE.match, cells)) else found  # A row, whatever words its name holds
    above_numbers = bool(found) and any(
        values_by_mark(cell) or _SHAPE.match(cell) for row in below for cell in row
    )
    return _Heading(position, cells, separator, found, above_numbers)


def _below(above: list[list[str]], heading: _Heading, synonyms: _Synonyms) -> _Heading:
    """With its title. In a heading of two rows, a column may be named in the upper one alone."""
    if above and sum(map(bool, above[-1])) > 1 and "" in heading.cells:
        cells = [own or upper for own, upper in zip(heading.cells, above[-1], strict=False)]
        cells += heading.cells[len(cells) :]
        found = _heading(heading.position, cells, heading.separator, (), synonyms).found
        heading = replace(heading, cells=cells, found=found)
    return replace(heading, title=" ".join(cell for cells in above for cell in cells))


def _best(headings: Iterable[_Heading]) -> _Heading | None:
    return max((each for each in headings if each.found), key=lambda h: h.merit, default=None)


def _workbook_rows(
    path: Path, synonyms: _Synonyms, warnings: list[str]
) -> tuple[_Heading | None, list[Row]]:
    tables = {}
    for title, rows in workbook_sheets(path).items():
        heading = _best(
            _heading(at, cells, "", (row for _, row in rows[at + 1 : at + 4]), synonyms)
            for at, (_, cells) in enumerate(rows[:_HEADING_WITHIN])
        )
        if heading:
            above = [cells for _, cells in rows[: heading.position]]
            width = max(len(cells) for _, cells in rows[: heading.position + 4])
            heading.cells.extend([""] * (width - len(heading.cells)))  # Not stored in the file
            tables[title] = _below(above, heading, synonyms), rows[heading.position + 1 :]
    if not tables:
        return None, []
    title = max(tables, key=lambda name: tables[name][0].merit[:2])
    if others := [name for name in tables if name != title and tables[name][0].above_numbers]:
        warnings.append(f"{path.name}: sheet {title!r} was read, and not {listed(others)}.")
    return tables[title]


def _text_rows(
    path: Path, synonyms: _Synonyms, implied: Sequence[str]
) -> tuple[_Heading | None, list[Row]]:
    lines = numbered_lines(read_lines(path))
    for separator in SEPARATORS if implied and lines else ():
        first = split_cells(lines[0][1], separator)
        if len(implied) == 2:  # A pair of coordinates, and nothing else
            is_data = len(first) == 2 and all(map(values_by_mark, first))
        else:
            is_data = len(first) > 2 and all(map(values_by_mark, first[1:3]))
        if is_data:
            lines.insert(0, (0, separator.join(implied[: len(first)])))
            break

    def candidates() -> Iterator[_Heading]:
        for at, (_, text) in enumerate(lines[:_HEADING_WITHIN]):
            text = text[:_LONGEST_HEADING].lstrip("".join(_COMMENT))
            for separator in SEPARATORS:
                if separator in text.strip() or separator == BLANK:
                    cells = split_cells(text, separator)
                    below = (_fit(row, separator, len(cells)) for _, row in lines[at + 1 : at + 4])
                    yield _heading(at, cells, separator, below, synonyms)

    heading = _best(candidates())
    if heading is None:
        return None, []
    above = [split_cells(text, heading.separator) for _, text in lines[: heading.position]]
    heading = _below(above, heading, synonyms)
    width = len(heading.cells)
    rows = (
        (n, text, _fit(text, heading.separator, width)) for n, text in lines[heading.position + 1 :]
    )
    return heading, [(n, cells) for n, text, cells in rows if not _is_comment(text, cells, width)]


def _is_comment(text: str, cells: list[str], width: int) -> bool:
    """A spreadsheet's errors start with a hash too."""
    if not text.lstrip().startswith(_COMMENT):
        return False
    is_row = len(cells) == width or any(map(values_by_mark, cells[1:2]))
    if not cells[0].strip("#"):
        is_row = len(cells) == width and any(map(values_by_mark, cells))
    return not (is_row and (is_spreadsheet_error(cells[0]) or is_not_available(cells[0])))


def _fit(text: str, separator: str, width: int) -> list[str]:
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


def _choose_columns(
    path: Path, heading: _Heading, warnings: list[str]
) -> tuple[dict[str, int], dict[str, str]]:
    places, units, chosen = {}, {}, []
    for name, found in heading.found.items():
        (rank, place, unit), *others = sorted(found)
        if others and others[0][0] == rank:
            raise ShearfoldError(
                f"{path.name} has more than one column named {quoted(heading.cells[place])}. "
                "Remove or rename all but one."
            )
        if others:
            chosen.append(
                f"column {quoted(heading.cells[place])} was read as {name}, and not "
                f"{listed(quoted(heading.cells[other]) for _, other, _ in others)}"
            )
        places[name] = place
        if unit:
            units[name] = unit
    if chosen:
        warnings.append(f"{path.name}: {'; '.join(chosen)}.")
    return places, units


def _data_rows(
    path: Path,
    heading: _Heading,
    rows: list[Row],
    places: dict[str, int],
    numeric: list[str],
    units: dict[str, str],
) -> tuple[list[Row], dict[int, str]]:
    """The rows of numbers, as wide as the heading, and the remarks. ``units`` gains a row's."""
    width, kept, skipped = len(heading.cells), list[Row](), {}
    by_blanks = heading.separator in (BLANK, WIDE_BLANK)
    for line, cells in rows:
        if len(cells) == width and numeric and all(cells) and are_plain(cells) and kept:
            kept.append((line, cells))
            continue
        filled = [cell for cell in cells if cell]
        padded = cells + [""] * (width - len(cells))
        if not filled or padded == heading.cells or re.fullmatch(r"[-=_:+| ]{3,}", "".join(filled)):
            continue
        if not _SUMMARY.fullmatch(filled[0]):
            _check_computed(path, line, heading, padded, places.values())
        if _is_remark(filled, [padded[places[name]] for name in numeric], len(cells) == width):
            given = {name: unit_in(padded[place]) for name, place in places.items()}
            given = {name: unit for name, unit in given.items() if re.fullmatch(UNIT, unit)}
            if given and not kept:
                units.update(given)
            elif kept and sorted(padded) == sorted(heading.cells):
                raise ShearfoldError(
                    f"{path.name}, line {line}: the columns change their order. Give all rows one."
                )
            else:
                skipped[line] = " ".join(filled)
            continue
        if heading.separator and (any(cells[width:]) or (by_blanks and len(cells) < width)):
            raise ShearfoldError(
                f"{path.name}, line {line} has {len(cells)} values under {width} headings. Give "
                "each column one value; put quotes around any that holds the separator, such as "
                "a decimal comma."
            )
        kept.append((line, padded))
    if not kept:
        raise ShearfoldError(f"{path.name} has a heading but no rows of numbers. Add some.")
    return kept, skipped


def _check_computed(
    path: Path, line: int, heading: _Heading, cells: list[str], places: Iterable[int]
) -> None:
    for place in places:
        cell = cells[place]
        if isinstance(cell, UncomputedFormula):
            raise ShearfoldError(
                f"{path.name}, line {line}: cell {cell}, in column {quoted(heading.cells[place])}, "
                "is a formula without a stored value. Open the workbook in a spreadsheet program "
                "and save it."
            )
        if cell.startswith(("#", "Err:")) and is_spreadsheet_error(cell):
            raise ShearfoldError(
                f"{path.name}, line {line}: {quoted(cell)} in column "
                f"{quoted(heading.cells[place])} is a spreadsheet's error, and is not a number. "
                "Correct it there, and save the table again."
            )


def _is_remark(filled: list[str], numeric: list[str], is_full: bool) -> bool:
    """A note or a total, as opposed to a row with a mistake in it."""
    if _SUMMARY.fullmatch(filled[0]):
        return True
    if not any(re.search("[0-9]", cell) for cell in numeric):
        if any(map(_SHAPE.match, filled)):
            return False
        return not any(map(values_by_mark, filled)) or not is_full
    is_prose = re.match(r"\W*[^\W\d]{3}", filled[0]) is not None
    return is_prose and (len(filled) == 1 or not (is_full or all(map(values_by_mark, numeric[:2]))))
