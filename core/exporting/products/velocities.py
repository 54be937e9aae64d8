"""Exports of velocity analysis and migration."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.saving import PICTURES, SEGY, Product
from shearfold.core.imaging.semblance import VelocityGather
from shearfold.core.io.atomic import replacing
from shearfold.core.io.segy.writer import coordinate_divisor, put, write_traces
from shearfold.core.io.tables.velocity_file import write_velocity_file
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.methods import Comparison, compare_methods
from shearfold.core.tasks.velocities.analysis import Analysis, analyse
from shearfold.core.tasks.velocities.migration_diagrams import offset_diagrams
from shearfold.core.tasks.velocities.picking import Pick, complete, picks_at, velocities_of

ANALYSIS_SUFFIXES = (*PICTURES, *SEGY, ".su", ".npz")


def save_analysis(plan: Plan, analysis: Analysis, picks: Sequence[Pick], path: Path) -> None:
    """A picture, the gather's traces, or the arrays of both gather and spectrum."""
    gather, spectrum, suffix = analysis.gather, analysis.spectrum, path.suffix.lower()
    parameters = plan.facts("mute", "conditioning", "imaging").caption
    if suffix in PICTURES:
        from shearfold.core.exporting import imaging_figures

        imaging_figures.save_analysis(path, analysis, picks, plan.settings.display, parameters)
        return
    with replacing(path) as temporary:
        if suffix != ".npz":
            _write_gather(temporary, gather, parameters, as_su=suffix == ".su")
            return
        with temporary.open("wb") as file:
            np.savez(
                file,
                samples=gather.samples,
                offset=gather.offsets,
                time=gather.axis.times,
                velocity=spectrum.velocities,
                semblance=spectrum.semblance,
                kind=gather.kind,
                at=gather.place,
                units=gather.units,
            )


def save_comparison(plan: Plan, comparison: Comparison, path: Path) -> None:
    from shearfold.core.exporting import imaging_figures

    parameters = plan.facts("mute", "conditioning", "moveout", "finishing").caption
    imaging_figures.save_comparison(path, comparison, plan.settings.display, parameters)


def _write_gather(
    path: Path, gather: VelocityGather, parameters: Sequence[str], *, as_su: bool
) -> None:
    headers = np.zeros((len(gather.offsets), 240), np.uint8)
    divisor = coordinate_divisor(*gather.place)
    x, y = np.array(gather.place) * divisor
    put(headers, {21: 1, 25: np.arange(len(headers)) + 1, 37: gather.offsets, 89: 1})
    put(
        headers,
        {29: np.where(gather.samples.any(axis=1), 1, 2), 71: -divisor if divisor > 1 else 1},
    )
    put(headers, {81: x, 85: y} if as_su else {181: x, 185: y})
    text = (
        f"Shearfold: {gather.title}, without moveout",
        *parameters,
        f"Bytes: {gather.offset_name.lower()} 37, scalar 71, location 181 and 185",
    )
    chunks = [(headers, gather.samples)]
    write_traces(path, chunks, gather.axis, text, units=gather.units, as_su=as_su, sorting=2)


def _write_analysis(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    analysis = analyse(plan, progress)
    picks = picks_at(plan, analysis.gather.place, analysis.gather.kind)
    for path in paths:
        save_analysis(plan, analysis, picks, path)
    return analysis.warnings


def _write_picks(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    for path in paths:
        write_velocity_file(path, complete(plan, velocities_of(plan)))
    return ()


def _write_offsets(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    diagrams = offset_diagrams(plan)
    for path in paths:
        if path.suffix.lower() in PICTURES:
            from shearfold.core.exporting.imaging_figures import save_diagrams

            save_diagrams(path, "Equivalent offset against time", diagrams, plan.facts().caption)
            continue
        with (
            replacing(path) as temporary,
            temporary.open("w", newline="", encoding="utf-8") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(("curve", "time_ms", "equivalent_offset"))
            for diagram in diagrams:
                for curve in diagram.curves:
                    points = zip(curve.y.round(4), curve.x.round(4), strict=True)
                    writer.writerows((curve.label, *point) for point in points)
    return ()


def _write_methods(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    comparison = compare_methods(plan, progress)
    for path in paths:
        save_comparison(plan, comparison, path)
    return comparison.warnings


IMAGING_PRODUCTS: dict[str, Product] = {
    "semblance": Product("Semblance and its gather", ANALYSIS_SUFFIXES, _write_analysis, True),
    "picks": Product("Velocity picks", (".csv",), _write_picks),
    "equivalent": Product("Equivalent-offset curves", (*PICTURES, ".csv"), _write_offsets),
    "methods": Product("Methods compared", PICTURES, _write_methods, needs_traces=True),
}
