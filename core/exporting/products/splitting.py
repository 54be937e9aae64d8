"""Shear-wave splitting: the sector figure, and the map as a figure or a table."""

from shearfold.core.exporting.product import CSV, PICTURES, Output, Product
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.tasks.records.splitting import (
    Splitting,
    find_splitting,
    split_figures,
    split_summary,
)


def _caption(splitting: Splitting) -> tuple[str, ...]:
    return split_summary(splitting.found.whole).removesuffix("."), *splitting.facts.caption


def _sector_picture(splitting: Splitting, out: Output) -> None:
    from shearfold.core.exporting.figures.splitting import draw_sectors

    caption = *_caption(splitting), "One gain evens both in time"
    with out.figure("Radial and transverse by azimuth", caption) as figure:
        draw_sectors(figure, splitting, out.settings.display)


def _map_picture(splitting: Splitting, out: Output) -> None:
    from shearfold.core.exporting.figures.splitting import draw_fast_directions

    with out.figure("Fast direction and delay", _caption(splitting)) as figure:
        draw_fast_directions(figure, splitting)


def _map_table(splitting: Splitting, out: Output) -> None:
    found = splitting.found
    rows = (
        (f"{cell.x:.2f}", f"{cell.y:.2f}", cell.traces, *split_figures(cell.split).values())
        for cell in found.cells
    )
    write_csv(out.path, ("x", "y", "traces", *split_figures(found.whole)), rows)


SPLITTING_SECTORS = Product(
    "splitting_sectors",
    "Radial and transverse by azimuth",
    find_splitting,
    {PICTURES: _sector_picture},
    needs_traces=True,
)
SPLITTING_MAP = Product(
    "splitting_map",
    "Map of splitting",
    find_splitting,
    {PICTURES: _map_picture, CSV: _map_table},
    needs_traces=True,
)
