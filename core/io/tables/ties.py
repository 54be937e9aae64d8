"""Tables of ties: the times of one event on the P-P and the P-S section, and where."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.tables.table import Table, read_table
from shearfold.core.io.tables.velocity_table import PICK_COLUMNS, lengths
from shearfold.core.io.tables.writer import write_csv

Ties = tuple[tuple[float, ...], ...]

_LONGEST_SECONDS = 30.0
_COLUMNS = {
    "pp_ms": ("pp", "pp_time", "pp_time_ms", "tpp", "tpp_ms", "time_pp", "pp_twt"),
    "ps_ms": ("ps", "ps_time", "ps_time_ms", "tps", "tps_ms", "time_ps", "ps_twt"),
    "pp_s": ("pp_time_s", "tpp_s"),
    "ps_s": ("ps_time_s", "tps_s"),
    "x": PICK_COLUMNS["x"],
    "y": PICK_COLUMNS["y"],
}


def read_ties(path: Path, units: str) -> tuple[Ties, tuple[str, ...]]:
    """Rows of P-P and P-S time in ms, then x and y if the tie has them; and warnings."""
    table = read_table(path, _COLUMNS)
    warnings = list(table.warnings)
    return ties_in(table, units, warnings), tuple(warnings)


def ties_in(table: Table, units: str, warnings: list[str]) -> Ties:
    path = table.path
    times = np.column_stack([_times_ms(table, wave) for wave in ("pp", "ps")])
    places = np.column_stack(
        [lengths(table, n, units) if n in table.numbers else table.column(n) for n in "xy"]
    )
    given = ~np.isnan(times)
    if len(lone := table.lines[given.sum(axis=1) == 1]):
        warnings.append(
            f"{path.name}: rows with only one time were left out, the first at line {lone[0]}."
        )
    tied = given.all(axis=1)
    if not tied.any():
        raise ShearfoldError(f"{path.name} holds no ties. Add rows below the column names.")
    placed = ~np.isnan(places)
    if (wrong := tied & (placed.sum(axis=1) != 2 * placed[tied].any())).any():
        raise table.error(np.flatnonzero(wrong)[:1], "give every tie both x and y, or give none.")
    if (wrong := tied & ~((times[:, 0] > 0) & (times[:, 1] >= times[:, 0]))).any():
        fault = "a tie needs a P-P time above 0, and a P-S time that is no earlier"
        raise table.error(np.flatnonzero(wrong)[:1], f"{fault}. Are the columns swapped?")
    if times[tied].max() <= _LONGEST_SECONDS:
        fault = f"{path.name}: no time is later than {times[tied].max():g} ms"
        warnings.append(Alert(f"{fault}. If those are seconds, name the columns pp_s and ps_s."))
    rows = np.hstack((times, places)) if placed[tied].any() else times
    return tuple(dict.fromkeys(map(tuple, rows[tied].tolist())))


def _times_ms(table: Table, wave: str) -> Floats:
    name = next((n for n in (f"{wave}_ms", f"{wave}_s") if n in table.numbers), None)
    if name is None:
        raise ShearfoldError(
            f"{table.path.name} is not a table of ties. Name its columns x, y, pp_ms and ps_ms."
        )
    unit = table.units.get(name) or name[3:]
    if unit not in ("ms", "s"):
        raise ShearfoldError(f"{table.path.name} gives times in {unit!r}. Give them in ms or s.")
    times = np.clip(table.numbers[name], -1e9, 1e9) * (1000 if unit == "s" else 1)
    if (late := times > 1e6).any():
        fault = f"{table.headings[name]} is too late for any record"
        raise table.error(np.flatnonzero(late)[:1], f"{fault}. Correct it, or its unit.")
    return times


def write_ties(path: Path, ties: Iterable[Sequence[float]]) -> None:
    """From rows as ``read_ties`` gives them."""
    # Two decimals, because three would look like a thousands separator.
    rows = ([f"{value:.2f}" for value in (*tie[2:], *tie[:2])] for tie in ties)
    write_csv(path, ("x", "y", "pp_ms", "ps_ms"), ([""] * (4 - len(row)) + row for row in rows))
