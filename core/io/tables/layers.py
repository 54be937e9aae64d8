"""Layers from a table: tops, bottoms or thicknesses, with Vp, Vs or Vp/Vs, and anisotropy."""

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.io.notes import listed, quoted
from shearfold.core.io.tables.table import Table
from shearfold.core.io.tables.velocity_table import lengths
from shearfold.core.io.units import METRES_IN

_PLACING = ("depth", "thickness", "bottom")
_THOMSEN = ("epsilon", "delta")
_AGREE_WITHIN = 0.02
_FASTEST_SOIL = 1400.0  # Metres a second. Only models of soil end within a few metres


def layer_columns(table: Table) -> list[str]:
    """Those that layers are made from; none if the table holds no layers."""
    placing = [name for name in _PLACING if name in table.numbers]
    if not placing or "vp" not in table.numbers:
        return []
    return [placing[0], *(n for n in ("vp", "vs", "vpvs", *_THOMSEN) if n in table.numbers)]


def layers_in(table: Table, units: str, warnings: list[str], *, among_picks: bool) -> Floats:
    """Rows of top, Vp, Vs and any epsilon and delta. Vs is NaN throughout if no column gives it."""
    placing, *speeds = names = [name for name in layer_columns(table) if name not in _THOMSEN]
    filled = ~np.isnan([table.numbers[name] for name in names]).all(axis=0)
    rows = np.flatnonzero(filled | (not among_picks))
    if not len(rows):
        return np.empty((0, 3))
    tops = _tops(table, placing, rows, units)
    vp, vs = lengths(table, "vp", units)[rows], _shear(table, units, warnings)[rows]
    lacks = np.isnan(tops) | np.isnan(vp) | (np.isnan(vs) & (len(speeds) > 1))
    if lacks.any():
        raise table.error(rows[lacks][:1], f"a layer needs {placing}, vp and vs. Fill it in.")
    if np.ptp(np.nan_to_num(table.column("x")[rows])) or np.ptp(
        np.nan_to_num(table.column("y")[rows])
    ):
        raise table.error(
            rows[:1],
            "layers hold everywhere, but these have several locations. Keep one, or give picks.",
        )
    _question_units(table, names, tops[-1], vp[0], units, warnings)
    for other in (name for name in _PLACING if name in table.numbers and name != placing):
        bases = lengths(table, other, units)[rows] + (tops if other == "thickness" else 0)
        if (apart := np.abs(bases[:-1] - tops[1:]) > _AGREE_WITHIN * np.diff(tops) + 1).any():
            used, left = (quoted(table.headings[name]) for name in (placing, other))
            fault = f"{left} disagrees with {used}, which was used. Correct one of them."
            warnings.append(Alert(table.error(rows[:-1][apart], fault)))
    return np.column_stack((tops, vp, vs, *_thomsen(table, rows, warnings)))


def _thomsen(table: Table, rows: Ints, warnings: list[str]) -> Floats:
    """[epsilon or delta, row], where a blank is 0; or nothing, if every layer is isotropic."""
    values = np.array([table.column(name)[rows] for name in _THOMSEN])
    for name, column in zip(_THOMSEN, values, strict=True):
        if "%" in table.headings.get(name, "") or table.units.get(name) in ("percent", "pct"):
            column /= 100
    is_given = np.nan_to_num(values).any(axis=0)
    if (half := is_given & np.isnan(values).any(axis=0)).any():
        fault = "only one of epsilon and delta is given, so the other is 0. Give both."
        warnings.append(Alert(table.error(rows[half], fault)))
    return np.nan_to_num(values) if is_given.any() else values[:0]


def _tops(table: Table, placing: str, rows: Ints, units: str) -> Floats:
    values = lengths(table, placing, units)[rows]
    if placing == "depth":
        return values
    if (lacks := ~(values[:-1] > 0)).any():  # The last layer has no bottom
        raise table.error(rows[:-1][lacks][:1], f"a layer needs a positive {placing}. Fill it in.")
    return np.append(0.0, np.cumsum(values[:-1]) if placing == "thickness" else values[:-1])


def _shear(table: Table, units: str, warnings: list[str]) -> Floats:
    vp, ratio = lengths(table, "vp", units), table.column("vpvs")
    vs = lengths(table, "vs", units) if "vs" in table.numbers else table.column("vs")
    if (wrong := np.isnan(vs) & (ratio != 0) & (ratio < 1)).any():
        raise table.error(wrong, "Vp/Vs is below 1. Give Vp over Vs, or 0 for water.")
    by_ratio = np.where(ratio == 0, 0, vp / np.maximum(ratio, 1))
    if (
        differs := (vs > 0)
        & (np.abs(by_ratio - vs) > (_AGREE_WITHIN + 0.05 / np.maximum(ratio, 1)) * vs)
    ).any():
        warnings.append(
            str(table.error(differs, "Vp/Vs disagrees with Vp and Vs, which were used."))
        )
    return np.where(np.isnan(vs), by_ratio, vs)


def _question_units(
    table: Table, names: list[str], deepest: float, top_vp: float, units: str, warnings: list[str]
) -> None:
    stated = {table.units[name].removesuffix("/s") for name in names if name in table.units}
    bare = [name for name in names if name not in table.units and name != "vpvs"]
    heading = table.headings[names[0]]
    thinnest = 10 if top_vp * METRES_IN[units] > _FASTEST_SOIL else 2
    if names[0] in bare and 0 < deepest < (50 if stated & {"km", "kft"} else thinnest):
        warnings.append(
            Alert(
                f"{table.path.name}: the deepest layer starts at {deepest:g} {units}. If the "
                f"column is in kilometres, name it '{heading} (km)'."
            )
        )
    elif bare and (other := stated & {"m", "ft"} - {units}):
        named = listed(quoted(table.headings[name]) for name in bare)
        warnings.append(
            Alert(
                f"{table.path.name} is partly in {other.pop()}, but {named} was taken in the "
                f"survey's unit, {units}. Give each heading its unit."
            )
        )
