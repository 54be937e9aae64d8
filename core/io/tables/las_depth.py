"""The depth of a well's samples below the ground, or offshore below sea level."""

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.nulls import are_nulls
from shearfold.core.io.notes import quoted
from shearfold.core.io.tables.las_file import METRES, LasFile, LogCurve

_VERTICAL = ("TVD", "TVDKB", "TVDRKB", "TVDRT", "TVDBRT", "TVDDF")
_SUBSEA = ("TVDSS", "TVD_SS", "SSTVD", "TVDMSL", "TVD_MSL")
_ALONG_HOLE = ("DEPT", "DEPTH", "MD")
_DEVIATION = ("INC", "INCL", "DEVI", "DEV", "HDEV", "SDEV")
_STEEPEST = 10.0  # Degrees from the vertical, which stretch depth by 1.5%
_HIGHEST_RIG = 100.0  # Metres
_FARTHEST_STRAIGHT = 50.0  # Metres
_END = 20  # Samples that give the direction of the hole


def depths(log: LasFile, chosen: LogCurve | None, units: str, warnings: list[str]) -> Floats:
    """In metres, from true vertical depth if there is one. ``units`` are for the warnings."""
    curve = chosen or _best(log, warnings)
    depth, name = _throughout(log, curve, warnings), log.path.name
    if curve.mnemonic in _ALONG_HOLE and (depth < 0).any() and not (depth > 0).any():
        depth = -depth
        warnings.append(f"{name}: {curve.name} is negative, and was taken as positive downward.")
    rig = log.metres("EREF", "EKB", "KB", "EDF", "DF", "ERT", "RKB")
    ground = log.metres("EGL", "GL", "GLE")
    if not ground and (water := log.metres("WDEP", "WD", "WATD")):
        ground = -abs(water)
    if ground == 0 and not 0 < (rig or 0) < _HIGHEST_RIG:  # Left unfilled
        ground = None
    origin = log.header.get("LMF", log.header.get("DREF", ("", "")))[0].upper()

    def length(metres: float) -> str:
        return f"{metres / METRES[units]:,.6g} {units}"

    if curve.mnemonic in _SUBSEA:
        known = depth[np.isfinite(depth)]
        along = log.curves[0].values[np.isfinite(depth)]
        is_own_index = curve is log.curves[0]
        if len(known) and (
            np.median(known) < 0
            if is_own_index
            else (known[-1] - known[0]) * (along[-1] - along[0]) < 0
        ):
            depth = -depth  # An elevation
        if ground is None:
            warnings.append(
                f"{name}: depth is {curve.name}, below sea level. On land, give the file the "
                "ground's elevation as EGL, or choose another curve with --log-curves."
            )
        depth = depth + max(ground or 0, 0)
    elif origin.startswith(("GL", "GROUND")):
        depth = depth - min(ground or 0, 0)
    elif origin.startswith(("MSL", "SEA", "MEAN")):
        depth = depth + max(ground or 0, 0)
    elif rig and ground is not None and 0 <= rig - max(ground, 0) < _HIGHEST_RIG:
        depth = depth - (rig - max(ground, 0))
    elif rig:
        warnings.append(
            f"{name}: depth is from the kelly bushing, at an elevation of {length(rig)}. To refer "
            "it to the surface, give the file the elevation of the ground or sea bed as EGL."
        )
    if ground is not None and ground < 0:
        warnings.append(
            Alert(
                f"{name}: depth is below sea level, and the sea bed at {length(-ground)}, but logs "
                "give no water. Add a first layer with Vs 0 to the model (--layers)."
            )
        )
    return depth


def _throughout(log: LasFile, curve: LogCurve, warnings: list[str]) -> Floats:
    """A vertical depth with its gaps filled along the hole, which runs straight beyond its ends."""
    depth, index = _metres(curve), log.curves[0]
    if curve is index or index.unit not in METRES:
        return depth
    along = _metres(index)
    lacking = np.isnan(depth) & np.isfinite(along)
    known = np.isfinite(depth) & np.isfinite(along)
    at, rows = np.unique(along[known], return_index=True)
    if not lacking.any() or len(at) < 2:
        return depth
    values, wanted = depth[known][rows], along[lacking]
    slopes = np.clip(np.diff(values) / np.maximum(np.diff(at), 1e-6), -1, 1)
    above, below = np.minimum(wanted - at[0], 0), np.maximum(wanted - at[-1], 0)
    depth[lacking] = np.interp(wanted, at, values)
    depth[lacking] += above * slopes[:_END].mean() + below * slopes[-_END:].mean()
    if (below - above).max() > _FARTHEST_STRAIGHT:
        warnings.append(
            f"{log.path.name}: {curve.name} does not cover the log, so the hole was taken to run "
            "straight on beyond it. Complete it, or choose another depth with --log-curves."
        )
    return depth


def _best(log: LasFile, warnings: list[str]) -> LogCurve:
    def named(mnemonics: tuple[str, ...]) -> list[LogCurve]:
        return [curve for name in mnemonics for curve in log.curves if curve.mnemonic == name]

    vertical = named(_VERTICAL + _SUBSEA)
    for curve in (each for each in vertical if each.unit in METRES):
        if np.isfinite(_metres(curve)).mean() >= 0.5 and np.nanmax(np.abs(_metres(curve))) > 0:
            return curve
    along = [*named(_ALONG_HOLE), log.curves[0]][0]
    # VS with a unit of length is the vertical section: how far the hole has strayed.
    aside = [_metres(curve) for curve in named(("VS", "VSEC")) if curve.unit in METRES]
    reach = np.sin(np.radians(_STEEPEST)) * np.abs(np.nan_to_num(_metres(along))).max()
    is_deviated = any((np.abs(each) > reach).any() for each in aside) or any(
        ((curve.values > _STEEPEST) & (curve.values <= 180)).any() for curve in named(_DEVIATION)
    )
    if vertical or is_deviated:
        why = f"{vertical[0].name} lacks values or a unit" if vertical else "the well is deviated"
        warnings.append(
            Alert(
                f"{log.path.name}: {why}, and measured depth was used, so layers may lie too deep. "
                "Add a curve TVD, or choose one with --log-curves."
            )
        )
    return along


def _metres(curve: LogCurve) -> Floats:
    if curve.unit not in METRES:
        raise ShearfoldError(
            f"{curve.path.name}: the depth curve {curve.name} has the unit "
            f"{quoted(curve.typed_unit)}. Give it M or FT in the ~Curve section."
        )
    values = curve.values
    return np.where(are_nulls(values) & (values < 0), np.nan, values) * METRES[curve.unit]
