"""What the records say of the receivers: azimuths, statics and the common-receiver stack."""

from typing import Generic, NamedTuple, TypeVar

from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Panel
from shearfold.core.exporting.formats import trace_format
from shearfold.core.exporting.product import CSV, PICTURES, SEGY_OR_SU, Output, Product, WithFacts
from shearfold.core.exporting.products.stacks import section_picture
from shearfold.core.io.segy.writer import write_receiver_stack
from shearfold.core.io.tables.writer import write_receiver_table
from shearfold.core.processing.orientation import Orientations
from shearfold.core.processing.statics.receiver_stack import ReceiverStack
from shearfold.core.processing.statics.residual import StaticsEstimate
from shearfold.core.project.plan import Plan
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.records import receivers

Estimate = TypeVar("Estimate")


class ReceiverTable(NamedTuple, Generic[Estimate]):
    found: Estimate
    rows: list[receivers.Row]


def orientation_table(plan: Plan, found: Orientations) -> WithFacts[ReceiverTable[Orientations]]:
    rows = receivers.orientation_rows(plan.study.survey, found)
    return WithFacts(ReceiverTable(found, rows), plan.facts("conditioning"), found.warnings)


def statics_table(plan: Plan, found: StaticsEstimate) -> WithFacts[ReceiverTable[StaticsEstimate]]:
    rows = receivers.statics_rows(plan.study.survey, found)
    facts = plan.facts("mute", "conditioning", "moveout")
    return WithFacts(ReceiverTable(found, rows), facts, found.warnings)


def _table(table: WithFacts[ReceiverTable[Estimate]], out: Output) -> None:
    write_receiver_table(out.path, table.value.rows)


ORIENTATIONS: Product[WithFacts[ReceiverTable[Orientations]]] = Product(
    "orientations",
    "Estimated sensor azimuths",
    lambda plan, progress: orientation_table(plan, receivers.find_orientations(plan, progress)),
    {CSV: _table},
    needs_traces=True,
)
STATICS: Product[WithFacts[ReceiverTable[StaticsEstimate]]] = Product(
    "statics",
    "Estimated residual statics",
    lambda plan, progress: statics_table(plan, receivers.find_statics(plan, progress)),
    {CSV: _table},
    needs_traces=True,
)


class ReceiverSection(NamedTuple):
    stack: ReceiverStack
    survey: Survey
    panel: Panel


def _make_section(plan: Plan, progress: Progress) -> WithFacts[ReceiverSection]:
    stack = receivers.receiver_stack(plan, progress)
    section = ReceiverSection(stack, plan.study.survey, receivers.receiver_panel(plan, stack))
    facts = plan.facts("mute", "conditioning", "moveout")
    return WithFacts(section, facts, plan.conditioned(progress).warnings)


def _section_traces(section: WithFacts[ReceiverSection], out: Output) -> None:
    stack, survey, _ = section.value
    write_receiver_stack(
        out.path, stack, survey, section.facts, trace_format(section.facts, survey.units, out)
    )


def _section_picture(section: WithFacts[ReceiverSection], out: Output) -> None:
    section_picture(section.value.panel, section.facts, out)


RECEIVER_STACK = Product(
    "receiver_stack",
    "Common-receiver stack",
    _make_section,
    {SEGY_OR_SU: _section_traces, PICTURES: _section_picture},
    needs_traces=True,
)
