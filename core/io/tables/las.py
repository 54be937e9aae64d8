"""P and S velocities from LAS well logs."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import listed, quoted
from shearfold.core.io.text_file import read_lines

# Velocities, then slownesses, the best first.
_MNEMONICS = {
    "P": (
        "VP", "VELP", "PVEL", "P_VEL", "VEL_P", "VCOMP", "VEL",
        "DTCO", "DTC", "DTP", "DT4P", "DT", "DT24", "DTLN", "DTLF", "AC", "SONIC",
    ),
    "S": (
        "VS", "VELS", "SVEL", "S_VEL", "VEL_S", "VSHEAR",
        "DTSM", "DTS", "DTSH", "DT4S", "DTSD", "DTSW", "ACS",
    ),
}  # fmt: skip
_METRES = {
    "m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1000.0,
    "f": 0.3048, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "kft": 304.8, ".1in": 0.00254,
}  # fmt: skip
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6}
_SHORTHANDS = {"uspf": "us/ft", "uspm": "us/m", "mps": "m/s", "fps": "ft/s"}
_PLAUSIBLE_METRES_A_SECOND = 30, 12_000


def read_logs(path: Path, units: str) -> tuple[Floats, Floats, Floats]:
    """Depth, rising, and Vp and Vs, in ``units`` (m or ft) and seconds. Nulls are NaN."""
    curves = _curves(path)
    first = next(iter(curves.values()))
    depth_curve = next((curves[name] for name in ("TVD", "DEPT", "DEPTH") if name in curves), first)
    depth_unit = _spelling(depth_curve.unit)
    if depth_unit not in _METRES:
        raise ShearfoldError(
            f"{path.name}: the depth curve {depth_curve.mnemonic} has the unit "
            f"{quoted(depth_curve.unit)}. Give it M or FT in the ~Curve section."
        )
    depth = _values(path, depth_curve) * _METRES[depth_unit]
    vp, vs = (_velocity(path, curves, wave) for wave in "PS")
    order = np.argsort(depth, kind="stable")[: np.isfinite(depth).sum()]
    return depth[order] / _METRES[units], vp[order] / _METRES[units], vs[order] / _METRES[units]


def _curves(path: Path) -> dict[str, Any]:
    import lasio  # Slow to import

    lines = read_lines(path)
    try:
        # Given text, lasio would take a lone line for a file name or an address.
        log = lasio.read(io.StringIO("\n".join(lines)), engine="normal")
    except Exception as error:  # lasio raises whatever its parsing runs into
        raise ShearfoldError(
            f"{path.name} cannot be read as a LAS file: {quoted(str(error))}. Export it again as "
            "LAS 2.0."
        ) from error
    curves: dict[str, Any] = {}
    for curve in log.curves:
        if not curve.unit and not curves and "STRT" in log.well:
            curve.unit = log.well["STRT"].unit
        curves.setdefault(curve.original_mnemonic.strip().upper(), curve)
    if not curves or not len(log.curves[0].data):
        raise ShearfoldError(f"{path.name} holds no logs. Export it again as LAS 2.0.")
    return curves


def _spelling(unit: str) -> str:
    text = re.sub(r"[\s()\[\]]", "", unit.lower()).replace("µ", "u").replace("\u03bc", "u")
    return _SHORTHANDS.get(text, text)


def _values(path: Path, curve: Any) -> Floats:
    try:
        values = np.array(curve.data, np.float64)
    except ValueError:
        raise ShearfoldError(
            f"{path.name}: the curve {curve.mnemonic} holds text among its numbers. Correct it."
        ) from None
    return np.where(np.abs(values) < 1e15, values, np.nan)


def _velocity(path: Path, curves: dict[str, Any], wave: str) -> Floats:
    """In metres a second, from the best curve that holds values.

    A sonic log holds the slowness Δt, and V = 1 / Δt: 100 µs/ft is 0.3048 m / 100 µs = 3048 m/s.
    """
    for curve in (curves[name] for name in _MNEMONICS[wave] if name in curves):
        values = _values(path, curve)
        values[~(values > 1e-9)] = np.nan  # Also nulls other than the one declared, such as -999
        if np.isnan(values).all():
            continue
        numerator, _, denominator = _spelling(curve.unit).partition("/")
        if numerator in _METRES and denominator in _SECONDS:
            velocity = values * (_METRES[numerator] / _SECONDS[denominator])
        elif numerator in _SECONDS and denominator in _METRES:
            velocity = _METRES[denominator] / _SECONDS[numerator] / values
        else:
            raise ShearfoldError(
                f"{path.name}: the curve {curve.mnemonic} has the unit {quoted(curve.unit)}. Give "
                "it one such as US/F, US/M, M/S or FT/S in the ~Curve section."
            )
        low, high = _PLAUSIBLE_METRES_A_SECOND
        if not low <= np.nanmedian(velocity) <= high:
            raise ShearfoldError(
                f"{path.name}: in {curve.unit}, the curve {curve.mnemonic} means a velocity of "
                f"about {np.nanmedian(velocity):,.0f} m/s. Correct its unit."
            )
        return velocity
    name, usual = ("shear", "VS, DTS or DTSM") if wave == "S" else ("P-wave", "VP, DT or DTCO")
    raise ShearfoldError(
        f"{path.name} has no {name} log with values: its curves are {listed(curves)}. A model "
        f"needs both P and S logs; name this one {usual}."
    )
