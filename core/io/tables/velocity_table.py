"""The columns of a table of layers or picks, and their units."""

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.tables.table import Table
from shearfold.core.io.units import METRES_IN


def _numbered(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_no", "_num", "_number", "_corr"))


LAYER_COLUMNS = {
    "depth": (
        "depth", "top", "z", "top_depth", "depth_top", "layer_top", "depth_to_top", "z_top", "tvd",
    ),
    "vp": (
        "p_velocity", "vp_int", "p_wave_velocity", "p_vel", "vel_p", "interval_vp",
        "vp0", "vpz", "vp_vertical", "vertical_vp",
    ),
    "vs": (
        "s_velocity", "vs_int", "s_wave_velocity", "s_vel", "vel_s", "interval_vs",
        "shear_velocity", "vs0", "vsz", "vs_vertical", "vertical_vs",
    ),
    "vpvs": ("vp_vs_ratio", "interval_ratio"),
    "epsilon": ("eps", "ε", "ϵ", "thomsen_epsilon", "epsilon_vti"),
    "delta": ("del", "δ", "thomsen_delta", "delta_vti"),
    "thickness": ("thick", "layer_thickness", "dz", "h"),
    "bottom": ("base", "bottom_depth", "base_depth", "depth_bottom", "depth_to_base"),
}  # fmt: skip
PICK_COLUMNS = {
    "time_ms": ("t_ms", "twt_ms"),
    "time_s": ("t_s", "twt_s"),
    "time": ("twt", "t0", "t", "tnmo", "two_way_time", "twtt", "t_corr", "time_corr"),
    "vp_rms": ("vpp_rms", "vp_nmo", "vp_stack"),
    "vps_rms": ("vc", "vc_rms", "vc_nmo", "vps", "vps_nmo", "vps_stack"),
    "vps_mig": ("vsem",),
    # Of no stated wave; and of no stated kind
    "stacking": (
        "vrms", "vnmo", "vstack", "vstk", "rms", "rms_velocity", "nmo_velocity",
        "stacking_velocity", "vel_rms", "rms_vel", "velocity_rms", "stack_vel", "stacking_vel",
        "stack_velocity", "nmo_vel", "vel_nmo", "vel_stack",
    ),
    "velocity": ("vel", "v"),
    "x": ("easting", "east", "cdp_x", "cmp_x", "x_cdp", "ccp_x", "bin_x", "x_coord", "utm_x"),
    "y": ("northing", "north", "cdp_y", "cmp_y", "y_cdp", "ccp_y", "bin_y", "y_coord", "utm_y"),
    "cdp": _numbered("cdp", "cmp", "ccp", "ensemble"),
    "inline": _numbered("inline", "iline", "il", "inl", "subline"),
    "crossline": _numbered("crossline", "xline", "xl", "crl", "xln"),
    # The curve that was picked
    "law": ("moveout", "moveout_law"),
    "near_offset": ("min_offset",),
    "far_offset": ("max_offset",),
    "confidence": (),
    "eta": ("eta_eff",),
    "chi": ("chi_eff",),
    "g0": ("gamma0",),
    "geff": ("gamma_eff",),
}  # fmt: skip
OFFSETS = ("near_offset", "far_offset")
_METRES = METRES_IN | {"km": 1000.0, "kft": 304.8}
_DEPTHS = ("depth", "thickness", "bottom")
# In metres or feet a second. P is never slower than air; S in mud may be very slow.
SLOWEST_P, SLOWEST_S = 50.0, 10.0
_FASTEST = 100_000.0


def lengths(table: Table, name: str, units: str) -> Floats:
    """A column of lengths or velocities, in the survey's unit."""
    unit = table.units.get(name, units).removesuffix("/s")
    if unit not in _METRES:
        fault = f"the unit {table.units[name]!r} of {table.headings[name]} is unknown"
        raise ShearfoldError(f"{table.path.name}: {fault}. Use m, km or ft.")
    if len(huge := np.flatnonzero(np.abs(table.numbers[name]) > 1e9)):
        raise table.error(huge[:1], f"{table.headings[name]} is too large. Correct it.")
    values = table.numbers[name] * (_METRES[unit] / _METRES[units])
    if name in (*_DEPTHS, *OFFSETS, "x", "y"):
        return values
    if len(fast := np.flatnonzero(values > _FASTEST)):
        fault = f"{table.headings[name]} of {values[fast[0]]:g} {units}/s is too fast"
        raise table.error(fast[:1], f"{fault}. Correct it, or the unit in its heading.")
    is_slow = (values > 0) & (values < SLOWEST_S) if name == "vs" else values < SLOWEST_P
    if len(slow := np.flatnonzero(is_slow)):
        heading = table.headings[name]
        fault = f"{heading} of {values[slow[0]]:g} {units}/s is too slow"
        remedy = f"If the column is in km/s, name it '{heading} (km/s)'."
        raise table.error(slow[:1], f"{fault}. {'Correct it.' if name in table.units else remedy}")
    return values
