"""First breaks, and the P statics derived from them."""

from typing import NamedTuple

from shearfold.core.base.progress import Progress
from shearfold.core.display.diagram import Diagram
from shearfold.core.exporting.product import CSV, PICTURES, Output, Product, WithFacts
from shearfold.core.io.tables.first_breaks import write_first_breaks
from shearfold.core.io.tables.writer import write_receiver_table
from shearfold.core.processing.statics.delay_times import RefractionStatics
from shearfold.core.processing.statics.first_breaks import FirstBreaks
from shearfold.core.project.plan import Plan
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.records import refraction
from shearfold.core.tasks.records.receivers import Row


class BreaksTable(NamedTuple):
    breaks: FirstBreaks
    survey: Survey


def breaks_table(plan: Plan, breaks: FirstBreaks) -> WithFacts[BreaksTable]:
    return WithFacts(BreaksTable(breaks, plan.study.survey), plan.facts(), breaks.warnings)


def _write_breaks(table: WithFacts[BreaksTable], out: Output) -> None:
    breaks, survey = table.value
    write_first_breaks(out.path, survey, breaks.times)


FIRST_BREAKS: Product[WithFacts[BreaksTable]] = Product(
    "first_breaks",
    "First breaks",
    lambda plan, progress: breaks_table(plan, refraction.find_first_breaks(plan, progress)),
    {CSV: _write_breaks},
    needs_traces=True,
)


class RefractionTable(NamedTuple):
    found: RefractionStatics
    rows: list[Row]
    diagrams: list[Diagram]
    summary: str


def refraction_table(plan: Plan, found: RefractionStatics) -> WithFacts[RefractionTable]:
    survey, diagrams = plan.study.survey, refraction.refraction_diagrams(plan, found)
    rows = refraction.refraction_rows(survey, found)
    summary = refraction.refraction_summary(found, survey.units)
    return WithFacts(RefractionTable(found, rows, diagrams, summary), plan.facts(), found.warnings)


def _make_statics(plan: Plan, progress: Progress) -> WithFacts[RefractionTable]:
    return refraction_table(plan, refraction.find_refraction_statics(plan, progress))


def _write_statics(table: WithFacts[RefractionTable], out: Output) -> None:
    write_receiver_table(out.path, table.value.rows)


def _draw_statics(table: WithFacts[RefractionTable], out: Output) -> None:
    from shearfold.core.exporting.figures.diagrams import draw_diagram

    with out.figure("Refraction statics", [table.value.summary]) as figure:
        for axes, diagram in zip(figure.subplots(2), table.value.diagrams, strict=True):
            draw_diagram(axes, diagram)


REFRACTION_STATICS = Product(
    "refraction_statics",
    "Refraction statics",
    _make_statics,
    {CSV: _write_statics, PICTURES: _draw_statics},
    needs_traces=True,
)
