"""The table of candidate designs, and two of them as maps."""

import math
from collections.abc import Iterator

import numpy as np

from shearfold.core.exporting.product import CSV, PICTURES, Output, Product
from shearfold.core.io.tables.writer import as_plain_text, write_csv
from shearfold.core.tasks.design.candidates import (
    CandidatePair,
    CandidateRow,
    CandidateTable,
    compare_candidates,
    judge_candidates,
)


def _cells(row: CandidateRow) -> Iterator[tuple[str, str]]:
    """A column for each number: a figure may have two waves, and each of those a pair."""
    yield "name", as_plain_text(row.name)
    yield "current", str(row.is_current).lower()
    yield "design", row.description
    for figure in row.figures.rows if row.figures else ():
        waves = ("_pp", "_ps") if len(figure.values) == 2 else ("",)
        for wave, value in zip(waves, figure.values, strict=True):
            numbers = np.ravel(value).tolist()
            parts = ("_1", "_2") if len(numbers) == 2 else ("",)
            for part, number in zip(parts, numbers, strict=True):
                yield figure.name + wave + part, f"{number:.10g}" if math.isfinite(number) else ""


def _table(table: CandidateTable, out: Output) -> None:
    rows = [dict(_cells(row)) for row in table.rows]
    names = list(dict.fromkeys(name for row in rows for name in row))
    write_csv(out.path, names, ([row.get(name) for name in names] for row in rows))


def _table_picture(table: CandidateTable, out: Output) -> None:
    from shearfold.core.exporting.figures.design import draw_candidates

    with out.figure("Candidates", table.facts.caption) as figure:
        draw_candidates(figure, table)


def _maps_picture(pair: CandidatePair, out: Output) -> None:
    from shearfold.core.exporting.figures.design import draw_pair

    with out.figure(pair.maps.title, pair.maps.parameters) as figure:
        draw_pair(figure, pair)


CANDIDATES = Product(
    "candidates",
    "Table of candidates",
    judge_candidates,
    {CSV: _table, PICTURES: _table_picture},
    in_menu=False,
)
CANDIDATE_MAPS = Product(
    "candidate-maps",
    "Two candidates as maps",
    compare_candidates,
    {PICTURES: _maps_picture},
    in_menu=False,
)
