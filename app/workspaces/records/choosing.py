"""What the pages that show one gather share: choosing it, with or without geometry."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QSpinBox

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.records import gathers
from shearfold.core.tasks.records.unplaced import plan_for_records
from shearfold.widgets.controls.option_form import ComboBox


class OneGatherPane(FormPane):
    """Its tools begin with the kind of gather and its number."""

    def __init__(
        self,
        document: Document,
        shell: Shell,
        names: Iterable[str],
        folded: Mapping[str, Sequence[str]],
    ) -> None:
        super().__init__(document, shell, names, folded)
        self.kind = ComboBox("What the gather's traces share.", 7)
        self.kind.offer({kind: kind.capitalize() for kind in gathers.KINDS})
        self.number = QSpinBox()
        self.number.setKeyboardTracking(False)
        self.number.setToolTip("Counts the gathers from 1. Or click a station or a bin on the map.")
        self.add_tools(self.kind, self.number)
        self._chosen: dict[str, int] = {}
        self.kind.currentIndexChanged.connect(self.refresh_soon)
        self.number.valueChanged.connect(self._choose_number)
        document.pick_moved.connect(self.refresh_soon)

    def reset(self) -> None:
        study = self.document.study
        self._chosen.clear()
        self.summary.setText("")
        survey = study.dataset.survey if study else None
        self.kind.show_value("receiver" if survey and len(survey.receivers) == 1 else "shot")

    def show_station(self, kind: str, row: int) -> None:
        self._chosen[kind] = row
        self.kind.show_value(kind)
        self.refresh_soon()

    def current_plan(self) -> Plan | None:
        document = self.document
        if document.study is not None and document.study.dataset.by_channel is not None:
            with suppress(ShearfoldError):
                return plan_for_records(document.study, document.settings)
        return document.plan

    def index(self, plan: Plan) -> int:
        """The chosen gather, which the number box then shows."""
        kind, picked = self.kind.currentData(), self.document.picked
        index = self._chosen.get(kind, gathers.middle_gather(plan, kind))
        if kind == "bin" and picked:
            index = picked[0] * plan.grid.shape[1] + picked[1]
        indices = gathers.gather_indices(plan, kind)
        place = min(int(np.searchsorted(indices, index)), len(indices) - 1)
        with QSignalBlocker(self.number):
            self.number.setRange(1, len(indices))
            if self.number.value() != place + 1:
                self.number.setValue(place + 1)
        return int(indices[place])

    def _choose_number(self, number: int) -> None:
        plan, kind = self.current_plan(), self.kind.currentData()
        if plan is None:
            return
        if kind == "bin":
            self.document.pick(*divmod(number - 1, plan.grid.shape[1]))
        else:
            self.show_station(kind, int(gathers.gather_indices(plan, kind)[:number][-1]))
