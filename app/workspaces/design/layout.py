"""The design's map, between its fields and its figures."""

import numpy as np
from PySide6.QtWidgets import QLabel

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.design.fields import IN_THE_LIST, DesignFields
from shearfold.app.workspaces.design.infill import InfillPanel
from shearfold.app.workspaces.design.map_editing import MAP_TOOLS, MapEditor
from shearfold.app.workspaces.design.quoting import FigurePanel
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap, size_text
from shearfold.core.display.diagram import Diagram
from shearfold.core.display.land_drawing import LandDrawing, Underlay
from shearfold.core.display.panels import grid_rulers
from shearfold.core.display.smoothing import load_smoothing
from shearfold.core.io.gis.underlay import survey_underlay
from shearfold.core.project.plan import Plan
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.fold.folds import fold_plan, make_fold
from shearfold.widgets.controls.buttons import check_box, popup_button, push_button
from shearfold.widgets.controls.layouts import Pages, column_of, holding, row_of
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.controls.segments import Segments
from shearfold.widgets.design.land_view import LandView, key_text
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.plotting.colour_bar import ColourBar

_LAYERS = {
    "Fold": "By the method and in the bins that are set.",
    "Stations": "A selected shot's live receivers are ringed in yellow.",
    "Moved and dropped": "Rings mark the stations that moved, and crosses those left out.",
    "Full-fold area": "At the target: P-S as a full line, and P-P dashed.",
    "Picture": "The GeoTIFF under the map.",
}
_NOTHING_OPEN = (
    "Drop a lease on the window, or press Boundary: GeoJSON, a shapefile, KML or a table of "
    "vertices. Or press New design, and draw one. Open a survey (File menu) to see its figures."
)


