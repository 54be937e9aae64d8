"""Brings together the components of a station whose positions were rounded differently."""

from dataclasses import replace

import numpy as np

from shearfold.core.io.notes import Notes
from shearfold.core.io.segy.trace_headers import LiveTraces

_ALWAYS_NEAR = 0.11  # Positions may have been rounded before they were given a finer scalar


def with_shared_positions(live: LiveTraces, notes: Notes) -> LiveTraces:
    """Where a component lacks a position of the finest one, its own within rounding moves there."""
    kinds = np.flatnonzero(np.bincount(live["kind"]))
    if len(kinds) < 2:
        return live
    members = [np.flatnonzero(live["kind"] == kind) for kind in kinds]
    finest, *others = sorted(members, key=lambda rows: live["resolution"][rows].max())
    values, farthest = dict(live.values), 0.0
    for role in ("source", "receiver"):
        at = live[f"{role}_x"] + 1j * live[f"{role}_y"]
        for rows in others:
            if np.array_equal(at[rows], at[finest]):
                continue
            (own, place), known = np.unique(at[rows], return_inverse=True), np.unique(at[finest])
            lone, free = np.flatnonzero(~np.isin(own, known)), known[~np.isin(known, own)]
            if not len(lone) or not len(free):
                continue
            nearest = free[_nearest(free, own[lone])]
            step = nearest - own[lone]
            reach = max(0.999 * live["resolution"][rows].max(), _ALWAYS_NEAR)
            near = np.maximum(np.abs(step.real), np.abs(step.imag)) < reach
            if near.any() and len(np.unique(nearest[near])) == near.sum():
                own[lone[near]], farthest = nearest[near], max(farthest, np.abs(step[near]).max())
                at[rows] = own[place]
                values[f"{role}_x"], values[f"{role}_y"] = at.real, at.imag
    if farthest:
        notes.warn(
            f"{live.label}: the components' positions are rounded differently, and up to "
            f"{farthest:.2g} apart. The finest were used for all."
        )
    return replace(live, values=values)


def _nearest(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree  # Slow to import

    points = [np.column_stack((each.real, each.imag)) for each in (known, wanted)]
    return np.asarray(KDTree(points[0]).query(points[1])[1])
