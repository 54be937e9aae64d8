"""Writes tables as CSV."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.binning.grid import Grid, Tile

_PLAIN_NAME = re.compile(r"-?[\d.]+|\w[\w .-]*")
_BINS_AT_ONCE = 20_000


def write_csv(path: Path, names: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """None is left blank."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        writer.writerows(rows)


def as_plain_text(name: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula."""
    return "'" * name.lstrip().startswith(("=", "+", "-", "@")) + name


def write_receiver_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """As the options for orientations and statics read it."""
    names = list(rows[0])
    # A spreadsheet would run a line named like a formula; positions name the stations as well.
    if not all(_PLAIN_NAME.fullmatch(line) for line in {row["line"] for row in rows}):
        names.remove("line")
    write_csv(path, names, ([_cell(row[name]) for name in names] for row in rows))


def write_bin_table(
    path: Path, grid: Grid, maps: Mapping[str, NDArray[Any]], progress: Progress
) -> None:
    """A row for each bin, and a column for each map. NaN is left blank."""

    def bins() -> Iterator[tuple[Any, ...]]:
        for rows in spans(grid.shape[0], _BINS_AT_ONCE // grid.shape[1]):
            progress.report("Writing", rows.start / grid.shape[0])
            tile = Tile(grid.whole.rows[rows], grid.whole.columns)
            numbers = [part.ravel().tolist() for part in grid.numbers(tile)]
            centres = [_texts(part, ".4f") for part in grid.centres(tile)]
            values = [_texts(part[rows], ".10g") for part in maps.values()]
            yield from zip(*numbers, *centres, *values, strict=True)

    write_csv(path, ("inline", "crossline", "x", "y", *maps), bins())


def _texts(values: NDArray[Any], form: str) -> list[str]:
    return ["" if math.isnan(value) else f"{value:{form}}" for value in values.ravel().tolist()]


def _cell(value: Any) -> Any:
    # Two decimals, because three would look like a thousands separator.
    return f"{value:.2f}" if isinstance(value, float) else value
