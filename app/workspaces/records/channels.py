"""The bad channels that the records show, for the user to accept."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.exporting.products.channels import BAD_CHANNELS, channel_table
from shearfold.core.processing import bad_channels
from shearfold.core.processing.steps.edits import Editing
from shearfold.core.processing.steps.rotation import Orienting
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records.channels import Channel, ChannelReport, find_bad_channels
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of
from shearfold.widgets.map_view import MapView

_COLOURS = {
    bad_channels.DEAD: theme.MUTED,
    bad_channels.NOISY: theme.SERIES[1],
    bad_channels.HUM: theme.SERIES[2],
    bad_channels.REVERSED: theme.SERIES[4],
}
_HEADINGS = ("Receiver", "Component", "Fault", "Evidence")


class ChannelsPane(FormPane):
    products = ("bad_channels",)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, ("bad_channels",))
        self.found: ChannelReport | None = None
        self.map, self.list, self._page = MapView(), QTreeWidget(), QWidget()
        self.rings = self.map.add(pg.ScatterPlotItem(size=13, brush=None))
        self.list.setHeaderLabels(_HEADINGS)
        self.list.setRootIsDecorated(False)
        self.list.setToolTip("Untick a channel to keep it. Double-click one for its gather.")
        self._page.setLayout(column_of((self.map, 2), (self.list, 3)))
        self.pages.addWidget(self._page)
        self.apply = push_button(
            "Save and apply…",
            "Writes a table, by which the ticked channels are killed or reversed.",
            self._apply,
        )
        self.add_tools(self.summary, self.apply)
        self._listed: list[tuple[Channel, QTreeWidgetItem]] = []
        self.list.itemActivated.connect(self._show_gather)

    def fit(self) -> None:
        self.map.fit()

    def reset(self) -> None:
        self.found, self._listed = None, []
        self.list.clear()
        self.summary.setText("")

    def refresh_for(self, plan: Plan) -> None:
        asked = plan.settings.conditioning.only(Orienting, Editing)
        key = plan.study, asked, plan.settings.file_stamps
        self.request(key, "Checking channels", partial(find_bad_channels, plan), self._show)

    def _show(self, found: ChannelReport) -> None:
        survey, faults, spared = found.survey, found.faults, self._spared()
        places, is_new = survey.receivers.places, self.found is None
        used = places[:, survey.receivers_in_use]
        self.map.show_stations(np.empty((2, 0)), used, survey.units, refit=is_new)
        pens = {fault: theme.pen(colour, width=2) for fault, colour in _COLOURS.items()}
        rows = [channel.receiver for channel in faults]
        self.rings.setData(*places[:, rows], pen=[pens[fault] for fault in faults.values()])
        self.found, self._listed = found, []
        self.list.clear()
        for channel, fault in faults.items():
            name = survey.receivers.name(channel.receiver)
            item = QTreeWidgetItem([name, channel.component.label, fault, found.evidence(channel)])
            is_spared = channel in spared
            item.setCheckState(0, Qt.CheckState.Unchecked if is_spared else Qt.CheckState.Checked)
            item.setForeground(2, _COLOURS[fault])
            self.list.addTopLevelItem(item)
            self._listed.append((channel, item))
        for column in range(len(_HEADINGS)):
            self.list.resizeColumnToContents(column)
        self.apply.setEnabled(bool(faults))
        self.summary.setText(found.summary)
        self.warn(found.warnings)
        self.pages.setCurrentWidget(self._page)

    def _spared(self) -> set[Channel]:
        unticked = Qt.CheckState.Unchecked
        return {channel for channel, item in self._listed if item.checkState(0) == unticked}

    def _show_gather(self, item: QTreeWidgetItem) -> None:
        channel, _ = self._listed[self.list.indexOfTopLevelItem(item)]
        self.shell.show_station("receiver", channel.receiver)

    def _apply(self) -> None:
        found, plan = self.found, self.document.plan
        if not found or not plan or self.is_stale:
            self.document.refused.emit("The channels have not been checked yet.")
            return
        self.shell.export(
            self,
            BAD_CHANNELS,
            result=channel_table(plan.varied(bad_channels=None), found, self._spared()),
            then=lambda path: self.document.change(bad_channels=path),
        )
