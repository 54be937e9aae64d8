"""Brings together the components of a station whose positions were rounded differently."""

from dataclasses import replace

import numpy as np

from shearfold.core.io.coded_columns import Coded, CodedColumns, chunks
from shearfold.core.io.notes import Notes
from shearfold.core.io.segy.trace_headers import LiveTraces

_ALWAYS_NEAR = 0.11  # Positions may have been rounded before they were given a finer scalar


def with_shared_positions(live: LiveTraces, notes: Notes) -> LiveTraces:
    """Where a component lacks a position of the finest one, its own within rounding moves there."""
    values, kinds = live.values, live.values.distinct("kind")
    rounding = {k: values.distinct("resolution")[kinds == k].max() for k in np.unique(kinds)}
    if len(rounding) < 2:
        return live
    finest_kind, *others = sorted(rounding, key=lambda kind: rounding[kind])
    farthest = 0.0
    for role in ("source", "receiver"):
        if _is_shared(values, role):
            continue
        names = list(values.group_of(f"{role}_x").table)
        stations = values.joint(*names, "kind")
        table = {name: stations.table[name] for name in names}
        at, finest = (
            table[f"{role}_x"] + 1j * table[f"{role}_y"],
            stations.table["kind"] == finest_kind,
        )
        for kind in others:
            rows = stations.table["kind"] == kind
            (own, place), known = np.unique(at[rows], return_inverse=True), np.unique(at[finest])
            lone, free = np.flatnonzero(~np.isin(own, known)), known[~np.isin(known, own)]
            if not len(lone) or not len(free):
                continue
            nearest = free[_nearest(free, own[lone])]
            step = nearest - own[lone]
            reach = max(0.999 * rounding[kind], _ALWAYS_NEAR)
            near = np.maximum(np.abs(step.real), np.abs(step.imag)) < reach
            if near.any() and len(np.unique(nearest[near])) == near.sum():
                own[lone[near]], farthest = nearest[near], max(farthest, np.abs(step[near]).max())
                at[rows] = own[place]
                table |= {f"{role}_x": at.real.copy(), f"{role}_y": at.imag.copy()}
                values = values.with_group(Coded(table, stations.codes))
    if farthest:
        notes.warn(
            f"{live.label}: the components' positions are rounded differently, and up to "
            f"{farthest:.2g} apart. The finest were used for all."
        )
    return replace(live, values=values)


def _is_shared(values: CodedColumns, role: str) -> bool:
    """Whether every component has every row of these stations."""
    stations, channels = values.group_of(f"{role}_x"), values.group_of("kind")
    seen = np.zeros((int(channels.table["kind"].max()) + 1, stations.size), bool)
    for part in chunks(len(values)):
        seen[values.at("kind", part), stations.codes[part]] = True
    return bool(seen[np.unique(channels.table["kind"])].all())


def _nearest(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree  # Slow to import

    points = [np.column_stack((each.real, each.imag)) for each in (known, wanted)]
    return np.asarray(KDTree(points[0]).query(points[1])[1])
