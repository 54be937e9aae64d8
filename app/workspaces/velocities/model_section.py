"""The velocity model along the line."""

from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.display.panels import SLICE_OPTIONS, Display, tile_shown
from shearfold.core.exporting.products.velocities import MODEL_SECTION
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.velocities.gathering import usual_spacing
from shearfold.core.tasks.velocities.neighbourhood import nearest, with_smooth_picks
from shearfold.core.tasks.velocities.picking import as_changes, picked_places
from shearfold.core.tasks.velocities.section import ModelSection, colour_range, model_section
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.model_section_view import ModelSectionView

_SMOOTHED_SPACINGS = 3


class ModelSectionPane(FormPane):
    needs_traces = False
    products = (MODEL_SECTION.name,)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, ("section_of", "domain", *SLICE_OPTIONS, "smooth_picks"))
        self.view = ModelSectionView()
        self.pages.addWidget(self.view)
        self.smooth_button = push_button(
            "Smooth the picks", "Of both waves, over that length. Undo takes it back.", self._smooth
        )
        self.form.add_below(self.smooth_button)
        export = partial(shell.export, self, MODEL_SECTION)
        self.add_tools(self.summary, push_button("Export…", "As a picture or SEG-Y.", export))
        self.view.plot.hovered.connect(lambda x, y: self.readout.emit(self.view.describe(x, y)))
        self.view.plot.clicked.connect(self._analyse_near)

    def edit(self, name: str, value: object) -> None:
        others = dict.fromkeys(SLICE_OPTIONS) if name in SLICE_OPTIONS else {}
        self.document.override(**(others | {name: value}))

    def refresh_for(self, plan: Plan) -> None:
        settings = plan.settings
        self.form.show_values(settings.__getitem__, SLICE_OPTIONS * (plan.grid.shape[0] == 1))
        self.form.show_in_use({"smooth_picks": _smoothing_length(plan)})
        self.form.show_choices("domain", plan.earth.wave.domain)
        self.smooth_button.setEnabled(len(picked_places(plan)) > 1)
        tile = tile_shown(plan.grid, settings.display, nearest=True)
        key = plan.fold_key, settings.imaging.section_of, settings["domain"], settings.display
        work = partial(model_section, plan, tile=tile)
        self.request(key, "Sampling the model", work, partial(self._show, settings.display))

    def _show(self, display: Display, section: ModelSection) -> None:
        panel = section.panel(display)
        self.view.show_model(panel, colour_range(panel), section.marks_on(panel))
        self.summary.setText(", ".join(filter(None, (section.label, panel.slice_name))))
        self.warn(section.warnings)
        self.pages.setCurrentWidget(self.view)

    def _smooth(self) -> None:
        if (plan := self.document.plan) is None:
            return
        try:
            velocities = with_smooth_picks(plan.velocities, _smoothing_length(plan))
            self.document.apply(self.document.settings.updated(as_changes(velocities)))
        except ShearfoldError as error:
            self.document.refused.emit(str(error))

    def _analyse_near(self, x: float, y: float) -> None:
        plan, panel = self.document.plan, self.view.panel
        if plan is None or panel is None or not plan.study.components:
            return
        east, north = plan.grid.frame.to_map(*panel.in_frame(x, y))
        for place in nearest(picked_places(plan), (float(east), float(north)), 1):
            self.document.change(at=place)
            self.shell.action("process.velocity_analysis").trigger()


def _smoothing_length(plan: Plan) -> float:
    imaging = plan.settings.imaging
    return imaging.smooth_picks or _SMOOTHED_SPACINGS * (imaging.every or usual_spacing(plan))
