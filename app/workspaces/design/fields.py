"""The column beside the design's map: its land, its fields, and the target and prices."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell, action_button
from shearfold.app.workspaces.common.forms import show_components
from shearfold.app.workspaces.design.designing import change_design
from shearfold.app.workspaces.design.land_list import LandList
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.reading import Reading
from shearfold.core.project.settings import options_of
from shearfold.core.survey.brief import PRICES
from shearfold.core.survey.design import CREW_OPTIONS, HAND_OPTIONS, LAND_FILES, Design
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.option_form import OptionForm
from shearfold.widgets.controls.plain import plain_label

IN_THE_LIST = (*LAND_FILES, *HAND_OPTIONS)
_FROM_FILES = "These stations were read from files, so there is no design to edit."
_POSITION = ("shot_shift", "first_shot", "water_depth", "units", "epsg")
_FOLDED = {
    "Velocities and bins": ("vp", "vs", "max_offset_depth", "method", "vpvs", "bin"),
    "Prices": PRICES,
    "Dip and frequency": tuple(name for name in options_of("quoting") if name not in PRICES),
}


class DesignFields(QScrollArea):
    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(widgetResizable=True)
        self._document = document
        self.land = LandList(document, shell)
        own = [each for name, each in Design.options().items() if name not in IN_THE_LIST]
        self.form = OptionForm(
            [*own, Reading.options()["epsg"]],
            {"Position": _POSITION, "Numbering for SPS": CREW_OPTIONS},
        )
        names = ("depth", *(name for group in _FOLDED.values() for name in group))
        self.target = OptionForm((options_of()[name] for name in names), _FOLDED)
        self.note = plain_label(_FROM_FILES, wrap=True)
        self.new_button = action_button(shell, "survey.design", "New design")
        column = column_of(self.new_button, self.land, self.note, self.form, self.target, spacing=5)
        column.setContentsMargins(0, 0, 6, 0)
        column.addStretch()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(holding(column))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 42)
        self.form.edited.connect(self._edit)
        self.target.edited.connect(lambda name, value: document.override(**{name: value}))
        document.changed.connect(self.show_fields)
        self.show_fields()

    def show_fields(self) -> None:
        document = self._document
        source, plan = document.latest_source, document.plan
        self.land.show_land()
        self.form.setVisible(source.design is not None)
        self.new_button.setVisible(source.design is None)
        self.note.setVisible(source.design is None and document.study is not None)
        self.target.setVisible(document.study is not None)
        if source.design is not None:
            self.form.show_units(source.design.units)
            values = vars(source.design) | {"epsg": source.reading.epsg}
            self.form.show_values(values.get, source.design.unused())
        self.target.show_units(document.units)
        self.target.show_values(document.settings.__getitem__)
        show_components(self.target, plan)
        if plan is not None:
            in_use = {"depth": round(plan.target, 1), "vpvs": round(plan.binner.vpvs, 3)}
            self.target.show_in_use(in_use)

    def _edit(self, name: str, value: object) -> None:
        document, source = self._document, self._document.latest_source
        if name != "epsg":
            change_design(document, **{name: value})
            return
        try:
            if (
                source.reading.epsg
                and source.design
                and (source.design.shapes or source.design.edits)
            ):
                raise ShearfoldError(
                    f"Drawn shapes and hand edits are in EPSG:{source.reading.epsg}, and would be "
                    "misplaced in another system. Remove them first."
                )
            reading = source.reading.updated({name: value})
        except ShearfoldError as error:
            document.refuse(str(error))
            return
        document.change_source(replace(source, reading=reading))
