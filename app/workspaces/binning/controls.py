"""The binning controls, above the folded forms of all other settings."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFrame,
    QLabel,
    QScrollArea,
)

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.binning.about_example import AboutExample
from shearfold.app.workspaces.common.forms import add_velocity_buttons, show_components
from shearfold.core.binning.methods import METHODS
from shearfold.core.binning.settings import MAX_RATIO
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import options_of
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.folder import Folder
from shearfold.widgets.controls.layouts import column_of, holding, row_of
from shearfold.widgets.controls.option_form import ComboBox, OptionForm
from shearfold.widgets.controls.value_slider import ValueSlider

_ALWAYS_SHOWN = ("min_offset", "max_offset")
_APPRAISAL = ("epsg", "area", "versus")
# These have controls of their own, here or in the velocity editor.
_ELSEWHERE = (
    "method",
    "vpvs",
    "depth",
    "bin",
    "layers",
    "vp_rms",
    "vps_rms",
    "vps_mig",
    "ties",
    *ANALYSIS_OPTIONS,
)
_FOLDERS = {
    "Velocities": ("velocities", "binning", "reflector", "datum"),
    "Grid": ("gridding",),
    "Selection": ("selecting",),
    "Moveout and mutes": ("moveout", "mute"),
    "Traces": ("conditioning",),
    "DMO and migration": ("imaging",),
    "After the stack": ("finishing",),
}


class Controls(QScrollArea):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(widgetResizable=True)
        self._document = document
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        options = options_of()
        self.method = ComboBox(options["method"].help, 13)
        self.method.offer({name: method.label for name, method in METHODS.items()})
        self.vpvs = ValueSlider(
            "Vp/Vs",
            "The ratio used for binning. It leaves the moveout alone unless linked.",
            3,
            1,
            MAX_RATIO,
        )
        self.bin = ValueSlider(
            "In-line bin",
            "The bins' length along the in-line, in the survey's unit.",
            3,
            0.001,
            1e6,
        )
        self.across = QDoubleSpinBox(decimals=3, minimum=0.001, maximum=1e6)
        self.across.setKeyboardTracking(False)
        self.across.setToolTip("The bins' length across the in-line, in the survey's unit.")
        self.across.setFixedWidth(self.bin.spin.width())
        self._across_label = QLabel("Cross-line bin")
        self.cmp_button = push_button(
            "CMP", "Half the station interval.", partial(document.change, bin="cmp")
        )
        self.optimum_button = push_button(
            "Optimum",
            "The size at which asymptotic fold is even; it follows Vp/Vs.",
            partial(document.change, bin="optimum"),
        )
        self.use_depth = QCheckBox("Target depth")
        self.target = ValueSlider(
            self.use_depth,
            "Below the datum, in the survey's unit. Fold is counted there, under the mute.",
            0,
            1,
            1e6,
        )

        self.column = column_of(spacing=5)
        body = holding(self.column)
        self.column.setContentsMargins(8, 6, 8, 6)
        self.column.addLayout(row_of(QLabel("Method"), self.method))
        self.column.addWidget(self.vpvs)
        self.column.addWidget(self.bin)
        self.column.addLayout(row_of(self._across_label, self.across))
        self.column.addLayout(row_of(self.cmp_button, self.optimum_button))
        self.column.addWidget(self.target)
        self.forms = [OptionForm(options[name] for name in _ALWAYS_SHOWN)]
        self.column.addWidget(self.forms[0])
        self.column.addWidget(AboutExample(document))
        self.folders: list[Folder] = []
        for title, stages in _FOLDERS.items():
            names = [name for name in options_of(*stages) if name not in _ELSEWHERE + _ALWAYS_SHOWN]
            self._add_folder(title, OptionForm(options[name] for name in names))
        self._add_folder("Maps and report", OptionForm(options[name] for name in _APPRAISAL))
        add_velocity_buttons(self.form_of("vp"), shell)
        self.column.addStretch()
        self.setWidget(body)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 32 + 12)

        self.method.currentIndexChanged.connect(self._choose_method)
        self.vpvs.chosen.connect(lambda ratio: document.change(vpvs=ratio))
        self.bin.chosen.connect(lambda size: self._resize_bins(size, None))
        self.across.valueChanged.connect(lambda size: self._resize_bins(None, size))
        self.target.chosen.connect(lambda depth: document.change(depth=depth))
        self.use_depth.toggled.connect(self._toggle_depth)
        for slider in (self.vpvs, self.bin, self.target):
            slider.dragging.connect(document.set_dragging)
        for form in self.forms:
            form.edited.connect(lambda name, value: document.override(**{name: value}))
        document.changed.connect(self._show)
        document.opened.connect(self._show_units)
        body.setEnabled(False)  # Until a survey gives the sliders their values
        document.opened.connect(lambda: body.setEnabled(True))

    def form_of(self, name: str) -> OptionForm:
        return next(form for form in self.forms if name in form.editors)

    def _add_folder(self, title: str, form: OptionForm) -> None:
        self.forms.append(form)
        self.folders.append(Folder(title, form))
        self.column.addWidget(self.folders[-1])

    def _choose_method(self) -> None:
        method, plan = self.method.currentData(), self._document.plan
        depth = {"depth": plan.target} if plan and method == "ccp" else {}
        self._document.change(method=method, **depth)

    def _toggle_depth(self, is_on: bool) -> None:
        self._document.change(depth=self.target.spin.value() if is_on else None)

    def _resize_bins(self, along: float | None, across: float | None) -> None:
        plan = self._document.plan
        if plan is None:
            self._document.change(bin=self.bin.spin.value())
        elif plan.grid.shape[0] == 1:
            self._document.change(bin=along)
        else:
            self._document.change(bin=(along or plan.grid.size[0], across or plan.grid.size[1]))

    def _show_units(self) -> None:
        for form in self.forms:
            form.show_units(self._document.units)

    def _show(self) -> None:
        settings, plan = self._document.settings, self._document.plan
        self.method.show_value(settings.binning.method)
        if not self._document.is_dragging:
            for form in self.forms:
                form.show_values(settings.__getitem__)
                show_components(form, plan)
            for folder, form in zip(self.folders, self.forms[1:], strict=True):
                folder.show_count(len(form.options.keys() & settings.changed().keys()))
        if plan is not None:
            self._show_sliders(plan)

    def _show_sliders(self, plan: Plan) -> None:
        grid, ratio, sizes = plan.grid, plan.binner.vpvs, plan.sizes
        own = [plan.model_ratio] if plan.has_velocities else []
        self.vpvs.setEnabled(plan.earth.wave == Wave.PS)
        self.vpvs.show_value(
            ratio, (1, 3.4 if max([ratio, *own]) <= 3.4 else 10), [1.5, 2, 2.5, 3, *own]
        )
        cmp, optimum = sizes["cmp"][0], sizes["optimum"][0]
        self.bin.show_value(
            grid.size[0], (0.4 * cmp, 3.2 * cmp), [cmp, optimum, 2 * cmp, 2 * optimum], grid.units
        )
        deepest = max(
            plan.study.survey.offset_range[1], 1.5 * float(plan.earth.central.depth[-1]), 100
        )
        self.target.show_value(
            plan.target,
            (deepest / 100, deepest),
            plan.earth.central.depth[1:11].tolist(),
            grid.units,
        )
        with QSignalBlocker(self.use_depth), QSignalBlocker(self.across):
            self.use_depth.setChecked(plan.binner.depth is not None)
            self.across.setSuffix(f" {grid.units}")
            self.across.setValue(grid.size[1])
        self.across.setVisible(grid.shape[0] > 1)
        self._across_label.setVisible(grid.shape[0] > 1)
