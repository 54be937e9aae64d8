"""Sensor azimuths, estimated from the records."""

from functools import partial

import numpy as np

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.exporting.products.receivers import ORIENTATIONS, orientation_table
from shearfold.core.processing.orientation import Orientations
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import receivers
from shearfold.core.tasks.records.gathers import gather_near
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.orientation_view import OrientationView

_SETTINGS = ("sensor_azimuth", "orientations", "vertical_polarity", "first_arrival", "band_pass")
_REACH_PIXELS = 8


class OrientationPane(FormPane):
    products = ("orientations",)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, _SETTINGS)
        self.found: Orientations | None = None
        self.view = OrientationView()
        self.pages.addWidget(self.view)
        self.apply = push_button(
            "Save and apply…", "Writes the azimuths as a table, and rotates by it.", self._apply
        )
        self.add_tools(self.summary, self.apply)
        self.view.receiver_chosen.connect(lambda row: shell.show_station("receiver", row))
        self.view.map.hovered.connect(self._describe)
        self.view.map.clicked.connect(self._click)

    def reset(self) -> None:
        self.found = None
        self.summary.setText("")

    def refresh_for(self, plan: Plan) -> None:
        def show(found: Orientations) -> None:
            self.view.show_orientations(plan.study.survey, found, refit=self.found is None)
            self.found = found
            self.summary.setText(receivers.orientation_summary(found))
            self.warn(found.warnings)
            self.pages.setCurrentWidget(self.view)

        settings = plan.settings
        key = plan.study, settings.conditioning, settings.file_stamps, plan.earth.is_marine
        self.request(key, "Estimating azimuths", partial(receivers.find_orientations, plan), show)

    def _receiver_at(self, x: float, y: float) -> int | None:
        plan = self.document.plan
        if plan is None or self.found is None:
            return None
        row, stations = gather_near(plan, "receiver", x, y), plan.study.survey.receivers
        reach = _REACH_PIXELS * self.view.map.box.viewPixelSize()[0]
        return row if np.hypot(stations.x[row] - x, stations.y[row] - y) < reach else None

    def _click(self, x: float, y: float) -> None:
        if (row := self._receiver_at(x, y)) is not None:
            self.shell.show_station("receiver", row)

    def _describe(self, x: float, y: float) -> None:
        text, row = f"{x:.1f}, {y:.1f} {self.document.units}", self._receiver_at(x, y)
        if row is not None and self.found and self.document.study:
            found, name = self.found, self.document.study.survey.receivers.name(row)
            text += f"; {name}: {found.verdicts[row]}, azimuth {found.sensors.azimuth[row]:.1f}°"
            text += "" if np.isnan(found.doubt[row]) else f" ± {found.doubt[row]:.1f}°"
        self.readout.emit(text)

    def _apply(self) -> None:
        found, plan = self.found, self.document.plan
        if not found or not plan or self.is_stale or self.pages.currentWidget() is not self.view:
            self.document.refused.emit("There is no estimate to apply yet.")
            return
        self.shell.export(
            self,
            ORIENTATIONS,
            result=orientation_table(plan, found),
            then=lambda path: self.document.change(orientations=path),
        )
