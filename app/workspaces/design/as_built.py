"""A preplot against the survey as built."""

from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.form_pane import FormPane
from shearfold.core.exporting.products.as_built import AS_BUILT, STATION_CHANGES
from shearfold.core.project.plan import Plan
from shearfold.core.survey.building import Building
from shearfold.core.tasks.fold.as_built import (
    NO_SECOND_SURVEY,
    AsBuilt,
    compare_as_built,
    has_second_survey,
)
from shearfold.core.tasks.fold.distributions import profiles
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.messages import MessageLabel
from shearfold.widgets.controls.option_form import ComboBox
from shearfold.widgets.diagram_view import DiagramView
from shearfold.widgets.maps_view import MapsView
from shearfold.widgets.station_changes_view import StationChangesView

_VIEWS = {
    "stations": "All stations",
    "sources": "Sources",
    "receivers": "Receivers",
    "folds": "Fold of each",
    "difference": "Fold difference",
}
_OTHER_ROLE = {"preplot": "as_built", "as_built": "preplot"}


class AsBuiltPane(FormPane):
    needs_traces = False

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell, (*Building.options(), "origin", "scatter"))
        self.found: AsBuilt | None = None
        self.findings = MessageLabel()
        self.column.insertWidget(1, self.findings)
        self.stations, self.maps, self.profile = StationChangesView(), MapsView(), DiagramView()
        for view in (self.stations, self.maps, self.profile):
            self.pages.addWidget(view)
        self.view = ComboBox("What is shown. Bins below the least fold are outlined.", 14, _VIEWS)
        self.export_button = push_button(
            "Export maps…",
            "Writes both folds and their difference, or a figure with the stations too.",
            lambda: shell.export(self, AS_BUILT),
        )
        self.stations_button = push_button(
            "Export stations…",
            "Writes what became of each station.",
            lambda: shell.export(self, STATION_CHANGES),
        )
        self.add_tools(self.view, self.export_button, self.stations_button, self.summary)
        self.view.currentIndexChanged.connect(self._draw)
        self.emptied.connect(self.reset)
        self.reset()

    def reset(self) -> None:
        self._show(None)

    def edit(self, name: str, value: object) -> None:
        """There is one second survey, so naming it in one role takes it from the other."""
        other = {_OTHER_ROLE[name]: None} if value and name in _OTHER_ROLE else {}
        self.document.change(**{name: value}, **other)

    def refresh_for(self, plan: Plan) -> None:
        if not has_second_survey(plan):
            self.say(NO_SECOND_SURVEY)
            return
        key = plan.fold_key, plan.settings.building, plan.settings.file_stamps
        self.request(key, "Comparing", lambda p: compare_as_built(plan, p), self._show)

    def _show(self, found: AsBuilt | None) -> None:
        self.found = found
        self.findings.setText("\n\n".join(found.sentences()) if found else "")
        for control in (self.view, self.export_button, self.stations_button):
            control.setEnabled(found is not None)
        if found is not None:
            self.form.show_in_use({"least_fold": found.least_fold})
            self.warn(found.warnings)
            self._draw()

    def _draw(self) -> None:
        if (found := self.found) is None:
            return
        view = self.view.currentData()
        maps = found.folds if view == "folds" else found.difference
        if view not in ("folds", "difference"):
            kinds = [own for kind, own in found.stations.items() if view in (kind, "stations")]
            self.stations.show_changes(kinds, found.grid.units)
            self.pages.setCurrentWidget(self.stations)
        elif maps.is_line:
            self.profile.show_diagram(profiles(maps))
            self.pages.setCurrentWidget(self.profile)
        else:
            self.maps.show_maps(maps)
            self.pages.setCurrentWidget(self.maps)
