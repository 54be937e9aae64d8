"""The Design Survey dialog."""

import numpy as np
from PySide6.QtWidgets import QWidget

from shearfold.app.dialogs.stage_dialog import StageDialog
from shearfold.app.window.jobs import Jobs
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap, size_text
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.project import DataSource, Project
from shearfold.core.project.study import open_project
from shearfold.core.survey.design import Design
from shearfold.core.tasks.fold.verdict import make_judged_fold
from shearfold.widgets import theme
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.plain import plain_label
from shearfold.widgets.map_view import MapView
from shearfold.widgets.plotting.rasters import PointCloud


class DesignDialog(StageDialog[Design]):
    def __init__(self, parent: QWidget, jobs: Jobs, design: Design, vpvs: float | None) -> None:
        super().__init__(parent, jobs, "Design survey", design)
        self._vpvs = vpvs
        self.map, self.summary = MapView(), plain_label(wrap=True)
        self.patch = self.map.add(PointCloud(theme.PICKED, 4.5))
        self.patch.setZValue(-1)  # A halo: on a 2-D line it would hide every shot
        side = holding(column_of((self.map, 1), self.summary))
        self.show_beside(side)

    def preview(self) -> None:
        design, vpvs = self.stage, self._vpvs
        self.form.show_units(design.units)

        def work(progress: Progress) -> tuple[Plan, FoldMap]:
            study = open_project(Project(DataSource(design=design)), progress)
            plan = resolve(study, study.settings.updated({"vpvs": vpvs}))
            return plan, make_judged_fold(plan, progress)

        self.jobs.submit(self, "Laying out", work, self._show, failed=self._refuse)

    def _show(self, result: tuple[Plan, FoldMap]) -> None:
        plan, fold = result
        survey = plan.study.survey
        self.map.show_survey(survey, refit=True)
        source = len(survey.sources) // 2
        live = survey.stations_of(survey.pairs_of_source(source))[1]
        patch = survey.receivers.places[:, live], survey.sources.places[:, source]
        self.patch.show_points(*np.column_stack(patch))
        self.ok_button.setEnabled(True)
        low, high = survey.offset_range
        self.summary.setText(
            f"{len(survey.sources):,} shots (red), {len(survey.receivers):,} receivers (blue), "
            f"{survey.pair_count:,} traces, offsets {low:,.0f} to {high:,.0f} {survey.units}. One "
            f"shot and its live receivers are ringed in yellow.\nAsymptotic fold at Vp/Vs "
            f"{plan.binner.vpvs:g} in {size_text(fold.grid)} bins reaches "
            f"{fold.evenness.fold_max}. {fold.headline}"
        )

    def _refuse(self, text: str) -> None:
        self.banner.say(text)
        self.ok_button.setEnabled(False)
