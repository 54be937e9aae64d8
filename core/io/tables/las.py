"""P and S velocities from LAS well logs."""

import re
from pathlib import Path

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.nulls import are_nulls
from shearfold.core.io.notes import counted, listed, quoted
from shearfold.core.io.tables.las_depth import depths
from shearfold.core.io.tables.las_file import METRES, LasFile, LogCurve, read_las

# Velocities, then slownesses, the best first.
_MNEMONICS = {
    "P": (
        "VP", "VELP", "PVEL", "P_VEL", "VEL_P", "VCOMP", "VEL",
        "DTCO", "DTC", "DTP", "DT4P", "DT", "DT24", "DTLN", "DTLF", "DTL", "DTCOMP", "DT_P", "AC",
        "SONIC", "SON",
    ),
    "S": (
        "VS", "VELS", "SVEL", "S_VEL", "VEL_S", "VSHEAR",
        "DTSM", "DTS", "DTSH", "DT4S", "DTSD", "DTSW", "DTSHEAR", "DT_S", "DT_SHEAR", "ACS",
    ),
}  # fmt: skip
# What marks a run or a version of a curve.
_VERSION = r"[-_]?(\d+|R(UN)?_?\d+|FAST|SLOW|LOG|ED|EDIT(ED)?|FINAL|MERGED?|SPL(ICED?)?|RAW|CORR?)"
_DIPOLES = ("DT1", "DT2")  # Shear on some tools, and two runs of P elsewhere
_RATIO = re.compile(r"VP[_/]?VS|PR|POIS(SON)?")
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6}
_PLAUSIBLE_METRES_A_SECOND = 30, 12_000
_LONGEST_GAP = 50.0  # Metres
_SAME_LOG, _SAME_WAVE = 0.02, 0.15  # By how much two curves may differ


def read_logs(
    path: Path, units: str, chosen: str | None = None, warnings: list[str] | None = None
) -> tuple[Floats, Floats, Floats]:
    """Depth, rising, and Vp and Vs, in ``units`` (m or ft) and seconds. Nulls are NaN.

    ``chosen`` names the P, the S and the depth curve, with commas between; any may be blank.
    """
    log, warnings = read_las(path), [] if warnings is None else warnings
    names = [name.strip().upper() for name in (chosen or "").split(",")]
    if len(names) > 3:
        raise ShearfoldError(f"--log-curves names too many curves of {path.name}. Give P,S,DEPTH.")
    p_name, s_name, depth_name = [*names, "", ""][:3]
    depth = depths(log, _named(log, depth_name)[0] if depth_name else None, units, warnings)
    vp = _velocity(log, _named(log, p_name) if p_name else _usual(log, "P"), warnings)
    vs = np.full(len(vp), np.nan)
    if s_name != "NONE":
        vs = _velocity(log, _named(log, s_name) if s_name else _usual(log, "S"), warnings)
    if np.isnan(vp).all() or (s_name not in ("", "NONE") and np.isnan(vs).all()):
        raise ShearfoldError(
            f"{path.name} has no {'P-wave' if np.isnan(vp).all() else 'shear'} log with values: "
            f"its curves are {listed(_curve_names(log))}. Choose them with --log-curves P,S."
        )
    if not s_name and np.isnan(vs).all():
        known = _named(log, p_name) if p_name else _usual(log, "P")
        if others := [
            c.name
            for c in log.curves
            if c not in known and _is_sonic(c) and c not in _usual(log, "S")
        ]:
            warnings.append(
                f"{path.name}: if {listed(others, ' or ')} is shear, choose it with --log-curves."
            )
        if ratios := [c.name for c in log.curves if _RATIO.fullmatch(c.mnemonic)]:
            warnings.append(
                f"{path.name}: {listed(ratios)} was not used. For shear that varies with depth, "
                "add a curve VS or DTS."
            )
    order = np.argsort(depth, kind="stable")[: np.isfinite(depth).sum()]
    depth, vp, vs = depth[order], vp[order], vs[order]
    warnings += _gaps(path, depth, vp, vs, units)
    return depth / METRES[units], vp / METRES[units], vs / METRES[units]


def _curve_names(log: LasFile) -> list[str]:
    """The sonic ones first, since a long list is cut short."""
    return [curve.name for curve in sorted(log.curves, key=lambda curve: not _is_sonic(curve))]


def _named(log: LasFile, name: str) -> list[LogCurve]:
    if found := [curve for curve in log.curves if name in (curve.name, curve.mnemonic)]:
        return found
    raise ShearfoldError(
        f"{log.path.name} has no curve {quoted(name)}, only {listed(_curve_names(log))}. Name one "
        "of those in --log-curves."
    )


def _usual(log: LasFile, wave: str) -> list[LogCurve]:
    """The curves with this wave's usual names, the best first. VS in metres is no velocity."""
    found = [
        curve
        for ending in ("", _VERSION)
        for name in _MNEMONICS[wave]
        for curve in log.curves
        if re.fullmatch(name + ending, curve.mnemonic) and curve.unit not in METRES
    ]
    sure = [curve for curve in found if curve.mnemonic not in _DIPOLES]
    return list(dict.fromkeys(sure or found))


def _is_sonic(curve: LogCurve) -> bool:
    above, _, below = curve.unit.partition("/")
    return (above in METRES and below in _SECONDS) or (above in _SECONDS and below in METRES)


