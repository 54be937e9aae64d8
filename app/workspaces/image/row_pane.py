"""A page of the Image workspace: slices side by side, under the tools that choose and draw them."""

from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.image import slicing
from shearfold.core.binning.grid import Grid
from shearfold.core.display.panels import Panel
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.images import output_grid
from shearfold.widgets.controls.buttons import popup_button
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.panel_row import PanelRow


class RowPane(Pane):
    """Subclasses give ``refresh_for``, which is called once there are traces and velocities."""

    def __init__(self, document: Document, shell: Shell, *, delay_ms: int) -> None:
        super().__init__(document, shell, delay_ms=delay_ms)
        self.row, self.summary = PanelRow(), ElidedLabel()
        self.pages.addWidget(self.row)
        self.velocity_form = slicing.velocity_form(self)
        self.kind = ComboBox("Which slice of the volume is shown.", 8, slicing.SLICES)
        self.number = slicing.SliceNumber("The line's number, or the slice's time in ms or depth.")
        self.look = slicing.look_form(document, "same_gain")
        self.display = popup_button("Display", "Style, gain, clip, polarity and axes.", self.look)
        self.add_tools(self.kind, self.number, self.display)
        self._has_traces = False

        self.kind.currentIndexChanged.connect(self._turn_slice)
        self.number.valueChanged.connect(
            lambda number: slicing.slice_at(document, self.kind.currentData(), number)
        )
        self.row.view_added.connect(partial(slicing.CursorLink, self))
        self.row.described.connect(self.readout)
        self.row.stepped.connect(self.number.step)
        self.emptied.connect(lambda: self.summary.setText(""))

    def refresh_for(self, plan: Plan) -> None:
        raise NotImplementedError

    def reset(self) -> None:
        self._has_traces = False
        self.row.forget()

    def refresh(self) -> None:
        self.show_controls()
        plan = self.document.plan
        if plan is None or not plan.study.components:
            self.say(self.document.obstacle or slicing.NO_TRACES)
        elif not plan.has_velocities:
            self.say(slicing.NO_VELOCITIES)
        elif not self._has_traces:  # Apart, so that a drag cannot cancel the modelling
            self.request("traces", "Preparing traces", plan.study.traces, self._traces_ready)
        else:
            self.refresh_for(plan)

    def show_controls(self) -> None:
        plan = self.document.plan
        slicing.show_settings(self.document, self.look, self.velocity_form)
        if plan is None or not plan.study.components:
            for control in (self.velocity_form, self.kind, self.number):
                control.hide()
            return
        self.velocity_form.setVisible(not plan.has_velocities)
        panel = self.first_panel
        self.show_slice_of(
            panel.grid if panel and panel.grid and self.has_view else output_grid(plan)
        )

    def show_slice_of(self, grid: Grid | None) -> None:
        self.kind.setVisible(grid is not None and grid.shape[0] > 1)
        if grid is not None:
            display = self.document.settings.display
            self.kind.show_value(self.number.show_slice(grid, display, self.first_panel))

    @property
    def first_panel(self) -> Panel | None:
        return self.row.views[0].panel if self.row.views else None

    def show_row(self, warnings: tuple[str, ...]) -> None:
        """Once it has new panels."""
        self.warn(warnings)
        self.pages.setCurrentWidget(self.row)
        self.show_controls()

    def _turn_slice(self) -> None:
        kind, plan, panel = self.kind.currentData(), self.document.plan, self.first_panel
        if (
            panel is not None
            and panel.grid
            and (plan is None or panel.grid.frame != plan.grid.frame)
        ):
            slicing.slice_through_middle(self.document, kind, panel)  # Of a stacked file
        else:
            slicing.slice_through_pick(self.document, kind)

    def _traces_ready(self, _: object) -> None:
        self._has_traces = True
        self.refresh_soon()
