"""The table of bad channels."""

from collections.abc import Collection
from typing import Any, NamedTuple

from shearfold.core.exporting.product import CSV, Output, Product, WithFacts
from shearfold.core.io.tables.writer import write_receiver_table
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records.channels import Channel, ChannelReport, find_bad_channels


class ChannelTable(NamedTuple):
    found: ChannelReport
    rows: list[dict[str, Any]]


def channel_table(
    plan: Plan, found: ChannelReport, spared: Collection[Channel] = ()
) -> WithFacts[ChannelTable]:
    return WithFacts(ChannelTable(found, found.rows(spared)), plan.facts(), found.warnings)


def _table(table: WithFacts[ChannelTable], out: Output) -> None:
    write_receiver_table(out.path, table.value.rows)


BAD_CHANNELS: Product[WithFacts[ChannelTable]] = Product(
    "bad_channels",
    "Bad channels",
    lambda plan, progress: channel_table(plan, find_bad_channels(plan, progress)),
    {CSV: _table},
    needs_traces=True,
)
