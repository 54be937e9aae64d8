"""Tables as people save them: CSV with any separator, blank-separated text, or xlsx."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import listed, numbered, quoted
from shearfold.core.io.packed_cells import kinds_of_cell
from shearfold.core.io.tables.body import COMMENT, SHAPE, TableBody, rows_of
from shearfold.core.io.tables.headings import meanings, plain
from shearfold.core.io.tables.numbers import (
    WorkbookNumber,
    columns_of_numbers,
    is_blank,
    values_by_mark,
)
from shearfold.core.io.tables.rows import (
    BLANK,
    SEPARATORS,
    Lines,
    Row,
    fitted_cells,
    line_blocks,
    numbered_lines,
    split_cells,
    workbook_sheets,
)
from shearfold.core.io.text_file import file_head, is_workbook, read_text

_HEADING_WITHIN = 200
_LONGEST_HEADING = 20_000
GEOMETRY_COLUMNS = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")
_POINT = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI)?POINT ?(Z?M?) ?\(+ ?([^\s(),]+(?: +[^\s(),]+){1,3}) ?\)+",
    re.IGNORECASE,
)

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
    text: Mapping[str, Sequence[str]]
    lines: Ints
    units: dict[str, str]
    warnings: tuple[str, ...]
    decimal_mark: str
    headings: dict[str, str]
    unread: Mapping[str, Sequence[str]]
    title: str = ""
    remarks: dict[int, str] = field(default_factory=dict)

    def column(self, name: str, default: float = np.nan) -> Floats:
        """``default`` throughout if the table lacks it."""
        return self.numbers[name] if name in self.numbers else np.full(len(self.lines), default)

    def unread_numbers(self) -> list[str]:
        """The headings of the other columns that hold numbers."""
        return [
            name
            for name, cells in self.unread.items()
            if any(map(values_by_mark, kinds_of_cell(cells)))
        ]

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
    rows: Iterable[Row] = ()
    blocks: Iterable[Lines] = ()
    if is_workbook(file_head(path)):
        heading, rows = _workbook_rows(path, synonyms, warnings)
    else:
        heading, blocks = _text_lines(path, synonyms, implied)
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
    if "wkt" in heading.found and "x" not in heading.found:
        rows = chain(rows, rows_of(blocks, heading.separator, len(heading.cells)))
        (heading, rows), blocks = _with_points(path, heading, rows, synonyms), ()
    heading.found.pop("wkt", None)
    places, units = _choose_columns(path, heading, warnings)
    numeric = {name: place for name, place in places.items() if name not in as_text}
    body = TableBody(path, heading.cells, heading.separator, places, [*numeric.values()], units)
    body.add_rows(rows)
    for block in blocks:
        body.add_lines(block)
    lines, remarks = body.lines, body.remarks
    if remarks:
        warnings.append(f"{path.name}: {numbered('line', remarks)} skipped, not being data.")
    text = {name: body.columns[place] for name, place in places.items()}
    numbers, mark = columns_of_numbers(
        path, {name: text[name] for name in numeric}, lines, heading.separator
    )
    if body.absent:
        warnings.append(f"{path.name}, {numbered('line', body.absent)}: #N/A was taken as a blank.")
    headings = {name: heading.cells[place] for name, place in places.items()}
    known = {column for found in heading.found.values() for _, column, _ in found}
    rest = {
        name: body.columns[place]
        for place, name in enumerate(heading.cells)
        if name and place not in known
    }
    unread = {
        name: cells for name, cells in rest.items() if not all(map(is_blank, kinds_of_cell(cells)))
    }
    if nameless := _nameless(body):
        warnings.append(
            f"{path.name}: the numbers in {numbered('column', nameless)} have no heading, and were "
            "not used. Give them one."
        )
    return Table(
        path, numbers, text, lines, units, tuple(warnings), mark, headings, unread, title, remarks
    )


def _nameless(body: TableBody) -> list[int]:
    """The columns of numbers without a heading. The first is often only the row's number."""
    return [
        place + 1
        for place, (name, cells) in enumerate(zip(body.heading, body.columns, strict=True))
        if place and not name and all(map(values_by_mark, kinds_of_cell(cells)))
    ]


def _with_points(
    path: Path, heading: _Heading, rows: Iterable[Row], synonyms: _Synonyms
) -> tuple[_Heading, list[Row]]:
    """With columns x, y and z for a GIS's column of points."""
    found = heading.found
    place, spread = min(found["wkt"])[1], []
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
    found = {} if any(map(SHAPE.match, cells)) else found  # A row, whatever words its name holds
    above_numbers = bool(found) and any(
        values_by_mark(cell) or SHAPE.match(cell) for row in below for cell in row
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


def _text_lines(
    path: Path, synonyms: _Synonyms, implied: Sequence[str]
) -> tuple[_Heading | None, Iterable[Lines]]:
    """The heading, and the lines below it."""
    lines: list[tuple[int, str]] = []
    blocks, rest = line_blocks(read_text(path)), iter(lines[:0])
    for block in blocks:
        rest = numbered_lines(block)
        lines += islice(rest, _HEADING_WITHIN + 4)
        if len(lines) >= _HEADING_WITHIN + 4:
            break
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
            text = text[:_LONGEST_HEADING].lstrip("".join(COMMENT))
            for separator in SEPARATORS:
                if separator in text.strip() or separator == BLANK:
                    cells = split_cells(text, separator)
                    below = (
                        fitted_cells(row, separator, len(cells))
                        for _, row in lines[at + 1 : at + 4]
                    )
                    yield _heading(at, cells, separator, below, synonyms)

    heading = _best(candidates())
    if heading is None:
        return None, []
    above = [split_cells(text, heading.separator) for _, text in lines[: heading.position]]
    heading = _below(above, heading, synonyms)
    below = [*lines[heading.position + 1 :], *rest]
    return heading, chain([([n for n, _ in below], "\n".join(text for _, text in below))], blocks)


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
