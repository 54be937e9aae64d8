"""The candidates in a table, and two of them as maps."""

from dataclasses import replace
from functools import partial

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.app.workspaces.design.designing import adopt_candidate, keep_current
from shearfold.core.base.cache import MEBIBYTE, Cache
from shearfold.core.base.progress import Progress
from shearfold.core.display.smoothing import load_smoothing
from shearfold.core.exporting.products.candidates import CANDIDATE_MAPS, CANDIDATES
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.design.candidates import (
    CURRENT,
    CandidateTable,
    judge_candidates,
    kept_as,
    pair_of,
)
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.plain import ElidedLabel
from shearfold.widgets.design.figure_tables import CandidateList
from shearfold.widgets.design.pair_view import PairView

_MOST_ROWS = 6  # Before the table scrolls


class CandidatesPane(Pane):
    outlives_edits = True

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.found: CandidateTable | None = None
        self._cache = Cache(256 * MEBIBYTE, 64)
        self.table, self.maps, self.summary = CandidateList(), PairView(), ElidedLabel()
        self.page = holding(column_of(self.table, (self.maps, 1), spacing=6))
        self.pages.addWidget(self.page)
        self.keep_button = push_button(
            "Keep current", "Keeps the design in use.", partial(keep_current, document, shell)
        )
        self.adopt_button = push_button(
            "Adopt", "Makes the selected design and its binning the ones in use.", self._adopt
        )
        self.rename_button = push_button(
            "Rename",
            "Or double-click its name.",
            lambda: self.table.editItem(self.table.cell(self.table.currentRow(), 0)),
        )
        self.delete_button = push_button("Delete", "Undo brings it back.", self._delete)
        self.table_button = push_button(
            "Export table…",
            "Writes every figure of every candidate.",
            lambda: shell.export(self, CANDIDATES),
        )
        self.maps_button = push_button("Export maps…", "Writes the two maps.", self._export_maps)
        self.add_tools(
            *(self.keep_button, self.adopt_button, self.rename_button, self.delete_button),
            *(self.summary, self.table_button, self.maps_button),
        )
        self.table.itemSelectionChanged.connect(self._show_buttons)
        self.table.itemSelectionChanged.connect(lambda: self.maps.bring(self.table.chosen))
        self.table.renamed.connect(self._rename)
        self.maps.chosen.connect(self._compare)
        self.maps.described.connect(self.readout)
        self.emptied.connect(self.reset)

    def reset(self) -> None:
        self.found = None
        self._show_buttons()

    def fit(self) -> None:
        self.maps.fit()

    def refresh(self) -> None:
        project = self.document.project
        if (plan := self.document.plan) is None:
            self.say(self.document.obstacle)
            return
        plan = replace(plan, study=replace(plan.study, project=project))

        def work(progress: Progress) -> CandidateTable:
            load_smoothing()
            return judge_candidates(plan, progress, self._cache)

        kept = tuple(project.candidates.items())
        key = self.document.study, plan.settings.without("display", "designing"), kept
        self.request(key, "Counting the candidates", work, self._show)

    def _show(self, found: CandidateTable) -> None:
        self.found = found
        self.table.show_table(found)
        rows = self.table.verticalHeader().defaultSectionSize() * min(len(found.rows), _MOST_ROWS)
        self.table.setFixedHeight(rows + self.table.horizontalHeader().sizeHint().height() + 4)
        current = next((row.name for row in found.rows if row.is_current), None)
        self.maps.offer([row.name for row in found.rows if row.figures], current)
        self.pages.setCurrentWidget(self.page)
        self._compare()
        self._show_buttons()

    def _compare(self) -> None:
        plan: Plan | None = self.document.plan
        self.maps.setVisible(bool(self.maps.names))
        if self.found is not None and plan is not None and self.maps.names:
            a, b = self.maps.names
            self.maps.show_pair(pair_of(self.found, a, b, plan.earth.wave))

    def _show_buttons(self) -> None:
        found, project = self.found, self.document.project
        row = (
            next((row for row in found.rows if row.name == self.table.chosen), None)
            if found
            else None
        )
        is_unkept = project.source.design is not None and kept_as(project) is None
        self.keep_button.setEnabled(is_unkept)
        self.adopt_button.setEnabled(row is not None and not row.is_current)
        for button in (self.rename_button, self.delete_button):
            button.setEnabled(row is not None and row.is_kept)
        self.table_button.setEnabled(found is not None)
        self.maps_button.setEnabled(found is not None and bool(self.maps.names))
        text = "; ".join(found.facts.without("survey", "epsg").caption) if found else ""
        if found is not None and len(found.rows) == 1:
            text = "Keep this design, and then change it on the Layout page, to compare the two."
        self.summary.setText((row.fault or row.description) if row else text)

    def _adopt(self) -> None:
        if (candidate := self.document.project.candidates.get(self.table.chosen or "")) is not None:
            adopt_candidate(self.document, candidate)

    def _delete(self) -> None:
        kept, gone = self.document.project.candidates, self.table.chosen
        self.document.change_candidates({name: kept[name] for name in kept if name != gone})

    def _rename(self, old: str, typed: str) -> None:
        kept, new = self.document.project.candidates, " ".join(typed.split())
        if new and new != old and (new in kept or new == CURRENT):
            self.document.refused.emit(f"There is already a {new[:60]!r}. Choose another name.")
        elif new and new != old:
            self.maps.rename(old, new)
            self.document.change_candidates({new if k == old else k: kept[k] for k in kept})
        self.start_again()  # A name that was refused goes back

    def _export_maps(self) -> None:
        if (plan := self.document.plan) is not None:
            a, b = self.maps.names
            self.shell.export(self, CANDIDATE_MAPS, plan.varied(candidate_a=a, candidate_b=b))
