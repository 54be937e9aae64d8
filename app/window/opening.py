"""Opening files, projects and examples, and remembering the recent ones."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QWidget

from shearfold.app.dialogs import questions
from shearfold.app.dialogs.importing import ImportDialog
from shearfold.app.window.document import Document
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.reading import Reading
from shearfold.core.project.project import Project
from shearfold.core.project.study import project_from
from shearfold.widgets.controls.banner import Banner
from shearfold.widgets.controls.plain import plain_caption

_RECENT = 8


class Opening:
    def __init__(
        self, window: QWidget, document: Document, banner: Banner, preferences: QSettings
    ) -> None:
        self._window, self._document = window, document
        self._banner, self._preferences = banner, preferences
        self.import_dialog: ImportDialog | None = None
        self.asks_questions = True

    def may_discard(self) -> bool:
        raise NotImplementedError

    def open(self, names: Sequence[str]) -> None:
        """Files, a project or an example, in place of what is open."""
        try:
            project, path = project_from(names, {})
        except ShearfoldError as error:
            self._banner.say(str(error))
            return
        if self.may_discard():
            self.open_project(project, path)

    def open_project(
        self, project: Project, path: Path | None, *, is_new_work: bool = False
    ) -> None:
        """Asks where a project's moved inputs are, and for overrides if the files are unclear."""
        while (
            path is not None
            and self.asks_questions
            and (lost := [f for f in project.files if not f.exists()])
        ):
            found = questions.where_is(self._window, lost[0])
            if found is None:
                self._banner.say(f"{path.name} was not opened, because {lost[0]} is missing.")
                return
            project, is_new_work = project.relocated(lost[0], found), True

        def opened() -> None:
            self._remember([path] if path else project.source.inputs)
            study = self._document.study
            is_unsettled = path is None and not project.source.reading.changed()
            if study is not None and study.dataset.unclear and is_unsettled and self.asks_questions:
                self.reread()

        def failed(text: str) -> None:
            def retry(reading: Reading) -> None:
                source = replace(project.source, reading=reading)
                self.open_project(replace(project, source=source), path, is_new_work=True)

            can_retry = any(file.exists() for file in project.source.inputs)
            remedy = partial(self._ask_overrides, project, (text,), retry) if can_retry else None
            self._banner.say(text, "Import options…", remedy)

        self._document.open(project, path, is_new_work=is_new_work, then=opened, failed=failed)

    def choose(self) -> None:
        if names := questions.open_paths(self._window, "Open", self._document.input_folder):
            self.open(names)

    def add(self) -> None:
        source = self._document.project.source
        if names := questions.open_paths(self._window, "Add files", self._document.input_folder):
            inputs = tuple(dict.fromkeys((*source.inputs, *map(Path, names))))
            self._document.change_source(replace(source, inputs=inputs))

    def reread(self) -> None:
        document = self._document
        notes = (
            ()
            if document.study is None
            else (document.study.dataset.missing, *document.study.dataset.warnings)
        )

        def apply(reading: Reading) -> None:
            document.change_source(replace(document.project.source, reading=reading))

        self._ask_overrides(document.project, notes, apply)

    def _ask_overrides(
        self, project: Project, notes: Sequence[str], apply: Callable[[Reading], None]
    ) -> None:
        if self.import_dialog is not None:
            self.import_dialog.close()
            self.import_dialog.deleteLater()
        dialog = self.import_dialog = ImportDialog(
            self._window, self._document.jobs, project.source, notes
        )
        dialog.accepted.connect(lambda: apply(dialog.stage))
        dialog.open()

    @property
    def _recent(self) -> list[list[str]]:
        try:
            return [
                [str(name) for name in entry]
                for entry in json.loads(str(self._preferences.value("recent")))
            ]
        except (ValueError, TypeError):
            return []

    def _remember(self, paths: Sequence[Path]) -> None:
        if entry := [str(path) for path in paths]:
            others = [other for other in self._recent if other != entry]
            self._preferences.setValue("recent", json.dumps([entry, *others][:_RECENT]))

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for entry in self._recent:
            more = f" and {len(entry) - 1} more" if len(entry) > 1 else ""
            action = menu.addAction(plain_caption(entry[0] + more))
            action.triggered.connect(lambda _=False, names=entry: self.open(names))
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)
