"""ZMAP+ grids, as interpretation systems export them."""

import re
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.gis.projection import code_in
from shearfold.core.io.horizons.listing import HorizonListing
from shearfold.core.io.text_file import read_lines

_OPENING = re.compile(r"^[ \t]*@[^\n]*,\s*(GRID|POINT|VERTEX|DATA)\b", re.IGNORECASE | re.MULTILINE)
_Z_UNIT = re.compile(r"\b(?:z|depth|vertical|elevation)[ _-]*units?\W+(\w+)", re.IGNORECASE)
_AGAIN = "Export the horizon again as a ZMAP+ grid."


def is_zmap(start: str) -> bool:
    return _OPENING.search(start) is not None


def read_zmap(path: Path) -> HorizonListing:
    """Values run down each column from the north, and the columns from the west.

    Between two lines that start with @ stand the field's width, the null as a number and as text,
    the implied decimals and the first column; then rows, columns, and the least and greatest x and
    y of the nodes.
    """
    lines = read_lines(path)
    remarks = " ".join(line for line in lines if line.lstrip().startswith(("!", "#")))
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith(("!", "#"))]
    marks = [at for at, line in enumerate(lines) if line.lstrip().startswith("@")]
    if "GRID" not in lines[marks[0]].upper():
        raise ShearfoldError(f"{path.name} holds ZMAP+ points or lines, not a grid. {_AGAIN}")
    try:
        field, size = (
            [cell.strip() for cell in line.split(",")] for line in lines[marks[0] + 1 :][:2]
        )
        width, null, null_text, decimals, column = (*field, "", "", "", "")[:5]
        rows, columns, west, east, south, north = map(_number, size[:6])
        count, body = int(rows) * int(columns), lines[marks[1] + 1 :]
        body = [line[int(column or 1) - 1 :] for line in body if not line.startswith("+")]
        cells = " ".join(body).split()
        if len(cells) < count:  # Full fields touch each other
            step = int(width)
            cut = (line[k : k + step] for line in body for k in range(0, len(line.rstrip()), step))
            cells = [cell.strip() for cell in cut]
        if len(cells) != count or min(rows, columns) < 2:
            raise ShearfoldError(
                f"{path.name} should hold {rows:,.0f} rows by {columns:,.0f} columns, but has "
                f"{len(cells):,} values. {_AGAIN}"
            )
        values = np.array([np.nan if cell in (null_text, "") else _number(cell) for cell in cells])
        if null:
            values[np.isclose(values, _number(null), rtol=1e-6, atol=0)] = np.nan
        warnings: tuple[str, ...] = ()
        if (implied := int(decimals or 0)) and not any("." in cell for cell in cells):
            values /= 10**implied
            warnings = (f"{path.name} has no decimal points; its header implies {implied} places.",)
    except (ValueError, IndexError, OverflowError) as error:
        raise ShearfoldError(
            f"{path.name} is not a whole ZMAP+ grid ({str(error)[:80]}). {_AGAIN}"
        ) from None
    x, y = np.linspace(west, east, int(columns)), np.linspace(north, south, int(rows))
    # GDAL gives its cells' outer edges unless told not to, which a rounder step gives away.
    edges, nodes = (len(f"{(east - west) / cells:.6g}") for cells in (columns, columns - 1))
    if "Created by GDAL" in remarks and edges <= nodes:
        x, y = (np.linspace(a[0], a[-1], 2 * len(a) + 1)[1::2] for a in (x, y))
    points = np.array([np.repeat(x, len(y)), np.tile(y, len(x)), values])
    unit = found[1] if (found := _Z_UNIT.search(remarks)) else ""
    return HorizonListing(points, "", unit, code_in(remarks, None), warnings=warnings)


def _number(text: str) -> float:
    """Fortran may write the exponent with a D."""
    return float(text.replace("D", "E"))
