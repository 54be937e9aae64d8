"""Everything that can be exported."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.display.panels import tile_shown
from shearfold.core.exporting.appraisal_products import APPRAISAL_PRODUCTS
from shearfold.core.exporting.imaging_products import IMAGING_PRODUCTS
from shearfold.core.exporting.record_products import RECORD_PRODUCTS
from shearfold.core.exporting.saving import (
    FOLD_SUFFIXES,
    IMAGE_SUFFIXES,
    PICTURES,
    SEGY,
    Product,
    check_outputs,
    inputs_of,
    save_fold,
    save_image,
)
from shearfold.core.imaging.comparison import difference
from shearfold.core.io.atomic import replacing
from shearfold.core.io.segy.writer import (
    CCP_CROSSLINE_BYTE,
    CCP_INLINE_BYTE,
    write_prestack,
)
from shearfold.core.io.sps.writer import sps_paths, write_sps
from shearfold.core.io.tables.velocity_file import write_velocity_file
from shearfold.core.project.plan import Plan
from shearfold.core.project.velocity import as_velocities
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.stacks.comparing import image_pair, named_settings
from shearfold.core.tasks.stacks.images import make_image, output_grid


def _write_fold(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    fold = make_fold(plan, progress)
    for path in paths:
        save_fold(fold, path, progress, plan.settings.appraisal.epsg)
    return fold.warnings


def _write_stack(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    display = plan.settings.display
    is_picture = [path.suffix.lower() in PICTURES for path in paths]
    tile = tile_shown(output_grid(plan), display) if any(is_picture) else None
    image = make_image(plan, progress, tile if all(is_picture) else None)
    for path in paths:
        save_image(image, path, display, progress, plan.study)
    return image.warnings


def _write_binned(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    """Prestack traces in order of bin and offset, each in the bin of its point at the target."""
    binner, grid, survey = plan.binner, plan.grid, plan.study.survey
    if binner.is_depth_variant and binner.depth is None:
        raise ShearfoldError("A whole trace has one bin only at a given depth. Give --depth.")
    traces = plan.conditioned(progress)
    kept, bins = [], []
    for part in spans(survey.pair_count, 200_000):
        progress.report("Binning", part.start / survey.pair_count)
        pairs = np.arange(part.start, part.stop)
        column, row = np.floor(binner.in_bins(pairs))
        inside = (column >= 0) & (column < grid.shape[1]) & (row >= 0) & (row < grid.shape[0])
        inside &= traces.present(pairs)
        kept.append(pairs[inside])
        bins.append((row * grid.shape[1] + column)[inside].astype(np.int64))
    pairs, flat = np.concatenate(kept), np.concatenate(bins)
    order = np.lexsort((survey.offsets(pairs), flat))
    text = (
        f"Shearfold: prestack traces with {plan.method_name} bins, without moveout",
        *plan.facts("conditioning").caption,
        f"CMP headers are unchanged. CCP in-line at byte {CCP_INLINE_BYTE}, cross-line at "
        f"{CCP_CROSSLINE_BYTE}",
    )
    for path in paths:
        with replacing(path) as temporary:
            write_prestack(
                temporary, traces, pairs[order], text, progress, bins=(grid, flat[order])
            )
    return traces.warnings


def _write_difference(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    first, second = image_pair(plan, named_settings(plan), progress)
    for path in paths:
        save_image(difference(first, second), path, plan.settings.display, progress)
    return tuple(dict.fromkeys(first.warnings + second.warnings))


def _write_sps(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    for path in paths:
        check_outputs(sps_paths(path.with_suffix("")), (), inputs_of(plan.study))
        write_sps(plan.study.survey, path.with_suffix(""))
    return ()


def _write_velocities(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    """Layers; or, since a table of layers has no positions, exact picks for each location."""
    if not plan.has_velocities:
        raise ShearfoldError("There are no velocities to export. Enter some first.")
    for path in paths:
        write_velocity_file(path, as_velocities(plan.earth))
    return ()


PRODUCTS = {
    "fold": Product("Fold map", FOLD_SUFFIXES, _write_fold),
    "stack": Product("Section or volume", IMAGE_SUFFIXES, _write_stack, needs_traces=True),
    "difference": Product("Difference", IMAGE_SUFFIXES, _write_difference, needs_traces=True),
    "binned": Product("Binned prestack traces", SEGY, _write_binned, needs_traces=True),
    "velocities": Product("Velocity model", (".csv",), _write_velocities),
    "sps": Product("Geometry as SPS", (".sps",), _write_sps),
    **APPRAISAL_PRODUCTS,
    **RECORD_PRODUCTS,
    **IMAGING_PRODUCTS,
}


def check_product(plan: Plan, what: str, paths: Sequence[Path]) -> None:
    if what not in PRODUCTS:
        raise ShearfoldError(f"Cannot export {what!r}. Choose one of: {', '.join(PRODUCTS)}.")
    check_outputs(paths, PRODUCTS[what].suffixes, inputs_of(plan.study, *plan.settings.files))


def export_product(
    plan: Plan, what: str, paths: Sequence[Path], progress: Progress
) -> tuple[str, ...]:
    """Make one of ``PRODUCTS`` and write it. Returns its warnings."""
    check_product(plan, what, paths)
    return PRODUCTS[what].write(plan, paths, progress)