def _velocity(log: LasFile, curves: list[LogCurve], warnings: list[str]) -> Floats:
    """In metres a second: the fullest curve, with its gaps filled from the others."""
    found, faults = {}, []
    for curve in curves:
        remarks: list[str] = []
        try:
            found[curve.name] = _converted(curve, remarks), remarks
        except ShearfoldError as error:
            faults.append(error)
    counts = {name: int(np.isfinite(values).sum()) for name, (values, _) in found.items()}
    if not any(counts.values()):
        if faults:
            raise faults[0]
        return np.full(len(log.curves[0].data), np.nan)
    warnings += map(str, faults)
    fullest, *rest = sorted(counts, key=lambda name: -counts[name])
    (velocity, remarks), used, rivals = found[fullest], [fullest], []
    for name in rest:
        other = found[name][0]
        both = np.isfinite(velocity) & np.isfinite(other)
        apart = np.median(np.abs(other[both] / velocity[both] - 1)) if both.any() else 0
        fills = np.isnan(velocity) & np.isfinite(other)
        if fills.any() and apart < _SAME_WAVE:
            velocity, remarks = np.where(fills, other, velocity), remarks + found[name][1]
            used.append(name)
        elif apart > _SAME_LOG:
            rivals.append(name)
    warnings += remarks
    if rivals:
        warnings.append(
            f"{log.path.name}: {listed(used, ' with ')} was used, and not {listed(rivals)}, which "
            "differs. Choose with --log-curves."
        )
    return velocity


def _converted(curve: LogCurve, warnings: list[str]) -> Floats:
    """A sonic holds the slowness Δt, and V = 1 / Δt: 100 µs/ft is 0.3048 m / 100 µs = 3048 m/s."""
    name, values = curve.path.name, curve.values
    values[~(values > 1e-9)] = np.nan  # Also nulls other than the one declared, such as -999
    logged, typed = np.isfinite(values), values.copy()
    held = np.append(values[1:] == values[:-1], False) & (values == 999.25)
    values[are_nulls(values) | ((values == 999.25) & held.any())] = np.nan
    if np.isnan(values).all():
        return values
    if not _is_sonic(curve):
        raise ShearfoldError(
            f"{name}: the curve {curve.name} has the unit {quoted(curve.typed_unit)}. Give it one "
            "such as US/F, US/M, M/S or FT/S in the ~Curve section."
        )
    above, _, below = curve.unit.partition("/")
    if above in METRES:
        velocity = values * (METRES[above] / _SECONDS[below])
    else:
        velocity = METRES[below] / _SECONDS[above] / values
    low, high = _PLAUSIBLE_METRES_A_SECOND
    if not low <= np.nanmedian(velocity) <= high:
        raise ShearfoldError(
            f"{name}: in {curve.typed_unit}, the curve {curve.name} means a velocity of about "
            f"{np.nanmedian(velocity):,.0f} m/s. Correct its unit."
        )
    velocity[(velocity < low) | (velocity > high)] = np.nan
    if (dropped := logged & np.isnan(velocity)).any():
        warnings.append(
            f"{name}: {curve.name} has values such as {typed[dropped][0]:g}, which cannot be "
            f"measurements. Those were taken as gaps: {counted(int(dropped.sum()), 'sample')}."
        )
    return velocity


def _gaps(path: Path, depth: Floats, vp: Floats, vs: Floats, units: str) -> list[str]:
    """One warning for all that the model makes up. Depth is in metres."""
    has_p = np.isfinite(vp) & (depth >= 0)
    if not has_p.any():
        raise ShearfoldError(f"{path.name} has no P velocity below the surface. Check its depths.")
    logged, has_s = depth[has_p], np.isfinite(vs[has_p])
    if np.isfinite(vs).any() and not has_s.any():
        raise ShearfoldError(
            f"{path.name} has no depth with both Vp and Vs. Choose other curves with --log-curves."
        )
    longest = max(_LONGEST_GAP, 3 * float(np.median(np.diff(depth)))) if len(depth) > 1 else np.inf
    scale, parts = METRES[units], []

    def spans(tops: Floats, bases: Floats, wanted: Bools) -> str:
        pairs = zip(tops[wanted] / scale, bases[wanted] / scale, strict=True)
        return f"{listed(f'{top:,.0f} to {base:,.0f}' for top, base in pairs)} {units}"

    if logged[0] > _LONGEST_GAP:
        parts.append(
            f"the top {logged[0] / scale:,.0f} {units} are unlogged, and take the first "
            "velocities below"
        )
    if (wide := np.diff(logged) > longest).any():
        parts.append(
            f"nothing is logged from {spans(logged[:-1], logged[1:], wide)}, where the layer "
            "above continues"
        )
    edges = np.concatenate((logged[:1], logged[has_s], logged[-1:]))
    lacking = np.diff(np.concatenate(([-1], np.flatnonzero(has_s), [len(logged)]))) > 1
    if has_s.any() and (wide := lacking & (np.diff(edges) > _LONGEST_GAP)).any():
        parts.append(
            f"shear is missing from {spans(edges[:-1], edges[1:], wide)}, where the nearest "
            "Vp/Vs is used"
        )
    remedy = "Correct those layers in the velocity editor, or give --layers."
    return [Alert(f"{path.name}: {'; '.join(parts)}. {remedy}")] if parts else []
