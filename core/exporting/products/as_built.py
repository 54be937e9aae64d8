"""A preplot against the survey as built: its bins, and its stations."""

import math
from collections.abc import Callable, Iterator

from shearfold.core.binning.bin_maps import MapSet
from shearfold.core.exporting.product import CSV, PICTURES, Output, Product
from shearfold.core.exporting.products.fold import QUALITY
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.tasks.fold.as_built import AsBuilt, compare_as_built

_COLUMNS = ("kind", "line", "point", "status", "planned_x", "planned_y", "x", "y", "move")


def _of_layers(write: Callable[[MapSet, Output], None]) -> Callable[[AsBuilt, Output], None]:
    return lambda found, out: write(found.layers, out)


def _picture(found: AsBuilt, out: Output) -> None:
    from shearfold.core.exporting.figures.as_built import draw_as_built

    with out.figure("Preplot and as built", found.facts.caption) as figure:
        draw_as_built(figure, found)


def _station_rows(found: AsBuilt) -> Iterator[list[str]]:
    for kind, own in found.stations.items():
        columns = own.line, own.point, own.fates, own.planned, own.built, own.moves
        for line, point, fate, *ends, move in zip(*(c.tolist() for c in columns), strict=True):
            places = [(math.nan,) * 2 if math.isnan(at.real) else (at.real, at.imag) for at in ends]
            lengths = ["" if math.isnan(v) else f"{v:.2f}" for v in (*places[0], *places[1], move)]
            yield [kind.removesuffix("s"), line, f"{point:.10g}", fate, *lengths]


def _stations(found: AsBuilt, out: Output) -> None:
    write_csv(out.path, _COLUMNS, _station_rows(found))


AS_BUILT = Product(
    "as-built",
    "Preplot and as built",
    compare_as_built,
    {suffixes: _of_layers(write) for suffixes, write in QUALITY.writers.items()}
    | {PICTURES: _picture},
    in_menu=False,
)
STATION_CHANGES = Product(
    "station-changes", "Station changes", compare_as_built, {CSV: _stations}, in_menu=False
)
