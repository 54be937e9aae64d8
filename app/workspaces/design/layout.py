"""The map, with the design's fields beside it."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QFrame, QScrollArea

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell, action_button
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap, size_text
from shearfold.core.display.diagram import Diagram
from shearfold.core.display.panels import grid_rulers
from shearfold.core.display.smoothing import load_smoothing
from shearfold.core.project.plan import Plan
from shearfold.core.survey.design import Design
from shearfold.core.tasks.fold.folds import fold_plan, make_fold
from shearfold.widgets import theme
from shearfold.widgets.controls.buttons import check_box
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.controls.plain import ElidedLabel, plain_label
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.fold_map_view import FoldMapView
from shearfold.widgets.plotting.colour_bar import ColourBar
from shearfold.widgets.plotting.rasters import PointCloud

_FROM_FILES = "These stations were read from files, so there is no design to edit."


class LayoutPane(Pane):
    """``side`` holds the fields, and stays in sight when a message replaces the map."""

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.fold: FoldMap | None = None
        self._asked: Design | None = None  # While it is being laid out
        self.form, self.note = OptionForm(Design.options().values()), plain_label(wrap=True)
        fields = column_of(
            action_button(shell, "survey.design", "New design"), self.form, self.note
        )
        fields.setContentsMargins(0, 0, 8, 0)
        fields.addStretch()
        self.side = QScrollArea(widgetResizable=True)
        self.side.setFrameShape(QFrame.Shape.NoFrame)
        self.side.setWidget(holding(fields))
        self.side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 42)

        self.map, self.colour_bar, self.profile = FoldMapView(), ColourBar(), DiagramView()
        self.patch = self.map.add(PointCloud(theme.PICKED, 4.5))
        self.patch.setZValue(-1)  # A halo: on a 2-D line it would hide every shot
        on_map = holding(row_of(self.map, self.colour_bar, spacing=0))
        self.page = holding(column_of((on_map, 1), (self.profile, 2), spacing=2))
        self.pages.addWidget(self.page)
        self.summary = ElidedLabel()
        self.shows_stations = check_box(
            "Stations",
            "Sources in red, receivers in blue, and one shot's live receivers ringed in yellow.",
            checked=True,
        )
        self.add_tools(self.summary, self.shows_stations)
        self.shows_stations.toggled.connect(self.start_again)
        self.form.edited.connect(self._edit)
        self.map.hovered.connect(self._describe)
        self.profile.described.connect(self.readout)
        document.changed.connect(self._show_fields)
        self.emptied.connect(lambda: self.summary.setText(""))

    def reset(self) -> None:
        self.fold = self._asked = None
        self._show_fields()

    def fit(self) -> None:
        self.map.fit()

    def refresh(self) -> None:
        if (plan := self.document.plan) is None:
            self.say(self.document.obstacle)
            return

        def work(progress: Progress) -> FoldMap:
            load_smoothing()
            return make_fold(fold_plan(plan), progress)

        self.request(plan.fold_key, "Counting fold", work, partial(self._show, plan))

    def _show_fields(self) -> None:
        design = self._asked or self.document.project.source.design
        self.form.setVisible(design is not None)
        self.note.setText(_FROM_FILES if design is None and self.document.study else "")
        if design is not None:
            self.form.show_units(design.units)
            self.form.show_values(partial(getattr, design), design.unused())

    def _edit(self, name: str, value: object) -> None:
        source = self.document.project.source
        try:
            self._asked = (self._asked or source.design or Design()).updated({name: value})
        except ShearfoldError as error:
            self._refuse(str(error))
            return
        self.document.change_source(replace(source, design=self._asked), failed=self._refuse)

    def _refuse(self, text: str) -> None:
        self._asked = None
        self._show_fields()
        self.document.refused.emit(text)

    def _show(self, plan: Plan, fold: FoldMap) -> None:
        survey, grid, top = plan.study.survey, fold.grid, max(fold.evenness.fold_max, 1)
        is_line, shows_stations = grid.shape[0] == 1, self.shows_stations.isChecked()
        self.map.heat.setVisible(not is_line)
        self.colour_bar.setVisible(not is_line)
        self.profile.setVisible(is_line)
        if is_line:
            self._show_profile(fold)
        else:
            self.map.show_fold(fold.fold, grid, top)
            self.colour_bar.show_range("Fold", 0, top)
        self.map.marginalia.units = grid.units
        self.map.show_layers(survey if shows_stations else None, grid=False, outlines=False)
        self.map.frame_places(
            np.hstack((survey.sources.places, survey.receivers.places)), go=self.fold is None
        )
        shots = np.flatnonzero(survey.sources_in_use)
        source = int(shots[len(shots) // 2])
        live = survey.stations_of(survey.pairs_of_source(source))[1]
        patch = survey.receivers.places[:, live], survey.sources.places[:, source]
        self.patch.show_points(*np.column_stack(patch))
        self.patch.setVisible(shows_stations)
        low, high = survey.offset_range
        self.summary.setText(
            f"{len(shots):,} shots, {survey.receivers_in_use.sum():,} receivers, "
            f"{survey.pair_count:,} traces, offsets {low:,.0f} to {high:,.0f} {survey.units}. "
            f"{fold.title} in {size_text(grid)} bins reaches {fold.evenness.fold_max}."
        )
        self.fold = fold
        self.pages.setCurrentWidget(self.page)

    def _show_profile(self, fold: FoldMap) -> None:
        along = grid_rulers(fold.grid)[0]
        diagram = Diagram(along.title, "Fold", y_down=False)
        edges = along.edges(fold.grid.shape[1])
        diagram.add(np.repeat(edges, 2), np.pad(np.repeat(fold.fold[0], 2), 1))
        self.profile.show_diagram(diagram)

    def _describe(self, x: float, y: float) -> None:
        text = f"{x:.1f}, {y:.1f} {self.document.units}"
        if self.fold is not None and (found := self.fold.grid.locate(x, y)):
            text += f"; {self.fold.grid.name(*found)}, fold {self.fold.fold[found]}"
        self.readout.emit(text)