class LayoutPane(Pane):
    """``side`` holds the fields, and stays in sight when a message replaces the map."""

    outlives_edits = True
    products = ("sps", "report", "stations")

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.fold: FoldMap | None = None
        self._survey: Survey | None = None  # The one on the map
        self._drawing = LandDrawing()
        self._underlay: Underlay | None = None
        self._underlay_key: object = None
        self._place: object = None
        self.side = DesignFields(document, shell)
        self.form = self.side.form
        self.tables = dict.fromkeys(IN_THE_LIST, self.side.land)  # For the search for controls

        self.map, self.colour_bar, self.profile = LandView(), ColourBar(), DiagramView()
        self.editor = MapEditor(document, self.map)
        self.figures = FigurePanel(document, shell)
        self.panels = Pages()
        self.infill = InfillPanel(document, self.map)
        self.panels.addWidget(self.figures)
        self.panels.addWidget(self.infill)
        self.panels.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 50)
        self.summary, self.hint, self.key = ElidedLabel(), ElidedLabel(), QLabel()
        self.key.setMinimumWidth(10)
        self.summary.setContentsMargins(12, 0, 0, 0)
        self.delete_button = push_button("Delete", "Or press Delete.", self.editor.delete)
        self.restore_button = push_button(
            "Restore", "Gives the station back to the design.", self.editor.restore
        )
        on_map = holding(row_of(self.map, self.colour_bar, spacing=0))
        middle = column_of((on_map, 1), (self.profile, 2), self.key, self.hint, spacing=2)
        self.page = holding(row_of((holding(middle), 1), self.panels, spacing=6))
        self.pages.addWidget(self.page)

        self.map_tools = Segments()
        for name, (caption, tip) in MAP_TOOLS.items():
            self.map_tools.add(name, caption, tip)
        self.layers = {name: check_box(name, tip, checked=True) for name, tip in _LAYERS.items()}
        layers = popup_button(
            "Layers  ", "What the map shows.", holding(column_of(*self.layers.values()))
        )
        self.add_tools(
            self.map_tools, layers, self.summary, self.restore_button, self.delete_button
        )
        self.map_tools.setMinimumHeight(self.delete_button.sizeHint().height())
        for box in self.layers.values():
            box.toggled.connect(self._show_layers)
        self.map_tools.chosen.connect(self.editor.choose)
        self.editor.changed.connect(self._show_selection)
        self.side.land.shape_chosen.connect(self.editor.select_shape)
        self.figures.counted.connect(self._show_layers)
        self.editor.hole_picked.connect(self.infill.pick)
        self.infill.accepted.connect(lambda: self.editor.choose("select"))
        self.map.hovered.connect(self._describe)
        self.profile.described.connect(self.readout)
        document.changed.connect(self.editor.redraw)
        self.emptied.connect(self._show_selection)

    def reset(self) -> None:
        self.fold = self._survey = None
        self.figures.reset()
        self.editor.choose("select")

    def fit(self) -> None:
        self.map.fit()

    def refresh(self) -> None:
        if (plan := self.document.plan) is None:
            self.say(self.document.obstacle if self.document.study else _NOTHING_OPEN)
            return

        def work(progress: Progress) -> tuple[FoldMap, LandDrawing]:
            load_smoothing()
            return make_fold(fold_plan(plan), progress), LandDrawing.of(plan.study.survey)

        self.request(plan.fold_key, "Counting fold", work, lambda made: self._show(plan, *made))
        self.figures.follow(plan, counts=not self.is_stale)
        self._read_underlay(plan)
        self._show_selection()

    def _read_underlay(self, plan: Plan) -> None:
        path, survey = plan.settings.designing.underlay, plan.study.survey
        key = path, survey.system.epsg, survey.units, path and plan.settings.file_stamps
        # One that was refused for lying elsewhere is tried again once the design has moved.
        design = plan.study.project.source.design
        place = design and (design.first_shot, design.boundary, design.has_boundary)
        if key == self._underlay_key and (self._underlay is not None or place == self._place):
            return
        self._underlay_key, self._place, lane = key, place, (self, "picture")
        self.document.jobs.drop(lane)
        self._show_underlay(None)

        def work(progress: Progress) -> Underlay:
            assert path is not None
            return survey_underlay(path, survey, progress)

        if path is not None:
            self.document.jobs.submit(lane, "Reading the picture", work, self._show_underlay)

    def _show_underlay(self, underlay: Underlay | None) -> None:
        self._underlay = underlay
        self._show_layers()

    def _show(self, plan: Plan, fold: FoldMap, drawing: LandDrawing) -> None:
        survey, grid, top = plan.study.survey, fold.grid, max(fold.evenness.fold_max, 1)
        is_line = grid.shape[0] == 1
        self.colour_bar.setVisible(not is_line)
        self.profile.setVisible(is_line)
        if is_line:
            self._show_profile(fold)
        else:
            self.map.show_fold(fold.shown, grid, top)
            self.colour_bar.show_range("Fold", 0, top)
        self.map.marginalia.units = grid.units
        extent = drawing.extent(survey)
        is_lost = self.fold is None or not self.map.is_in_sight(extent)
        self.fold, self._survey, self._drawing = fold, survey, drawing
        self._show_layers()
        self.map.frame_places(extent, go=is_lost or not self.map.is_zoomed)
        self.summary.setText(f"{fold.title}, {size_text(grid)} bins, {survey.pair_count:,} traces")
        self.pages.setCurrentWidget(self.page)
        self._show_selection()
        self.figures.follow(plan, counts=not self.is_stale)

    def _show_layers(self) -> None:
        if self.fold is None:
            return
        shown = {name for name, box in self.layers.items() if box.isChecked()}
        is_area, figures = self.fold.grid.shape[0] > 1, self.figures.found
        covers = figures.cover if figures and is_area and "Full-fold area" in shown else {}
        self.map.heat.setVisible(is_area and "Fold" in shown)
        stations = self._survey if "Stations" in shown else None
        self.map.show_layers(stations, grid=False, outlines=False)
        self.map.patch.setVisible(stations is not None)
        self.map.show_land(self._drawing, marks="Moved and dropped" in shown)
        self.map.show_full_fold({wave: cover.outlines for wave, cover in covers.items()})
        self.map.show_underlay(self._underlay if "Picture" in shown else None)
        self.key.setText(key_text(self._drawing, has_full_fold=bool(covers)))

    def _show_selection(self) -> None:
        editor, station = self.editor, self.editor.station
        can_edit = self.has_view and self.document.project.source.design is not None
        self.map_tools.setEnabled(can_edit)
        self.map_tools.show_value(editor.tool)
        self.hint.setText(editor.hint if can_edit else "")
        stands = station is not None and station.row is not None
        self.delete_button.setVisible(stands or editor.shape is not None)
        self.restore_button.setVisible(editor.can_restore)
        is_infill = editor.tool == "infill" and can_edit
        self.panels.setCurrentWidget(self.infill if is_infill else self.figures)
        if is_infill and self.isVisible():
            self.infill.follow()
        else:
            self.infill.put_away()
        self.side.land.show_land()
        entry = self.side.land.chosen
        if editor.shape is not None or (entry and isinstance(entry.key, int)):
            self.side.land.select(editor.shape)
        study = self.document.study
        if study is not None and (survey := self._survey) is study.dataset.survey and survey:
            source = station.row if station and station.edit.kind == "source" else None
            if source is None and survey.staking is None:
                shots = np.flatnonzero(survey.sources_in_use)
                source = int(shots[len(shots) // 2])
            self.map.show_patch(survey, source)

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
