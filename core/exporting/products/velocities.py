"""Velocity models, picks, and the analyses that they come from."""

from collections.abc import Sequence
from typing import NamedTuple

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.display.diagram import Diagram
from shearfold.core.earth.velocities import Velocities
from shearfold.core.exporting.formats import trace_format
from shearfold.core.exporting.product import (
    CSV,
    NPZ,
    PICTURES,
    SEGY_OR_SU,
    Output,
    Product,
    WithFacts,
)
from shearfold.core.io.npz import write_npz
from shearfold.core.io.segy.writer import write_velocity_gather
from shearfold.core.io.tables.velocity_file import write_velocity_file
from shearfold.core.io.tables.writer import write_csv
from shearfold.core.project.plan import Plan
from shearfold.core.project.velocity import as_velocities
from shearfold.core.tasks.velocities.analysis import Analysis, analyse
from shearfold.core.tasks.velocities.iteration import Iteration
from shearfold.core.tasks.velocities.migration_diagrams import convergence_diagram, offset_diagrams
from shearfold.core.tasks.velocities.picking import Pick, complete, picks_at, velocities_of


def _make_model(plan: Plan, progress: Progress) -> WithFacts[Velocities]:
    """Layers; or, since a table of layers has no positions, exact picks for each location."""
    if not plan.has_velocities:
        raise ShearfoldError("There are no velocities to export. Enter some first.")
    return WithFacts(as_velocities(plan.earth), plan.facts())


def picks_table(plan: Plan, velocities: Velocities) -> WithFacts[Velocities]:
    return WithFacts(complete(plan, velocities), plan.facts())


def _velocity_file(velocities: WithFacts[Velocities], out: Output) -> None:
    write_velocity_file(out.path, velocities.value)


VELOCITIES = Product("velocities", "Velocity model", _make_model, {CSV: _velocity_file})
PICKS = Product(
    "picks",
    "Velocity picks",
    lambda plan, _: picks_table(plan, velocities_of(plan)),
    {CSV: _velocity_file},
)


class PickedAnalysis(NamedTuple):
    analysis: Analysis
    picks: Sequence[Pick]


def picked(plan: Plan, analysis: Analysis, picks: Sequence[Pick]) -> WithFacts[PickedAnalysis]:
    facts = plan.facts("mute", "conditioning", "imaging")
    return WithFacts(PickedAnalysis(analysis, picks), facts, analysis.warnings)


def _make_analysis(plan: Plan, progress: Progress) -> WithFacts[PickedAnalysis]:
    analysis = analyse(plan, progress)
    return picked(plan, analysis, picks_at(plan, analysis.gather.place, analysis.gather.kind))


def _analysis_picture(result: WithFacts[PickedAnalysis], out: Output) -> None:
    from shearfold.core.exporting.figures.velocities import draw_analysis

    analysis, picks = result.value
    with out.figure(analysis.gather.title, result.facts.caption) as figure:
        draw_analysis(figure, analysis, picks, out.settings.display)


def _analysis_traces(result: WithFacts[PickedAnalysis], out: Output) -> None:
    gather = result.value.analysis.gather
    write_velocity_gather(
        out.path, gather, result.facts, trace_format(result.facts, gather.units, out)
    )


def _analysis_arrays(result: WithFacts[PickedAnalysis], out: Output) -> None:
    gather, spectrum = result.value.analysis.gather, result.value.analysis.spectrum
    write_npz(
        out.path,
        samples=gather.samples,
        offset=gather.offsets,
        time=gather.axis.times,
        velocity=spectrum.velocities,
        semblance=spectrum.semblance,
        kind=gather.kind,
        at=gather.place,
        units=gather.units,
    )


SEMBLANCE = Product(
    "semblance",
    "Semblance and its gather",
    _make_analysis,
    {PICTURES: _analysis_picture, SEGY_OR_SU: _analysis_traces, NPZ: _analysis_arrays},
    needs_traces=True,
)


class Diagrams(NamedTuple):
    title: str
    diagrams: Sequence[Diagram]


def _make_offsets(plan: Plan, progress: Progress) -> WithFacts[Diagrams]:
    diagrams = Diagrams("Equivalent offset against time", offset_diagrams(plan))
    return WithFacts(diagrams, plan.facts())


def convergence_figure(plan: Plan, iteration: Iteration) -> WithFacts[Diagrams]:
    title = "Velocity analysis at {:.10g}, {:.10g}".format(*iteration.place)
    diagram = convergence_diagram(iteration, plan.grid.units)
    return WithFacts(Diagrams(title, [diagram]), plan.facts("conditioning"))


def _diagrams_picture(result: WithFacts[Diagrams], out: Output) -> None:
    from shearfold.core.exporting.figures.diagrams import draw_diagram

    title, diagrams = result.value
    with out.figure(title, result.facts.caption) as figure:
        for place, diagram in enumerate(diagrams, 1):
            draw_diagram(figure.add_subplot(1, len(diagrams), place), diagram)


def _offsets_table(result: WithFacts[Diagrams], out: Output) -> None:
    rows = (
        (curve.label, time, offset)
        for diagram in result.value.diagrams
        for curve in diagram.curves
        for time, offset in zip(curve.y.round(4), curve.x.round(4), strict=True)
    )
    write_csv(out.path, ("curve", "time_ms", "equivalent_offset"), rows)


EQUIVALENT = Product(
    "equivalent",
    "Equivalent-offset curves",
    _make_offsets,
    {PICTURES: _diagrams_picture, CSV: _offsets_table},
)
CONVERGENCE = Product("convergence", "Convergence", None, {PICTURES: _diagrams_picture})
