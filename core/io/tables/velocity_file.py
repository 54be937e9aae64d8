"""Velocity files: tables of layers or of picks, told apart by their columns, and LAS logs."""

from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.layers import Layers
from shearfold.core.earth.picks import PICK_KINDS, blocked
from shearfold.core.earth.velocities import Velocities
from shearfold.core.io.tables.table import Table, read_table
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.io.units import METRES_IN

_COLUMNS = {
    "depth": ("depth", "top", "z", "top_depth", "depth_top", "layer_top"),
    "vp": ("vp", "p_velocity", "v_p", "vp_int"),
    "vs": ("vs", "s_velocity", "v_s", "vs_int"),
    "time_ms": ("time_ms", "t_ms", "twt_ms"),
    "time_s": ("time_s", "t_s", "twt_s"),
    "time": ("time", "twt", "t0"),
    "vp_rms": ("vp_rms", "vprms"),
    "vps_rms": ("vps_rms", "vpsrms", "vc"),
    "vps_mig": ("vps_mig", "vpsmig", "vsem"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}
_METRES = METRES_IN | {"km": 1000.0, "kft": 304.8}
_SLOWEST_P = 50.0  # Slower than air, in metres or feet a second


def read_velocity_file(
    path: Path, units: str, log_block: float
) -> tuple[dict[str, Any], list[str]]:
    """The file as values for the options of ``Velocities``, and warnings."""
    if path.suffix.lower() == ".las":
        from shearfold.core.io.tables.las import read_logs

        logs = read_logs(path, units)
        try:
            return {"layers": blocked(*logs, log_block).rows}, []
        except ShearfoldError as error:
            raise ShearfoldError(f"{path.name}: {error}") from None
    table = read_table(path, _COLUMNS)
    has_picks = any(kind in table.numbers for kind in PICK_KINDS)
    has_layers = {"depth", "vp", "vs"} <= set(table.numbers)
    if not has_picks and not has_layers:
        raise ShearfoldError(
            f"{path.name} is not a velocity file. Name its columns depth, vp and vs for layers; "
            "or time_ms (or time_s) and vp_rms, vps_rms or vps_mig for picks."
        )
    values = _picks(table, units) if has_picks else {}
    if has_layers:
        values["layers"] = _layers(table, units, among_picks=has_picks)
    warnings = list(table.warnings)
    speeds = [table.numbers[name] for name in ("vp", *PICK_KINDS) if name in table.numbers]
    if len(skipped := table.lines[np.isnan(speeds).all(axis=0)]):
        warnings.append(
            f"{path.name}: rows without a velocity were left out, the first at line {skipped[0]}."
        )
    return values, warnings


def _layers(table: Table, units: str, *, among_picks: bool) -> tuple[Any, ...]:
    rows = np.column_stack([_lengths(table, name, units) for name in ("depth", "vp", "vs")])
    used = ~np.isnan(rows).all(axis=1) if among_picks else np.ones(len(rows), bool)
    if len(wrong := np.flatnonzero(used & np.isnan(rows).any(axis=1))):
        raise table.error(wrong[:1], "a layer needs depth, vp and vs. Fill it in.")
    try:
        return Layers.of(rows[used]).rows if used.any() or not among_picks else ()
    except ShearfoldError as error:
        raise ShearfoldError(f"{table.path.name}: {error}") from None


def _picks(table: Table, units: str) -> dict[str, Any]:
    times = _times_ms(table)
    places = np.column_stack((table.column("x"), table.column("y")))
    if len(wrong := np.flatnonzero(np.isnan(places).sum(axis=1) == 1)):
        raise table.error(wrong[:1], "give both x and y, or neither.")
    values: dict[str, Any] = {}
    for kind in (kind for kind in PICK_KINDS if kind in table.numbers):
        speeds = _lengths(table, kind, units)
        rows = np.flatnonzero(~np.isnan(speeds))
        if len(wrong := rows[~(times[rows] >= 0)]):
            raise table.error(wrong[:1], "a pick needs a time and a positive velocity.")
        # A pick at time 0 only repeats the first layer's velocity, so give it a thin layer.
        values[kind] = [
            (times[row] or 1.0, speeds[row], *places[row, np.isfinite(places[row])]) for row in rows
        ]
    if not any(values.values()):
        raise ShearfoldError(f"{table.path.name} holds no picks. Add rows below the column names.")
    return values


def _times_ms(table: Table) -> Floats:
    for name, unit in (("time_ms", "ms"), ("time_s", "s"), ("time", table.units.get("time"))):
        if name in table.numbers and unit in ("ms", "s"):
            return table.numbers[name] * (1000 if unit == "s" else 1)
    raise ShearfoldError(
        f"{table.path.name} does not say what unit its times are in. Name the column time_ms or "
        "time_s."
    )


def _lengths(table: Table, name: str, units: str) -> Floats:
    """A column of lengths or velocities, in the survey's unit."""
    unit = table.units.get(name, units).removesuffix("/s")
    if unit not in _METRES:
        fault = f"the unit {table.units[name]!r} of {name} is unknown"
        raise ShearfoldError(f"{table.path.name}: {fault}. Use m, km or ft.")
    values = table.numbers[name] * (_METRES[unit] / _METRES[units])
    if name not in ("depth", "vs") and len(slow := np.flatnonzero(values < _SLOWEST_P)):
        fault = f"{name} of {values[slow[0]]:g} {units}/s is too slow"
        raise table.error(slow[:1], f"{fault}. If the column is in km/s, name it '{name} (km/s)'.")
    return values


def write_velocity_file(path: Path, velocities: Velocities) -> None:
    """Layers, picks or both, as ``read_velocity_file`` takes them."""
    rows = [dict(zip(("depth", "vp", "vs"), row, strict=True)) for row in velocities.layers]
    for kind in PICK_KINDS:
        picks = getattr(velocities, kind)
        rows += [dict(zip(("time_ms", kind, "x", "y"), pick, strict=False)) for pick in picks]
    names = [name for name in _COLUMNS if any(name in row for row in rows)]
    # Four decimals, because three would look like a thousands separator.
    cells = ([f"{row[name]:.4f}" if name in row else "" for name in names] for row in rows)
    write_csv(path, names, cells)
