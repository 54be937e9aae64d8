"""Exports of prestack records, and of what they say of the receivers."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import spans
from shearfold.core.exporting.saving import PICTURES, SEGY, Product
from shearfold.core.io.atomic import replacing
from shearfold.core.io.segy.writer import coordinate_divisor, put, write_prestack, write_traces
from shearfold.core.io.tables.writer import write_receiver_table
from shearfold.core.processing.receiver_stack import ReceiverStack
from shearfold.core.project.plan import Plan
from shearfold.core.project.records import conditioned_traces
from shearfold.core.tasks.records import receivers

TABLES = (".csv",)


def write_rows(path: Path, rows: Sequence[receivers.Row]) -> None:
    with replacing(path) as temporary:
        write_receiver_table(temporary, rows)


def _write_records(
    plan: Plan, paths: Sequence[Path], progress: Progress, rotated: str | None = None
) -> tuple[str, ...]:
    """Conditioned traces by source and receiver: the chosen component, or one rotated afresh."""
    survey, asked = plan.study.survey, plan.settings.conditioning
    asked = asked.updated({"component": rotated}) if rotated else asked
    traces = conditioned_traces(plan.study, asked, progress, rotate=rotated is not None)
    kept = []
    for part in spans(survey.pair_count, 2**20):
        pairs = np.arange(part.start, part.stop)
        kept.append(pairs[traces.present(pairs) & plan.binner.takes(*survey.stations_of(pairs))])
    pairs = np.concatenate(kept)
    if not len(pairs):
        raise ShearfoldError("No trace is left to write. Check the offset limits and the kills.")
    text = [f"Shearfold: {traces.component} traces, without moveout", plan.study.name]
    if rotated:
        text.append("Radial points from source to receiver; transverse is 90° clockwise from it")
    elif traces.reverses:
        text.append("Trailing spread reversed")
    text += conditioning_lines(plan)
    for path in paths:
        with replacing(path) as temporary:
            write_prestack(temporary, traces, pairs, text, progress)
    return traces.warnings


def conditioning_lines(plan: Plan) -> list[str]:
    """For captions and headers of what has not been binned."""
    binning = plan.facts().caption
    return [line for line in plan.facts("conditioning").caption if line not in binning]


def _write_orientations(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    found = receivers.find_orientations(plan, progress)
    for path in paths:
        write_rows(path, receivers.orientation_rows(plan.study.survey, found))
    return found.warnings


def _write_statics(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    found = receivers.find_statics(plan, progress)
    for path in paths:
        write_rows(path, receivers.statics_rows(plan.study.survey, found))
    return found.warnings


def _write_receiver_stack(plan: Plan, paths: Sequence[Path], progress: Progress) -> tuple[str, ...]:
    stack = receivers.receiver_stack(plan, progress)
    panel = receivers.receiver_panel(plan, stack)
    parameters = plan.facts("mute", "conditioning", "moveout").caption
    for path in paths:
        suffix = path.suffix.lower()
        with replacing(path) as temporary:
            if suffix in PICTURES:
                from shearfold.core.exporting.figures import save_panel_figure

                save_panel_figure(temporary, suffix, panel, plan.settings.display, parameters)
                continue
            text = (
                "Shearfold: common-receiver stack, after moveout",
                *parameters,
                "Bytes: receiver number 13, fold 33, scalar 71, receiver position 81 and 85",
            )
            chunks = [(_receiver_headers(plan, stack), panel.values)]
            units = plan.grid.units
            write_traces(temporary, chunks, stack.axis, text, units=units, as_su=suffix == ".su")
    return plan.conditioned(progress).warnings


def _receiver_headers(plan: Plan, stack: ReceiverStack) -> np.ndarray:
    survey = plan.study.survey
    used = survey.receivers_in_use
    x, y, fold = survey.receivers.x[used], survey.receivers.y[used], stack.fold[used]
    divisor = coordinate_divisor(x, y)
    headers = np.zeros((len(x), 240), np.uint8)
    put(headers, {13: np.arange(1, len(x) + 1), 29: np.where(fold, 1, 2), 89: 1})
    put(headers, {33: np.minimum(fold, 32767), 71: -divisor if divisor > 1 else 1})
    put(headers, {81: x * divisor, 85: y * divisor})
    return headers


_product = partial(Product, needs_traces=True)
RECORD_PRODUCTS: dict[str, Product] = {
    "radial": _product("Radial traces", SEGY, partial(_write_records, rotated="radial")),
    "transverse": _product(
        "Transverse traces", SEGY, partial(_write_records, rotated="transverse")
    ),
    "conditioned": _product("Conditioned traces", SEGY, _write_records),
    "orientations": _product("Estimated sensor azimuths", TABLES, _write_orientations),
    "statics": _product("Estimated receiver statics", TABLES, _write_statics),
    "receiver_stack": _product(
        "Common-receiver stack", (*SEGY, ".su", *PICTURES), _write_receiver_stack
    ),
}
